"""``ecodetect dive``."""

from typing import Annotated

import typer

from ecodetect._core.errors import InputError
from ecodetect._core.options import (
    Assignments,
    Jobs,
    Json,
    Out,
    Restart,
    Scheduler,
    Seed,
    SettingsFile,
    ShowSettings,
    Sweeps,
)
from ecodetect._report.terminal import print_json, print_table, say, say_report, warn


def dive(
    settings: SettingsFile = None,
    assignments: Assignments = None,
    sweeps: Sweeps = None,
    sensitivity: Annotated[
        bool, typer.Option("--sensitivity", help="Also vary each assumed value in turn.")
    ] = False,
    show_settings: ShowSettings = False,
    seed: Seed = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Out = None,
    restart: Restart = False,
    json: Json = False,
) -> None:
    """Could scarce food raise deaths from predators? A seal's best dives, over a season."""
    if show_settings and (out or json or sweeps or sensitivity):
        raise InputError(
            "--show-settings only prints TOML. Remove --out, --json, --sweep and --sensitivity."
        )
    from ecodetect._subjects.behaviour.sweeps import parse_sweeps
    from ecodetect._subjects.dive import api as command
    from ecodetect._subjects.dive.report.summary import (
        dive_summary,
        shown_sensitivity,
        shown_summary,
    )
    from ecodetect._tables.settings import parse_overrides

    overrides = parse_overrides(assignments)
    if show_settings:
        say(command.settings_text(settings, overrides).rstrip())
        return
    result = command.dive(
        settings,
        overrides=overrides,
        sweep=parse_sweeps(sweeps),
        sensitivity=sensitivity,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        out=out,
        restart=restart,
    )
    summary = dive_summary(result)
    if json:
        print_json(summary)
    else:
        say("\n".join(summary.answer))
        tables = [shown_summary(result.summary)]
        if result.sweep is not None:
            tables.append(shown_summary(result.sweep))
        if result.sensitivity is not None:
            tables.append(shown_sensitivity(result.sensitivity))
        for table in tables:
            say("")
            print_table(table)
        say_report(out)
    for warning in result.warnings:
        warn(warning)
