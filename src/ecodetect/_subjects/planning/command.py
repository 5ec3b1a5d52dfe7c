"""``power``, ``forecast`` and ``design``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ecodetect._core.options import Jobs, Json, Out, Restart, Scheduler, Seed, StudyFile
from ecodetect._report.terminal import print_json, print_table, say, say_report, warn

if TYPE_CHECKING:
    from ecodetect._subjects.planning.result import PlanningResult

PlanFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Assumed effects, scenarios and treatments (TOML)."),
]
Replicates = Annotated[
    int, typer.Option(min=0, help="Simulated studies to refit, in all, as a check; 0 for none.")
]


def power(
    study: StudyFile,
    out: Out = None,
    plan: PlanFile = None,
    replicates: Replicates = 120,
    seed: Seed = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    restart: Restart = False,
    as_json: Json = False,
) -> None:
    """Find the smallest effects that a study's surveys could detect."""
    from ecodetect._subjects.planning.api import power

    result = power(
        study,
        plan=plan,
        replicates=replicates,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        out=out,
        restart=restart,
    )
    _show(result, out, as_json)


def forecast(
    study: StudyFile,
    out: Out = None,
    plan: PlanFile = None,
    draws: Annotated[int, typer.Option(help="Draws of the parameters for each chain.")] = 200,
    seed: Seed = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    restart: Restart = False,
    as_json: Json = False,
) -> None:
    """Forecast abundance and the risk of decline under assumed scenarios."""
    from ecodetect._subjects.planning.api import forecast

    result = forecast(
        study,
        plan=plan,
        draws=draws,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        out=out,
        restart=restart,
    )
    _show(result, out, as_json)


def design(
    study: StudyFile,
    out: Out = None,
    plan: PlanFile = None,
    replicates: Replicates = 120,
    seed: Seed = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    restart: Restart = False,
    as_json: Json = False,
) -> None:
    """Design a management experiment, and find the years until it is conclusive."""
    from ecodetect._subjects.planning.api import design

    result = design(
        study,
        plan=plan,
        replicates=replicates,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        out=out,
        restart=restart,
    )
    _show(result, out, as_json)


def _show(result: "PlanningResult", out: Path | None, as_json: bool) -> None:
    from ecodetect._subjects.planning.report.assembly import main_table, planning_document

    document = planning_document(result)
    if as_json:
        print_json(document)
    else:
        say("\n\n".join([document.title, *document.answer]) + "\n")
        print_table(main_table(result))
        say("\n" + "\n".join(result.assumptions))
        say_report(out)
    for warning in result.warnings:
        warn(warning)
