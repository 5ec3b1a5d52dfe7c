"""What a version offers to programs, as lines of text. A later one must offer every line too."""

import csv
import inspect
import json
from collections.abc import Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
import typer
from released import cases

import ecodetect
from ecodetect._cli.main import app

_MADE_BY_USERS = ("Hypothesis", "Study")
_TYPES = {
    "bool": bool | np.bool_,
    "int": int | np.integer,
    "float": float,
    "str": str,
    "Path": Path,
    "list": list,
    "tuple": tuple,
    "dict": dict,
    "Mapping": Mapping,
    "ndarray": np.ndarray,
    "Series": pd.Series,
    "DataFrame": pd.DataFrame,
}


def declared():
    """Names, arguments, commands and flags."""
    for name in ecodetect.__all__:
        value = getattr(ecodetect, name)
        yield f"{name} is a {'class' if isinstance(value, type) else 'function'}"
        if name in _MADE_BY_USERS or not isinstance(value, type):
            yield from _arguments(name, value)
    yield f"InputError is a {' and a '.join(k.__name__ for k in ecodetect.InputError.__mro__)}"
    root = typer.main.get_command(app)
    yield from _flags("ecodetect", root)
    for name, command in root.commands.items():
        yield from _flags(f"ecodetect {name}", command)


def _arguments(name, function):
    parameters = inspect.signature(function).parameters.values()
    yield f"{name}() needs {[p.name for p in parameters if p.default is p.empty]}"
    for position, p in enumerate(parameters):
        if p.kind is not p.POSITIONAL_ONLY:
            yield f"{name}({p.name}) by keyword"
        if p.kind is not p.KEYWORD_ONLY:
            yield f"{name}({p.name}) at position {position}"
        if p.default is not p.empty and not _is_ours(p.default):
            yield f"{name}({p.name}) defaults to {p.default!r}"


def _flags(name, command):
    unnamed = [p for p in command.params if p.param_type_name == "argument"]
    labels = [f"argument {unnamed.index(p)}" if p in unnamed else p.opts[0] for p in command.params]
    needed = [label for label, p in zip(labels, command.params, strict=True) if p.required]
    yield f"{name} needs {sorted(needed)}"
    for label, p in zip(labels, command.params, strict=True):
        for flag in [label] if p in unnamed else [*p.opts, *p.secondary_opts]:
            yield f"{name} {flag} takes {0 if getattr(p, 'is_flag', False) else p.nargs}"
        if p.multiple:
            yield f"{name} {label} repeats"
        if p.default is not None and p.default is not False:
            yield f"{name} {label} defaults to {getattr(p.default, 'value', p.default)}"


def offered_by(case):
    """Run a case in this folder. Its JSON keys, its CSV columns and its results' attributes."""
    words = cases.arguments(case)
    with _latest_of_each_class() as made:
        status, stdout, stderr = cases.run(words if case == "init" else [*words, "--json"])
    assert status == 0, stderr
    lines = set() if case == "init" else set(_keys("--json ", json.loads(stdout)))
    for path in Path().glob("out/[!.]*"):
        lines.add(path.name)
        if path.suffix == ".csv":
            with path.open(encoding="utf-8-sig", newline="") as file:
                lines |= {f"{path.name} column {name}" for name in next(csv.reader(file))}
    if (results := Path("out/results.json")).exists():
        written = json.loads(results.read_bytes())
        lines |= set(_keys("results.json ", written))
    for name, value in made.items():
        lines |= set(_attributes(name, value))
    return lines, stderr


def offered_by_mixed_model():
    """The one result that no command gives."""
    table = pd.read_csv("counts.csv").merge(pd.read_csv("conditions.csv"))
    result = ecodetect.mixed_model(table, response="adults", predictors=["nets"], family="poisson")
    return set(_attributes("MixedModelResult", result))


@contextmanager
def _latest_of_each_class():
    made = {}

    def noting(name, initialise):
        def noted(self, *args, **keys):
            initialise(self, *args, **keys)
            # A fit makes open hypotheses of its own, which no program for 0.1.0 can meet.
            if not getattr(self, "is_open", False):
                made[name] = self

        return noted

    with ExitStack() as patches:
        for name in set(ecodetect.__all__) - {"InputError"}:
            if isinstance(kind := getattr(ecodetect, name), type):
                patches.enter_context(patch.object(kind, "__init__", noting(name, kind.__init__)))
        yield made


def _keys(place, value):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{place}.{key}"
            yield from _keys(f"{place}.{key}", item)
    elif isinstance(value, list):
        for item in value:
            yield from _keys(f"{place}[]", item)


def _is_ours(value):
    return type(value).__module__.startswith("ecodetect.")


def _attributes(place, value):
    names = getattr(type(value), "model_fields", None) or dir(value)
    for name in names:
        if not name.startswith("_"):
            yield from _described(f"{place}.{name}", getattr(value, name))


def _described(place, value):
    yield place
    yield from (f"{place} is a {name}" for name, kind in _TYPES.items() if isinstance(value, kind))
    if inspect.ismethod(value):
        yield from _arguments(place, value)
    elif isinstance(value, pd.DataFrame):
        yield from (f"{place} column {name}" for name in value.columns)
        yield from (f"{place} is indexed by {name}" for name in value.index.names if name)
    elif isinstance(value, Mapping):
        yield from (f"{place}[{key}]" for key in value)
    elif _is_ours(value) and type(value).__name__ not in ecodetect.__all__:
        yield from _attributes(place, value)
