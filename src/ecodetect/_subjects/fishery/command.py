"""``ecodetect fishery-power``."""

from ecodetect._core.commands import Arguments, Json, ShowSettings, command_for
from ecodetect._core.errors import InputError
from ecodetect._report.printing import print_result
from ecodetect._report.terminal import say, warn
from ecodetect._subjects.fishery import api


@command_for(api.fishery_power)
def fishery_power(
    arguments: Arguments, show_settings: ShowSettings = False, as_json: Json = False
) -> None:
    """Could surveys detect that a fishery takes a predator's food? Power by simulation."""
    if show_settings and (as_json or any(map(arguments.get, ("out", "results", "priors")))):
        raise InputError(
            "--show-settings only prints TOML. Remove --out, --json, --result and --prior."
        )
    if show_settings:
        _show_settings(arguments)
    else:
        print_result(api.fishery_power(**arguments), arguments["out"], as_json)


def _show_settings(arguments: Arguments) -> None:
    from ecodetect._core.phrases import worded
    from ecodetect._replicates import running
    from ecodetect._subjects.fishery.calibration import calibrate
    from ecodetect._subjects.fishery.report.phrases import PHRASES
    from ecodetect._subjects.fishery.settings import Settings
    from ecodetect._tables.settings import load_settings, settings_toml

    loaded, _ = load_settings(Settings, arguments["settings"], arguments["overrides"])
    if arguments["calibrate"]:
        with running("fishery-power", {}, jobs=arguments["jobs"], scheduler=arguments["scheduler"]):
            calibrated = calibrate(loaded, arguments["seed"])
        loaded = calibrated.settings
        for doubt in calibrated.doubts:
            warn(worded(doubt, PHRASES))
    say(settings_toml(loaded).rstrip())
