"""``ecodetect.diet``."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from ecodetect._core.arguments import check_whole
from ecodetect._core.errors import InputError
from ecodetect._subjects.behaviour.sweeps import expand
from ecodetect._subjects.diet.analysis import analyse
from ecodetect._subjects.diet.result import DietResult
from ecodetect._subjects.diet.settings import Settings, as_toml
from ecodetect._subjects.diet.threshold import diet_threshold, why_no_threshold
from ecodetect._tables.folder import ensure_writable
from ecodetect._tables.settings import SettingsSource, load_settings


def diet(
    settings: str | PathLike[str] | Mapping[str, Any] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    sweep: Mapping[str, Iterable[Any] | str] | None = None,
    seed: int = 0,
    out: str | PathLike[str] | None = None,
) -> DietResult:
    """Could a predator's widening diet deplete its prey in turn? (Wolf's thesis, paper 1)

    Follows any number of prey under a predator that always takes the diet with the highest rate
    of intake, then repeats that over random draws from the plausible range of every value.

    ``settings`` is a TOML file or a dict, and ``overrides`` has dotted keys, as in
    {"prey.sea_lion.handling_hours": 12}. The defaults are killer whales, harbor seals, sea lions
    and sea otters, and are nearly all assumed. ``sweep`` gives any such keys lists of values, or
    ranges such as "20:200:10", and runs every combination.

    Nothing is written unless ``out`` names a folder.
    """
    loaded, checksums = load_settings(Settings, settings, overrides)
    seed = check_whole("seed", seed, 0)
    cases = expand(loaded, sweep)
    if out is not None:
        ensure_writable(Path(out))
    result = analyse(loaded, cases, seed, checksums)
    if out is not None:
        from ecodetect._report.publish import publish
        from ecodetect._subjects.diet.report.sections import (
            diet_document,  # Matplotlib is slow to load.
        )

        publish(diet_document(result), Path(out))
    return result


def settings_text(settings: SettingsSource, overrides: Mapping[str, Any]) -> str:
    """Every setting as a TOML file."""
    return as_toml(load_settings(Settings, settings, overrides)[0])


def threshold_text(settings: SettingsSource, overrides: Mapping[str, Any]) -> str:
    """The hypothesis for a study file. It starts a new line, so it can be appended to any."""
    loaded, _ = load_settings(Settings, settings, overrides)
    if (threshold := diet_threshold(loaded, None)) is None:
        raise InputError(f"{why_no_threshold(loaded)} Name two other prey in [threshold].")
    return f"\n{threshold.study_file}"
