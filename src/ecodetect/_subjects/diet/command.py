"""``ecodetect diet``."""

from typing import Annotated

from ecodetect._core.commands import Arguments, Json, ShowSettings, command_for
from ecodetect._core.errors import InputError
from ecodetect._core.options import Option
from ecodetect._report.terminal import print_json, print_table, say, say_report, warn
from ecodetect._subjects.diet import api


@command_for(api.diet)
def diet(
    arguments: Arguments,
    show_settings: ShowSettings = False,
    show_threshold: Annotated[
        bool, Option("Print the threshold for a study file, and stop.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Could a predator's widening diet deplete its prey in turn? Optimal diet and prey dynamics."""
    if show_settings + show_threshold + bool(arguments["out"] or as_json or arguments["sweep"]) > 1:
        raise InputError(
            "--show-settings and --show-threshold only print TOML. Give one of them, without "
            "--out, --json or --sweep."
        )
    from ecodetect._subjects.diet.report.summary import diet_summary, shown_prey, shown_sweep

    if show_settings or show_threshold:
        say(_toml(arguments, show_threshold).rstrip())
        return
    result = api.diet(**arguments)
    summary = diet_summary(result)
    if as_json:
        print_json(summary)
    else:
        say("\n".join([*summary.answer, ""]))
        print_table(shown_prey(result))
        if result.sweep is not None:
            say("")
            print_table(shown_sweep(result))
        if result.threshold is not None:
            say(f"\nFor a study file:\n{result.threshold.study_file.rstrip()}")
        say_report(arguments["out"])
    for warning in result.warnings:
        warn(warning)


def _toml(arguments: Arguments, only_threshold: bool) -> str:
    from ecodetect._subjects.diet.report.phrases import no_threshold_sentence
    from ecodetect._subjects.diet.settings import Settings
    from ecodetect._subjects.diet.threshold import diet_threshold
    from ecodetect._tables.settings import load_settings, settings_toml

    loaded, _ = load_settings(Settings, arguments["settings"], arguments["overrides"])
    if not only_threshold:
        return settings_toml(loaded)
    if (threshold := diet_threshold(loaded, None)) is None:
        raise InputError(f"{no_threshold_sentence(loaded)} Name two other prey in [threshold].")
    return f"\n{threshold.study_file}"  # On a new line, so that it can be appended to any file.
