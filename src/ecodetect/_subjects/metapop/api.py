"""``ecodetect.metapop``."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from ecodetect._core.arguments import check_whole
from ecodetect._core.errors import InputError, suggestion
from ecodetect._replicates import running
from ecodetect._subjects.metapop.analysis import BUDGET, SAMPLERS, analyse
from ecodetect._subjects.metapop.loading import load_metapop
from ecodetect._subjects.metapop.result import MetapopResult
from ecodetect._subjects.metapop.study import MetapopStudy
from ecodetect._tables.folder import ensure_writable

_EXAMPLES = ("steller",)


def metapop(
    study: str | PathLike[str] | Mapping[str, Any] | None = None,
    *,
    example: str | None = None,
    sources: str | PathLike[str] | None = None,
    until: int | None = None,
    quick: bool = False,
    sampler: str = "tempering",
    budget: int = BUDGET,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | PathLike[str] | None = None,
    restart: bool = False,
) -> MetapopResult:
    """Which vital rate changed, where and when? (Fay and Punt 2006)

    ``study`` is a metapopulation study file, or a dict of its keys in which the counts' file may
    be a data frame. Or give ``example="steller"``, which reads NOAA's files from the folder
    ``sources`` or downloads them, and runs to 2001 or to ``until``.

    ``quick`` leaves out the posteriors. ``sampler`` is "tempering", or "sir" for the paper's;
    either gives up on a posterior after about ``budget`` trajectories. Nothing is written unless
    ``out`` names a folder. An interrupted run resumes from that folder, unless ``restart``.
    """
    if sampler not in SAMPLERS:
        raise InputError(f'There is no sampler "{sampler}". {suggestion(str(sampler), SAMPLERS)}')
    check_whole("budget", budget, 1)
    check_whole("seed", seed, 0)
    if out is not None:
        ensure_writable(Path(out), names=["report.html", "results.json", "scenarios.csv"])
    loaded = _study(study, example, sources, until)
    chosen = None if quick else sampler
    inputs = {"study": loaded, "quick or sampler": chosen, "budget": budget, "seed": seed}
    with running("metapop", inputs, jobs=jobs, scheduler=scheduler, out=out, restart=restart):
        result = analyse(loaded, chosen, budget, seed)
        if out is not None:
            from ecodetect._report.publish import publish
            from ecodetect._subjects.metapop.report.assembly import metapop_document

            publish(metapop_document(result), Path(out))
    return result


def _study(
    study: str | PathLike[str] | Mapping[str, Any] | None,
    example: str | None,
    sources: str | PathLike[str] | None,
    until: int | None,
) -> MetapopStudy:
    if (study is None) == (example is None):
        raise InputError("Give either a study file or --example steller.")
    if study is not None:
        if sources is not None or until is not None:
            raise InputError(
                "--sources and --until are for --example. A study file sets its own last year, "
                "with years in [counts]."
            )
        return load_metapop(study)
    if example not in _EXAMPLES:
        raise InputError(f'There is no example "{example}". {suggestion(str(example), _EXAMPLES)}')
    from ecodetect._subjects.metapop.example import PAPER_YEAR, regional_study

    until = PAPER_YEAR if until is None else until
    check_whole("until", until, PAPER_YEAR)
    return regional_study(None if sources is None else Path(sources), until)
