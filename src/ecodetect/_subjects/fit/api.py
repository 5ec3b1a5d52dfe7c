"""``fit`` and ``loglik`` as functions."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path

from ecodetect._core.arguments import check_whole
from ecodetect._core.threads import using_cores
from ecodetect._replicates import running
from ecodetect._study.loading import load_study
from ecodetect._study.study import Study
from ecodetect._subjects.fit.fitting import Effort, analyse
from ecodetect._subjects.fit.loglik import Loglik, classic_loglik
from ecodetect._subjects.fit.result import FitResult
from ecodetect._tables.folder import ensure_writable

_FEWEST_DRAWS, _FEWEST_PLACEBOS = 40, 19


def as_study(study: Study | str | PathLike[str]) -> Study:
    return study if isinstance(study, Study) else load_study(study)


def without_paths(study: Study) -> Study:
    """For a checkpoint, which should not mind where the files are."""
    return replace(study, source="", conditions_source="")


def effort_of(quick: bool, draws: int, placebos: int) -> Effort | None:
    check_whole("draws", draws, _FEWEST_DRAWS if draws else 0)
    check_whole("placebos", placebos, _FEWEST_PLACEBOS)
    return None if quick else Effort(draws=draws, placebos=placebos)


def fit(
    study: Study | str | PathLike[str],
    model: str = "robust",
    *,
    quick: bool = True,
    draws: int = Effort.draws,
    placebos: int = Effort.placebos,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | PathLike[str] | None = None,
    restart: bool = False,
) -> FitResult:
    """Weigh a study's hypotheses against its counts, under the "robust" or "classic" model.

    This stops after the estimates and intervals unless ``quick`` is False, which adds posteriors
    (``draws`` for each of four chains; 0 for none), model comparison, missing production and every
    check (``placebos`` for each condition). Nothing is written unless ``out`` names a folder.
    An interrupted run resumes from that folder, unless ``restart``. ``scheduler`` is the address
    of a Dask scheduler whose workers are to run the refits.
    """
    effort = effort_of(quick, draws, placebos)
    return run_fit("fit", as_study(study), model, effort, seed, jobs, scheduler, out, restart)


def run_fit(
    command: str,
    study: Study,
    model: str,
    effort: Effort | None,
    seed: int,
    jobs: int | None,
    scheduler: str | None,
    out: str | PathLike[str] | None,
    restart: bool,
) -> FitResult:
    check_whole("seed", seed, 0)
    if out is not None:
        ensure_writable(Path(out), names=["report.html", "results.json", "hypotheses.csv"])
    inputs = {
        "study": without_paths(study),
        "model": model,
        "seed": seed,
        "quick, draws or placebos": effort,
    }
    with running(command, inputs, jobs=jobs, scheduler=scheduler, out=out, restart=restart):
        result = analyse(study, model, seed, effort)
        if out is not None:
            from ecodetect._report.publish import publish
            from ecodetect._subjects.fit.report.assembly import fit_document

            publish(fit_document(result, command), Path(out))
    return result


def loglik(
    study: Study | str | PathLike[str],
    parameters: Mapping[str, float] | None = None,
    *,
    jobs: int | None = None,
) -> Loglik:
    """The classic model's log-likelihood. Parameters not given are 0, or their fixed value.

    ``"NAME.threshold"`` sets the threshold of hypothesis NAME.
    """
    with using_cores(jobs):
        return classic_loglik(as_study(study), parameters or {})
