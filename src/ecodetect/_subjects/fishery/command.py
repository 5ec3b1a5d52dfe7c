"""``ecodetect fishery-power``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ecodetect._core.errors import InputError
from ecodetect._core.options import Jobs, Json, Out, Restart, Scheduler, Seed, ShowSettings
from ecodetect._report.terminal import print_json, print_table, say, say_report, warn


def _repeatable(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=f"{text} Repeatable.")


def fishery_power(
    settings: Annotated[
        Path | None,
        typer.Argument(metavar="[SETTINGS]", help="A TOML file. Default: the paper's values."),
    ] = None,
    replicates: Annotated[
        int, typer.Option(min=1, metavar="N", help="Simulations of each scenario.")
    ] = 1000,
    robust_replicates: Annotated[
        int | None,
        typer.Option(
            min=0,
            metavar="N",
            help="How many of them the robust model is fitted to. Default: a tenth, at most 5.",
        ),
    ] = None,
    assignments: Annotated[
        list[str] | None,
        _repeatable("--set", "KEY=VALUE", "A setting, such as fleet.cpue_exponent=0.5."),
    ] = None,
    calibrate: Annotated[
        bool, typer.Option("--calibrate", help="First fit the scenarios to your targets.")
    ] = False,
    results: Annotated[
        list[str] | None,
        _repeatable("--result", "TEST=RESULT", "A result of yours, such as ad/lam/cpue=not_sig."),
    ] = None,
    priors: Annotated[
        list[str] | None,
        _repeatable("--prior", "NAME=P", "The prior probability of none, surv or fec."),
    ] = None,
    show_settings: ShowSettings = False,
    seed: Seed = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Out = None,
    restart: Restart = False,
    json: Json = False,
) -> None:
    """Could surveys detect that a fishery takes a predator's food? Power by simulation."""
    if show_settings and (out or json or results or priors):
        raise InputError(
            "--show-settings only prints TOML. Remove --out, --json, --result and --prior."
        )
    from ecodetect._subjects.fishery import api as fishery
    from ecodetect._subjects.fishery.report.assembly import fishery_summary, shown_comparison
    from ecodetect._tables.settings import parse_overrides

    overrides = parse_overrides(assignments)
    if show_settings:
        text, warnings = fishery.settings_text(
            settings, overrides, calibrate=calibrate, seed=seed, jobs=jobs, scheduler=scheduler
        )
        say(text.rstrip())
    else:
        result = fishery.fishery_power(
            settings,
            overrides=overrides,
            replicates=replicates,
            robust_replicates=robust_replicates,
            calibrate=calibrate,
            results=parse_overrides(results, "--result"),
            priors=parse_overrides(priors, "--prior") or None,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            out=out,
            restart=restart,
        )
        summary, warnings = fishery_summary(result), result.warnings
        if json:
            print_json(summary)
        else:
            say("\n".join([*summary.answer, ""]))
            print_table(shown_comparison(result.comparison))
            say_report(out)
    for warning in warnings:
        warn(warning)
