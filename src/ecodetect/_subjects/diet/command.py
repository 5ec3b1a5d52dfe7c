"""``ecodetect diet``."""

from typing import Annotated

import typer

from ecodetect._core.errors import InputError
from ecodetect._core.options import Assignments, Json, Out, Seed, SettingsFile, ShowSettings, Sweeps
from ecodetect._report.terminal import print_json, print_table, say, say_report, warn


def diet(
    settings: SettingsFile = None,
    assignments: Assignments = None,
    sweeps: Sweeps = None,
    show_settings: ShowSettings = False,
    show_threshold: Annotated[
        bool,
        typer.Option("--show-threshold", help="Print the threshold for a study file, and stop."),
    ] = False,
    seed: Seed = 0,
    out: Out = None,
    json: Json = False,
) -> None:
    """Could a predator's widening diet deplete its prey in turn? Optimal diet and prey dynamics."""
    if show_settings + show_threshold + bool(out or json or sweeps) > 1:
        raise InputError(
            "--show-settings and --show-threshold only print TOML. Give one of them, without "
            "--out, --json or --sweep."
        )
    from ecodetect._subjects.behaviour.sweeps import parse_sweeps
    from ecodetect._subjects.diet import api as command
    from ecodetect._subjects.diet.report.summary import diet_summary, shown_prey, shown_sweep
    from ecodetect._tables.settings import parse_overrides

    overrides = parse_overrides(assignments)
    if show_settings or show_threshold:
        text = command.settings_text if show_settings else command.threshold_text
        say(text(settings, overrides).rstrip())
        return
    sweep = parse_sweeps(sweeps)
    result = command.diet(settings, overrides=overrides, sweep=sweep, seed=seed, out=out)
    summary = diet_summary(result)
    if json:
        print_json(summary)
    else:
        say("\n".join([*summary.answer, ""]))
        print_table(shown_prey(result))
        if result.sweep is not None:
            say("")
            print_table(shown_sweep(result))
        if result.threshold is not None:
            say(f"\nFor a study file:\n{result.threshold.study_file.rstrip()}")
        say_report(out)
    for warning in result.warnings:
        warn(warning)
