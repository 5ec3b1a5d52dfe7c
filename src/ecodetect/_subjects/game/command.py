"""``ecodetect game``."""

from ecodetect._core.commands import Arguments, Json, ShowSettings, command_for
from ecodetect._core.errors import InputError
from ecodetect._report.printing import print_result
from ecodetect._report.terminal import say
from ecodetect._subjects.game import api


@command_for(api.game)
def game(arguments: Arguments, show_settings: ShowSettings = False, as_json: Json = False) -> None:
    """Could false attacks or disturbance make prey easier to catch? A predator-prey game."""
    if show_settings and (arguments["out"] or as_json or arguments["sweep"]):
        raise InputError("--show-settings only prints TOML. Remove --out, --json and --sweep.")
    from ecodetect._tables.settings import settings_toml

    if show_settings:
        shortcuts = [arguments[n] for n in ("false_attacks", "disturbance", "false_attack_cost")]
        loaded, _ = api.game_settings(arguments["settings"], arguments["overrides"], shortcuts)
        say(settings_toml(loaded).rstrip())
    else:
        print_result(api.game(**arguments), arguments["out"], as_json)
