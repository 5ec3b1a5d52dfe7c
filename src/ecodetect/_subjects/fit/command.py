"""``fit``, ``demo`` and ``loglik``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ecodetect._core.errors import InputError
from ecodetect._core.options import Jobs, Json, Out, Restart, Scheduler, Seed, StudyFile
from ecodetect._report.terminal import print_json, print_table, say, say_report, warn

if TYPE_CHECKING:
    from ecodetect._subjects.fit.result import FitResult

Model = Annotated[
    str,
    typer.Option(
        metavar="robust|classic", help="robust allows for shared shocks; classic is the papers'."
    ),
]
Draws = Annotated[int, typer.Option(help="Posterior draws for each chain; 0 for none.")]
Placebos = Annotated[int, typer.Option(help="Placebos for each condition.")]
Quick = Annotated[bool, typer.Option("--quick", help="Stop after the estimates and intervals.")]


def fit(
    study: StudyFile,
    out: Out = None,
    model: Model = "robust",
    quick: Quick = False,
    draws: Draws = 400,
    placebos: Placebos = 99,
    seed: Seed = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    restart: Restart = False,
    as_json: Json = False,
) -> None:
    """Weigh a study's rival causes against its counts."""
    from ecodetect._subjects.fit.api import fit

    result = fit(
        study,
        model,
        quick=quick,
        draws=draws,
        placebos=placebos,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        out=out,
        restart=restart,
    )
    show_fit(result, "fit", out, as_json)


def show_fit(result: "FitResult", command: str, out: Path | None, as_json: bool) -> None:
    from ecodetect._subjects.fit.report.assembly import fit_document
    from ecodetect._subjects.fit.report.wording import main_table

    document = fit_document(result, command, with_sections=False)
    if as_json:
        print_json(document)
    else:
        say("\n\n".join([document.title, *document.answer]) + "\n")
        if len(result.hypotheses):
            print_table(main_table(result))
        say_report(out)
    for warning in result.warnings:
        warn(warning)


def loglik(
    study: StudyFile,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="A parameter's value; others are 0."),
    ] = None,
    more: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME=VALUE]...", help="More values.")
    ] = None,
    jobs: Jobs = None,
    as_json: Json = False,
) -> None:
    """The classic model's log-likelihood at given parameter values."""
    from ecodetect._subjects.fit.api import loglik

    found = loglik(study, _parameters([*(settings or []), *(more or [])]), jobs=jobs)
    if as_json:
        by_site = found.by_site.to_dict()
        print_json({"loglik": found.loglik, "by_site": by_site, "parameters": found.parameters})
    else:
        print_table(found.by_site.map("{:.4f}".format).reset_index())
        say(f"\nTotal: {found.loglik:.4f}")


def _parameters(settings: list[str]) -> dict[str, float]:
    parameters = {}
    for setting in settings:
        name, _, value = setting.rpartition("=")
        if not name or name.strip() in parameters:
            raise InputError(f'--set "{setting}": give each parameter once, as NAME=VALUE.')
        try:
            parameters[name.strip()] = float(value)
        except ValueError:
            raise InputError(
                f'--set "{setting}": write the value as a number, like 0.05.'
            ) from None
    return parameters
