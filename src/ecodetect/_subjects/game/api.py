"""``ecodetect.game``."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from ecodetect._core.errors import InputError
from ecodetect._core.options import Option, Out
from ecodetect._report.saving import check_folder, saved
from ecodetect._subjects.behaviour.options import Sweeps
from ecodetect._tables.options import Overrides, SettingsFile

if TYPE_CHECKING:
    from ecodetect._subjects.game.result import GameResult
    from ecodetect._subjects.game.settings import Settings


def game(
    settings: SettingsFile = None,
    *,
    false_attacks: Annotated[
        float | None, Option("False attacks an hour. Default: 0.", "RATE")
    ] = None,
    disturbance: Annotated[
        float | None, Option("Outside disturbances an hour, such as by fishing.", "RATE")
    ] = None,
    false_attack_cost: Annotated[
        float | None,
        Option(
            "Chance that a false attack kills the predator. Finds its best rate of them.", "CHANCE"
        ),
    ] = None,
    overrides: Overrides = None,
    sweep: Sweeps = None,
    out: Out = None,
) -> "GameResult":
    """Could interrupting its prey's foraging make it easier to catch? (Wolf's thesis, paper 2)

    The predator chooses how often to attack, and the prey how far from safety to forage. Finds
    every pair of choices from which neither would move. ``false_attacks`` and outside
    ``disturbance`` are events an hour that cost the prey only time. Given a ``false_attack_cost``,
    the chance that one kills the predator, the predator's best rate of them is found too.

    ``settings`` is a TOML file or a dict, and ``overrides`` has dotted keys, as in
    {"prey.max_fast_days": 8}; what neither gives is as in the paper. ``sweep`` gives any such keys
    lists of values, or ranges such as "0:0.3:7", and solves every combination.

    Nothing is written unless ``out`` names a folder.
    """
    from ecodetect._subjects.behaviour.sweeps import expand
    from ecodetect._subjects.game.analysis import analyse

    shortcuts = (false_attacks, disturbance, false_attack_cost)
    loaded, checksums = game_settings(settings, overrides, shortcuts)
    cases = expand(loaded, sweep)
    check_folder(out)
    return saved(analyse(loaded, cases, checksums), out)


def game_settings(
    source: SettingsFile, overrides: Overrides, shortcuts: Sequence[float | None]
) -> tuple["Settings", dict[str, str]]:
    from ecodetect._subjects.game.settings import Settings
    from ecodetect._tables.settings import load_settings

    loaded, checksums = load_settings(Settings, source, overrides)
    keys = ("false_attacks", "disturbance", "predator.false_attack_cost")
    for key, value in zip(keys, shortcuts, strict=True):
        flag = f"--{key.rpartition('.')[2].replace('_', '-')}"
        if value is not None and key in (overrides or {}):
            raise InputError(f"{flag} and --set both give {key}. Keep one.")
        if value is not None:
            loaded, _ = load_settings(Settings, loaded.model_dump(), {key: value}, place=flag)
    return loaded, checksums
