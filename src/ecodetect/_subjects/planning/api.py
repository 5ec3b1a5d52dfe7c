"""``power``, ``forecast`` and ``design`` as functions."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from ecodetect._core.arguments import check_whole
from ecodetect._replicates import running
from ecodetect._study.study import Study
from ecodetect._subjects.fit.api import as_study, without_paths
from ecodetect._subjects.planning.design import study_design
from ecodetect._subjects.planning.forecast import study_forecast
from ecodetect._subjects.planning.plan import Plan
from ecodetect._subjects.planning.power import study_power
from ecodetect._subjects.planning.result import PlanningResult
from ecodetect._tables.folder import ensure_writable
from ecodetect._tables.settings import load_settings

_FEWEST_DRAWS = 40
_ANALYSES: dict[str, Callable[[Study, Plan, str, int, int], PlanningResult]] = {
    "power": study_power,
    "forecast": study_forecast,
    "design": study_design,
}


def power(
    study: Study | str | PathLike[str],
    *,
    plan: str | PathLike[str] | Mapping[str, Any] | None = None,
    replicates: int = 120,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | PathLike[str] | None = None,
    restart: bool = False,
) -> PlanningResult:
    """The smallest effect of each hypothesis that the study's surveys could detect, what other
    surveys would gain, and how often one cause is mistaken for another.

    ``plan`` is a plan file, or a dict of its tables. The answers come from an approximation, which
    about ``replicates`` refits in all check. The other options are those of ``fit``.
    """
    check_whole("replicates", replicates, 0)
    return _run("power", study, plan, replicates, seed, jobs, scheduler, out, restart)


def forecast(
    study: Study | str | PathLike[str],
    *,
    plan: str | PathLike[str] | Mapping[str, Any] | None = None,
    draws: int = 200,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | PathLike[str] | None = None,
    restart: bool = False,
) -> PlanningResult:
    """Future abundance, and the risk of falling below a threshold, under assumed scenarios.

    ``plan`` is a plan file, or a dict of its tables. ``draws`` of the parameters come from each of
    four chains. The other options are those of ``fit``.
    """
    check_whole("draws", draws, _FEWEST_DRAWS)
    return _run("forecast", study, plan, draws, seed, jobs, scheduler, out, restart)


def design(
    study: Study | str | PathLike[str],
    *,
    plan: str | PathLike[str] | Mapping[str, Any] | None = None,
    replicates: int = 120,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | PathLike[str] | None = None,
    restart: bool = False,
) -> PlanningResult:
    """Assign sites to treatments, find the years until the experiment is conclusive, and pick
    the sites to watch where each condition is lowest and highest. The options are as in ``power``.
    """
    check_whole("replicates", replicates, 0)
    return _run("design", study, plan, replicates, seed, jobs, scheduler, out, restart)


def _run(
    command: str,
    study: Study | str | PathLike[str],
    plan: str | PathLike[str] | Mapping[str, Any] | None,
    effort: int,
    seed: int,
    jobs: int | None,
    scheduler: str | None,
    out: str | PathLike[str] | None,
    restart: bool,
) -> PlanningResult:
    check_whole("seed", seed, 0)
    study, (settings, checksums) = as_study(study), load_settings(Plan, plan)
    source = str(plan) if isinstance(plan, str | PathLike) else "The plan"
    if out is not None:
        ensure_writable(Path(out), names=["report.html", "results.json", f"{command}.csv"])
    inputs = {
        "study": without_paths(study),
        "plan": settings.model_dump(include={"future", command}),
        "seed": seed,
        "draws" if command == "forecast" else "replicates": effort,
    }
    with running(command, inputs, jobs=jobs, scheduler=scheduler, out=out, restart=restart):
        result = _ANALYSES[command](study, settings, source, effort, seed)
        plan_file = {
            f"{name} (plan)" if name in study.checksums else name: checksum
            for name, checksum in checksums.items()
        }
        result = replace(result, checksums={**study.checksums, **plan_file})
        if out is not None:
            from ecodetect._report.publish import publish
            from ecodetect._subjects.planning.report.assembly import planning_document

            publish(planning_document(result), Path(out))
    return result
