"""Where each setting's value comes from: a publication, an assumption of ours, or the user."""

from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from typing import Any

import pandas as pd
from pydantic import BaseModel

PUBLISHED, ASSUMED, USER = "published", "assumed", "set by you"


def value_table(
    settings: BaseModel,
    *,
    published: Mapping[str, str],
    assumed: Mapping[str, str] | None = None,
    defaults: BaseModel | None = None,
) -> pd.DataFrame:
    """A row for each setting: ``setting`` (dotted), ``value``, ``status``, ``source``, ``meaning``.

    The keys of ``published`` and ``assumed`` are dotted names, in which * stands for any text. A
    name in both is assumed, as is one in neither. A value that differs from ``defaults``
    (the model's own, unless given) is the user's. ``meaning`` is the field's description.
    Tables, dicts and lists of tables are opened; settings that are None are left out.
    """
    usual = {name: value for name, value, _ in _leaves(defaults or type(settings)())}
    rows = []
    for name, value, meaning in _leaves(settings):
        reason, source = _look_up(name, assumed or {}), _look_up(name, published)
        if name not in usual or value != usual[name]:
            status, source = USER, f"default {usual[name]}" if name in usual else ""
        elif reason is None and source is not None:
            status = PUBLISHED
        else:
            status, source = ASSUMED, reason or ""
        rows.append((name, value, status, source, meaning))
    columns = ["setting", "value", "status", "source", "meaning"]
    return pd.DataFrame(rows, columns=columns, dtype=object)


def _look_up(name: str, sources: Mapping[str, str]) -> str | None:
    return next((text for pattern, text in sources.items() if fnmatchcase(name, pattern)), None)


def _leaves(value: Any, name: str = "", meaning: str = "") -> Iterator[tuple[str, Any, str]]:
    prefix = f"{name}." if name else ""
    if isinstance(value, BaseModel):
        for key, field in type(value).model_fields.items():
            yield from _leaves(getattr(value, key), prefix + key, field.description or "")
    elif isinstance(value, Mapping):
        for key, item in value.items():
            yield from _leaves(item, f"{prefix}{key}", meaning)
    elif isinstance(value, list) and any(isinstance(item, BaseModel) for item in value):
        for number, item in enumerate(value, start=1):
            yield from _leaves(item, f"{prefix}{number}", meaning)
    elif value is not None:
        yield name, value, meaning
