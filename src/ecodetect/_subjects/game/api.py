"""``ecodetect.game``."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from ecodetect._core.errors import InputError
from ecodetect._subjects.behaviour.sweeps import expand
from ecodetect._subjects.game.analysis import analyse
from ecodetect._subjects.game.result import GameResult
from ecodetect._subjects.game.settings import Settings
from ecodetect._tables.folder import ensure_writable
from ecodetect._tables.settings import SettingsSource, load_settings, settings_toml


def game(
    settings: str | PathLike[str] | Mapping[str, Any] | None = None,
    *,
    false_attacks: float | None = None,
    disturbance: float | None = None,
    false_attack_cost: float | None = None,
    overrides: Mapping[str, Any] | None = None,
    sweep: Mapping[str, Iterable[Any] | str] | None = None,
    out: str | PathLike[str] | None = None,
) -> GameResult:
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
    loaded, checksums = _load(settings, overrides, false_attacks, disturbance, false_attack_cost)
    cases = expand(loaded, sweep)
    if out is not None:
        ensure_writable(Path(out))
    result = analyse(loaded, cases, checksums)
    if out is not None:
        from ecodetect._report.publish import publish
        from ecodetect._subjects.game.report.sections import (
            game_document,  # Matplotlib is slow to load.
        )

        publish(game_document(result), Path(out))
    return result


def settings_text(
    settings: SettingsSource, overrides: Mapping[str, Any], *shortcuts: float | None
) -> str:
    """Every setting as a TOML file."""
    return settings_toml(_load(settings, overrides, *shortcuts)[0])


def _load(
    source: SettingsSource, overrides: Mapping[str, Any] | None, *shortcuts: float | None
) -> tuple[Settings, dict[str, str]]:
    loaded, checksums = load_settings(Settings, source, overrides)
    keys = ("false_attacks", "disturbance", "predator.false_attack_cost")
    for key, value in zip(keys, shortcuts, strict=True):
        flag = f"--{key.rpartition('.')[2].replace('_', '-')}"
        if value is not None and key in (overrides or {}):
            raise InputError(f"{flag} and --set both give {key}. Keep one.")
        if value is not None:
            try:
                loaded, _ = load_settings(Settings, loaded.model_dump(), {key: value})
            except InputError as error:
                raise InputError(f"{flag}: {str(error).partition(': ')[2]}") from None
    return loaded, checksums
