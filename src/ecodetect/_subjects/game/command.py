"""``ecodetect game``."""

from ecodetect._core.commands import Arguments, Json, ShowSettings, command_for
from ecodetect._core.errors import InputError
from ecodetect._report.terminal import print_json, print_table, say, say_report, warn
from ecodetect._subjects.game import api


@command_for(api.game)
def game(arguments: Arguments, show_settings: ShowSettings = False, as_json: Json = False) -> None:
    """Could false attacks or disturbance make prey easier to catch? A predator-prey game."""
    if show_settings and (arguments["out"] or as_json or arguments["sweep"]):
        raise InputError("--show-settings only prints TOML. Remove --out, --json and --sweep.")
    from ecodetect._subjects.game.report.summary import game_summary, shown_equilibria, shown_sweep
    from ecodetect._tables.settings import settings_toml

    if show_settings:
        shortcuts = [arguments[n] for n in ("false_attacks", "disturbance", "false_attack_cost")]
        loaded, _ = api.game_settings(arguments["settings"], arguments["overrides"], shortcuts)
        say(settings_toml(loaded).rstrip())
        return
    result = api.game(**arguments)
    summary = game_summary(result)
    if as_json:
        print_json(summary)
    else:
        say("\n".join(summary.answer))
        if len(result.equilibria) > 1:
            say("")
            print_table(shown_equilibria(result.equilibria))
        if result.sweep is not None:
            say("")
            print_table(shown_sweep(result))
        say_report(arguments["out"])
    for warning in result.warnings:
        warn(warning)
