"""``ecodetect game``."""

from typing import Annotated

import typer

from ecodetect._core.errors import InputError
from ecodetect._core.options import Assignments, Json, Out, SettingsFile, ShowSettings, Sweeps
from ecodetect._report.terminal import print_json, print_table, say, say_report, warn


def game(
    settings: SettingsFile = None,
    false_attacks: Annotated[
        float | None, typer.Option(metavar="RATE", help="False attacks an hour. Default: 0.")
    ] = None,
    disturbance: Annotated[
        float | None,
        typer.Option(metavar="RATE", help="Outside disturbances an hour, such as by fishing."),
    ] = None,
    false_attack_cost: Annotated[
        float | None,
        typer.Option(
            metavar="CHANCE",
            help="Chance that a false attack kills the predator. Finds its best rate of them.",
        ),
    ] = None,
    assignments: Assignments = None,
    sweeps: Sweeps = None,
    show_settings: ShowSettings = False,
    out: Out = None,
    json: Json = False,
) -> None:
    """Could false attacks or disturbance make prey easier to catch? A predator-prey game."""
    if show_settings and (out or json or sweeps):
        raise InputError("--show-settings only prints TOML. Remove --out, --json and --sweep.")
    from ecodetect._subjects.behaviour.sweeps import parse_sweeps
    from ecodetect._subjects.game import api as command
    from ecodetect._subjects.game.report.summary import game_summary, shown_equilibria, shown_sweep
    from ecodetect._tables.settings import parse_overrides

    overrides = parse_overrides(assignments)
    if show_settings:
        shortcuts = (false_attacks, disturbance, false_attack_cost)
        say(command.settings_text(settings, overrides, *shortcuts).rstrip())
        return
    result = command.game(
        settings,
        false_attacks=false_attacks,
        disturbance=disturbance,
        false_attack_cost=false_attack_cost,
        overrides=overrides,
        sweep=parse_sweeps(sweeps),
        out=out,
    )
    summary = game_summary(result)
    if json:
        print_json(summary)
    else:
        say("\n".join(summary.answer))
        if len(result.equilibria) > 1:
            say("")
            print_table(shown_equilibria(result.equilibria))
        if result.sweep is not None:
            say("")
            print_table(shown_sweep(result))
        say_report(out)
    for warning in result.warnings:
        warn(warning)
