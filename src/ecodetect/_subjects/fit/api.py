"""``fit`` and ``loglik`` as functions."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

from ecodetect._core.options import (
    AnyPath,
    Jobs,
    Option,
    Out,
    Restart,
    Scheduler,
    Seed,
    checked,
)
from ecodetect._core.threads import using_cores
from ecodetect._report.saving import resumable, saved
from ecodetect._study.options import StudyOrFile, as_study, without_paths

if TYPE_CHECKING:
    from ecodetect._study.study import Study
    from ecodetect._subjects.fit.loglik import Loglik
    from ecodetect._subjects.fit.result import FitResult

Model = Annotated[
    str, Option("robust allows for shared shocks; classic is the papers'.", "robust|classic")
]
Quick = Annotated[bool, Option("Stop after the estimates and intervals.", command_default=False)]
Draws = Annotated[
    int, Option("Posterior draws for each chain; 0 for none.", least=40, or_zero=True)
]
Placebos = Annotated[int, Option("Placebos for each condition.", least=19)]


@checked
def fit(
    study: StudyOrFile,
    model: Model = "robust",
    *,
    quick: Quick = True,
    draws: Draws = 400,
    placebos: Placebos = 99,
    seed: Seed = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Out = None,
    restart: Restart = False,
) -> "FitResult":
    """Weigh a study's hypotheses against its counts, under the "robust" or "classic" model.

    This stops after the estimates and intervals unless ``quick`` is False, which adds posteriors
    (``draws`` for each of four chains; 0 for none), model comparison, missing production and every
    check (``placebos`` for each condition). Nothing is written unless ``out`` names a folder.
    An interrupted run resumes from that folder, unless ``restart``. ``scheduler`` is the address
    of a Dask scheduler whose workers are to run the refits.
    """
    return run_fit(
        "fit", as_study(study), model, quick, draws, placebos, seed, jobs, scheduler, out, restart
    )


def run_fit(
    command: str,
    study: "Study",
    model: str,
    quick: bool,
    draws: int,
    placebos: int,
    seed: int,
    jobs: int | None,
    scheduler: str | None,
    out: AnyPath | None,
    restart: bool,
) -> "FitResult":
    from ecodetect._subjects.fit.fitting import Effort, analyse

    effort = None if quick else Effort(draws=draws, placebos=placebos)
    inputs = {
        "study": without_paths(study),
        "model": model,
        "seed": seed,
        "quick, draws or placebos": effort,
    }
    with resumable(command, inputs, "hypotheses.csv", jobs, scheduler, out, restart):
        return saved(replace(analyse(study, model, seed, effort), _command=command), out)


@checked
def loglik(
    study: StudyOrFile, parameters: Mapping[str, float] | None = None, *, jobs: Jobs = None
) -> "Loglik":
    """The classic model's log-likelihood. Parameters not given are 0, or their fixed value.

    ``"NAME.threshold"`` sets the threshold of hypothesis NAME.
    """
    from ecodetect._subjects.fit.loglik import classic_loglik

    with using_cores(jobs):
        return classic_loglik(as_study(study), parameters or {})
