"""``ecodetect.dive``."""

import json
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from ecodetect._core.arguments import check_whole
from ecodetect._replicates import running
from ecodetect._subjects.behaviour.sweeps import expand
from ecodetect._subjects.dive.analysis import analyse
from ecodetect._subjects.dive.experiment import check_size
from ecodetect._subjects.dive.published import WORLD
from ecodetect._subjects.dive.result import DiveResult
from ecodetect._subjects.dive.settings import Settings
from ecodetect._tables.folder import ensure_writable
from ecodetect._tables.settings import SettingsSource, load_settings, settings_toml

_MOST_CASES = 200  # Each is a whole experiment.


def dive(
    settings: str | PathLike[str] | Mapping[str, Any] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    sweep: Mapping[str, Iterable[Any] | str] | None = None,
    sensitivity: bool = False,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | PathLike[str] | None = None,
    restart: bool = False,
) -> DiveResult:
    """Could scarce food raise deaths from predators, while survivors end fat? (Frid et al. 2006)

    Finds a seal's best choice of where to be, every 20 seconds for 120 days, at each level of its
    reserves and oxygen. Then runs seals forward under that policy, in each treatment: by resource
    level, starting reserves and set of predators. The paper's experiment takes a few minutes.

    ``settings`` is a TOML file or a dict, and ``overrides`` has dotted keys, as in
    {"patches.offshore_100m.depletion": 0.05}; what neither gives is as in the paper, or assumed.
    ``sweep`` gives any such keys lists of values, or ranges such as "10:16:4", and repeats the
    experiment for every combination. ``sensitivity`` also varies each assumed value in turn.

    Nothing is written unless ``out`` names a folder. An interrupted run resumes from there, unless
    ``restart``. ``scheduler`` is the address of a Dask scheduler whose workers are to do the work.
    """
    loaded, checksums = load_settings(Settings, settings, overrides)
    seed = check_whole("seed", seed, 0)
    cases = expand(loaded, sweep, most=_MOST_CASES)
    for one in (loaded, *(case.settings for case in cases)):
        check_size(one)
    if out is not None:
        ensure_writable(Path(out), names=["report.html", "results.json", "summary.csv"])
    inputs = {
        "settings": loaded.model_dump(),
        "sweep": [case.values for case in cases],
        "sensitivity": sensitivity,
        "seed": seed,
    }
    with running("dive", inputs, jobs=jobs, scheduler=scheduler, out=out, restart=restart):
        result = analyse(loaded, cases, sensitivity=sensitivity, seed=seed, checksums=checksums)
        if out is not None:
            from ecodetect._report.publish import publish
            from ecodetect._subjects.dive.report.sections import dive_document  # Slow to load.

            publish(dive_document(result), Path(out))
    return result


def settings_text(settings: SettingsSource, overrides: Mapping[str, Any]) -> str:
    """Every setting as a TOML file, with a table for each habitat, patch, prey and predator."""
    loaded, _ = load_settings(Settings, settings, overrides)
    parts = [settings_toml(loaded.model_copy(update=dict.fromkeys(WORLD)))]
    for table in WORLD:
        for name, entry in getattr(loaded, table).items():
            bare = name.isascii() and name.isidentifier()
            key = name if bare else json.dumps(name, ensure_ascii=False)
            parts.append(settings_toml(entry, f"{table}.{key}"))
    return "\n".join(parts)
