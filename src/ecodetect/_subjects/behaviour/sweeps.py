"""Run a model again at other values of any of its settings.

One syntax serves every command. NAME is a dotted setting, as ``--set`` takes it::

    --sweep NAME=0,0.1,0.3       these values; text, true, false and [lists] are allowed too
    --sweep NAME=0:0.3:7         7 evenly spaced values from 0 to 0.3
    --sweep NAME=1:100:5:log     5 values in equal ratios

Several sweeps give every combination.
"""

import itertools
import math
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Generic

import numpy as np

from ecodetect._core.errors import InputError
from ecodetect._subjects.behaviour.options import SWEEP_FORMS
from ecodetect._tables.settings import Model, as_in_toml, load_settings

Sweep = Mapping[str, Iterable[Any] | str] | None

MOST_CASES = 2500


@dataclass(frozen=True)
class Case(Generic[Model]):
    """One run of a sweep: the swept ``values`` by dotted name, and the ``settings`` with them."""

    values: dict[str, Any]
    settings: Model


def expand(settings: Model, sweep: Sweep, *, most: int = MOST_CASES) -> list[Case[Model]]:
    """Every combination, with the last name changing fastest. No sweep gives no cases.

    Each case is loaded afresh from ``settings.model_dump()``, which must load as ``settings``.
    An unknown name, an impossible value or more than ``most`` cases raises InputError.
    """
    if not isinstance(sweep, Mapping | None):
        raise InputError("sweep must be a dict that gives each setting's name a list of values.")
    axes = {str(name): _values(name, given, most) for name, given in (sweep or {}).items()}
    if (count := math.prod(map(len, axes.values()))) > most:
        raise InputError(f"The sweep has {count:,} cases; the most is {most:,}. Use fewer values.")
    base, cases = settings.model_dump(), []
    for combination in itertools.product(*axes.values()) if axes else ():
        values = dict(zip(axes, combination, strict=True))
        place = "--sweep at " + ", ".join(f"{name}={value}" for name, value in values.items())
        cases.append(Case(values, load_settings(type(settings), base, values, place=place)[0]))
    return cases


def _values(name: str, given: object, most: int) -> list[Any]:
    if isinstance(given, str):
        values = _range(name, given, most) if ":" in given else _listed(name, given)
    elif isinstance(given, Iterable) and not isinstance(given, Mapping):
        values = as_in_toml(list(itertools.islice(given, most + 1)))
    else:
        values = []
    if not values or None in values:
        raise InputError(f"--sweep {name} needs a list of values. {SWEEP_FORMS}")
    return [value for index, value in enumerate(values) if value not in values[:index]]


def _listed(name: str, text: str) -> list[Any]:
    try:
        return list(tomllib.loads(f"values = [{text}]")["values"])
    except (ValueError, RecursionError):
        words = [word.strip() for word in text.split(",")]
    if not all(words):
        raise InputError(f'--sweep {name} has an empty value in "{text}". {SWEEP_FORMS}')
    return [float(word) if re.fullmatch(r"[-+]?\d*\.?\d+", word) else word for word in words]


def _range(name: str, text: str, most: int) -> list[Any]:
    parts = [part.strip() for part in text.split(":")]
    in_ratios = parts[-1] == "log"
    try:
        start, stop, number = parts[:-1] if in_ratios else parts
        first, last, count = float(start), float(stop), int(number)
    except ValueError:
        raise InputError(f'--sweep {name} cannot read "{text}". {SWEEP_FORMS}') from None
    if not (2 <= count <= most and math.isfinite(last - first)):
        raise InputError(f"--sweep {name} needs finite ends and a COUNT from 2 to {most:,}.")
    if in_ratios and min(first, last) <= 0:
        raise InputError(f"--sweep {name} with :log needs both ends above 0.")
    spaced = (np.geomspace if in_ratios else np.linspace)(first, last, count)
    rounded = [float(f"{value:.12g}") for value in spaced]
    # Whole numbers suit both kinds of setting, and fractions only one.
    return [int(value) if value.is_integer() and abs(value) < 1e15 else value for value in rounded]
