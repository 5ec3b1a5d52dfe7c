"""``ecodetect dive``."""

from ecodetect._core.commands import Arguments, Json, ShowSettings, command_for
from ecodetect._core.errors import InputError
from ecodetect._report.terminal import print_json, print_table, say, say_report, warn
from ecodetect._subjects.dive import api
from ecodetect._tables.options import Overrides, SettingsFile


@command_for(api.dive)
def dive(arguments: Arguments, show_settings: ShowSettings = False, as_json: Json = False) -> None:
    """Could scarce food raise deaths from predators? A seal's best dives, over a season."""
    if show_settings and (as_json or any(map(arguments.get, ("out", "sweep", "sensitivity")))):
        raise InputError(
            "--show-settings only prints TOML. Remove --out, --json, --sweep and --sensitivity."
        )
    from ecodetect._subjects.dive.report.summary import (
        dive_summary,
        shown_sensitivity,
        shown_summary,
    )

    if show_settings:
        say(settings_text(arguments["settings"], arguments["overrides"]).rstrip())
        return
    result = api.dive(**arguments)
    summary = dive_summary(result)
    if as_json:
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
        say_report(arguments["out"])
    for warning in result.warnings:
        warn(warning)


def settings_text(settings: SettingsFile, overrides: Overrides) -> str:
    """Every setting as a TOML file, with a table for each habitat, patch, prey and predator."""
    from ecodetect._subjects.dive.settings import Settings
    from ecodetect._tables.settings import load_settings, settings_toml

    return settings_toml(load_settings(Settings, settings, overrides)[0])
