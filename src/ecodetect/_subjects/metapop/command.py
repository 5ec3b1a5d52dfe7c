"""``ecodetect metapop``."""

from pathlib import Path
from typing import Annotated

import typer

from ecodetect._core.options import Jobs, Json, Out, Restart, Scheduler, Seed
from ecodetect._report.terminal import print_json, print_table, say, say_report, warn


def metapop(
    study: Annotated[
        Path | None, typer.Argument(metavar="[STUDY]", help="A metapopulation study file (TOML).")
    ] = None,
    example: Annotated[
        str | None, typer.Option(metavar="NAME", help="steller: six regions of Alaska.")
    ] = None,
    sources: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Read the example's files here, not on the internet."),
    ] = None,
    until: Annotated[
        int | None,
        typer.Option(
            metavar="YEAR", help="The example's last year, for counts and impacts. Default: 2001."
        ),
    ] = None,
    quick: Annotated[bool, typer.Option("--quick", help="Leave out the posteriors.")] = False,
    sampler: Annotated[
        str, typer.Option(metavar="NAME", help="tempering, or sir for Fay and Punt's.")
    ] = "tempering",
    budget: Annotated[
        int, typer.Option(min=1, metavar="N", help="Most trajectories to run for one posterior.")
    ] = 50_000_000,
    seed: Seed = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Out = None,
    restart: Restart = False,
    json: Json = False,
) -> None:
    """Which vital rate changed, where and when? From regional counts alone."""
    from ecodetect._subjects.metapop.api import metapop as analyse
    from ecodetect._subjects.metapop.report.wording import (
        metapop_summary,
        shown_best,
        shown_verdicts,
    )

    result = analyse(
        study,
        example=example,
        sources=sources,
        until=until,
        quick=quick,
        sampler=sampler,
        budget=budget,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        out=out,
        restart=restart,
    )
    summary = metapop_summary(result)
    if json:
        print_json(summary)
    else:
        say("\n".join([*filter(None, [summary.label]), *summary.answer, ""]))
        print_table(shown_verdicts(result))
        say("")
        print_table(shown_best(result))
        say_report(out)
    for warning in result.warnings:
        warn(warning)
