"""Settings from a TOML file or a mapping, with overrides, checked against a pydantic model."""

import json
import re
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from ecodetect._core.errors import InputError, suggestion
from ecodetect._tables.toml_text import read_toml

SettingsSource = str | PathLike[str] | Mapping[str, Any] | None
Model = TypeVar("Model", bound=BaseModel)

_PLAIN_WORDS = {
    "model_type": "must be a table of keys",
    "dict_type": "must be a table of keys",
    "list_type": "must be a list in square brackets",
    "string_type": "must be text in quotes",
    "float_type": "must be a number, without quotes",
    "int_type": "must be a whole number, without quotes",
    "bool_type": "must be true or false, without quotes",
}


class SettingsTable(BaseModel):
    """Base of every table of settings. Declare sequences as lists, which is what TOML has."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False)


def setting(default: object, description: str, **limits: Any) -> Any:
    """A key with a default, the comment that ``settings_toml`` gives it, and pydantic's limits."""
    return Field(default=default, description=description, **limits)


def load_settings(
    model: type[Model],
    source: SettingsSource,
    overrides: Mapping[str, Any] | None = None,
    *,
    place: str | None = None,
) -> tuple[Model, dict[str, str]]:
    """The settings, and the file's checksum by its name (empty without a file).

    ``overrides`` has dotted keys, as in {"fish.steepness": 0.7}, and wins over ``source``.
    A table that is given in part keeps the rest of its default. An error opens with ``place``,
    or else with where the mistake was given.
    """
    label, checksums = "The settings", {}
    if isinstance(source, str | PathLike):
        label = str(source)
        given, checksums[Path(source).name] = read_toml(Path(source), label)
    elif isinstance(source, Mapping | None):
        given = as_in_toml(source or {})
    else:
        raise InputError(f"Settings must be a TOML file or a dict, not {type(source).__name__}.")
    changes: dict[str, Any] = {}
    for key, value in (overrides or {}).items():
        for part in reversed(key.split(".")):
            value = {part.strip(): value}
        changes = merged(changes, as_in_toml(value))
    try:
        return model.model_validate(_with_defaults(model, merged(given, changes))), checksums
    except ValidationError as error:
        first = first_mistake(error)
        overridden = _holds(changes, first["loc"]) or (changes and not given)
        place = place or ("--set" if overridden else label)
        raise InputError(f"{place}: {explain(model, first)}") from None


def settings_toml(settings: BaseModel, table: str = "") -> str:
    """TOML that loads as ``settings``, with each field's description as a comment."""
    lines, tables, named = [], [], []
    for name, field in type(settings).model_fields.items():
        value, path = getattr(settings, name), f"{table}.{name}" if table else name
        if isinstance(value, BaseModel):
            tables.append(settings_toml(value, path))
        elif get_origin(field.annotation) is dict and _model_in(field.annotation):
            named += [settings_toml(one, f"{path}.{_toml_key(key)}") for key, one in value.items()]
        elif value is not None:
            comment = f"  # {field.description}" if field.description else ""
            lines.append(f"{name} = {_toml_value(value)}{comment}\n")
    heading = f"[{table}]\n" if table and lines else ""
    return "\n".join(part for part in (heading + "".join(lines), *tables, *named) if part)


def _toml_key(name: str) -> str:
    return name if name.isascii() and name.isidentifier() else _toml_value(name)


def _toml_value(value: object) -> str:
    if isinstance(value, BaseModel):
        value = value.model_dump(exclude_none=True)
    if isinstance(value, Mapping):
        pairs = (f"{_toml_value(str(key))} = {_toml_value(item)}" for key, item in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml_value, value))}]"
    return json.dumps(value, ensure_ascii=False)


def as_in_toml(value: Any) -> Any:
    """Python callers pass tuples, arrays and NumPy numbers where a file has lists and numbers."""
    if isinstance(value, Mapping):
        return {key: as_in_toml(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple | range | np.ndarray | pd.Index | pd.Series):
        return [as_in_toml(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def first_mistake(error: ValidationError) -> Mapping[str, Any]:
    """A misspelt key also shows as a missing one; the spelling is the cause."""
    return min(error.errors(), key=lambda item: item["type"] != "extra_forbidden")


def wrong_value(table: str, key: str, mistake: Mapping[str, Any], *, quote: bool = True) -> str:
    """A sentence on what ``key`` must be. With ``quote``, it repeats a single value as given."""
    problem = _PLAIN_WORDS.get(mistake["type"]) or re.sub(
        r"^(Input|List|String|Dictionary) should", "must", mistake["msg"]
    ).removeprefix("Value error, ").replace(" after validation", "")
    subject, value = " ".join(filter(None, [table and f"[{table}]", key])), mistake["input"]
    shown = f", not {repr(value)[:80]}" if quote and isinstance(value, str | int | float) else ""
    sentence = f"{subject} {problem}{shown}".strip()
    return sentence if sentence.endswith((".", "?")) else f"{sentence}."


def merged(under: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    both = dict(under)
    for key, value in over.items():
        tables = isinstance(value, Mapping) and isinstance(both.get(key), Mapping)
        both[key] = merged(both[key], value) if tables else value
    return both


def _with_defaults(model: type[BaseModel], given: Mapping[str, Any]) -> dict[str, Any]:
    filled = dict(given)
    for name, field in model.model_fields.items():
        if isinstance(field.default, BaseModel) and isinstance(given.get(name), Mapping):
            table = merged(field.default.model_dump(exclude_unset=True), given[name])
            filled[name] = _with_defaults(type(field.default), table)
    return filled


def _holds(given: Any, path: Sequence[str | int]) -> bool:
    if not isinstance(given, Mapping):
        return True
    return bool(path) and path[0] in given and _holds(given[path[0]], path[1:])


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if not get_args(annotation):
        is_model = isinstance(annotation, type) and issubclass(annotation, BaseModel)
        return annotation if is_model else None
    return next(filter(None, map(_model_in, get_args(annotation))), None)


def _tables(model: type[BaseModel], path: str = "") -> dict[str, type[BaseModel]]:
    found = {path: model}
    for name, field in model.model_fields.items():
        if inner := _model_in(field.annotation):
            found |= _tables(inner, f"{path}.{name}" if path else name)
    return found


def explain(model: type[BaseModel], error: Mapping[str, Any]) -> str:
    tables, path = _tables(model), [part for part in error["loc"] if isinstance(part, str)]
    kind = error["type"]
    depth = max(n for n in range(len(path) + 1) if ".".join(path[:n]) in tables)
    table = ".".join(path[:depth])
    if kind == "extra_forbidden":
        advice = suggestion(path[-1], tables[table].model_fields)
        homes = [name for name, keys in tables.items() if path[-1] in keys.model_fields]
        if homes:
            places = " or ".join(f"in [{home}]" if home else "above the tables" for home in homes)
            advice = f"It belongs {places}."
        return f'unknown key "{path[-1]}"{f" in [{table}]" if table else ""}. {advice}'
    if kind == "missing":
        return f'add the key "{path[-1]}"{f" to [{table}]" if table and path[depth:] else ""}.'
    return wrong_value(table, "".join(path[depth : depth + 1]), error)
