"""Digests that are equal, in any process, when the values are. Pickles are not."""

import hashlib
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from dataclasses import MISSING
from functools import cache
from importlib.metadata import version
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from ecodetect._replicates.records import defaults, is_ours, is_record
from ecodetect._version import __version__

_PLAIN = (type(None), bool, int, float, complex, str, range)


@cache
def software() -> dict[str, str]:
    """The versions that results depend on."""
    libraries = {name: version(name) for name in ("numpy", "scipy", "pandas", "numba")}
    python = f"{sys.version_info.major}.{sys.version_info.minor}"
    return {"ecodetect": __version__, "Python": python, **libraries}


def changed_fields(record: object, fields: Iterable[tuple[str, object]]) -> Iterator[object]:
    """The name and value of each field that is not at its default."""
    for name, default in sorted(fields, key=lambda field: field[0]):
        value = getattr(record, name)
        if default is MISSING or not _same(value, default):
            yield name, value


def _same(value: object, default: object) -> bool:
    """Unlike ``==``, this copes with arrays. It reads no large value to compare it with None."""
    if value is default or default is None:
        return value is default
    return fingerprint(value) == fingerprint(default)


def _record_parts(record: object) -> Iterator[object]:
    if isinstance(record, type):  # Our classes may be renamed.
        return
    if callable(record):  # A user's form, whose class is its formula.
        yield type(record)
    yield from changed_fields(record, defaults(type(record)))


def fingerprint(
    value: object,
    *,
    inside_functions: bool = True,
    record_parts: Callable[[object], Iterator[object]] = _record_parts,
) -> str:
    """A path stands for its file's contents. A function stands for its code and the values it
    refers to, or without ``inside_functions`` for its name. A record stands for the fields that
    are not at their defaults, whatever its class; a dump of one has lost that knowledge."""
    seen: dict[int, tuple[object, bytes]] = {}  # Holding each value keeps its id from reuse.

    def digest(item: object) -> bytes:
        if isinstance(item, np.generic):
            item = item.item()
        if type(item) in _PLAIN:
            return hashlib.sha256(repr(item).encode(errors="backslashreplace")).digest()
        if isinstance(item, bytes | bytearray):
            return hashlib.sha256(b"bytes " + item).digest()
        if id(item) not in seen:
            seen[id(item)] = (item, b"itself")
            as_record = is_ours(item) if isinstance(item, type) else is_record(item)
            found = record_parts(item) if as_record else _parts(item, inside_functions)
            parts = [digest(part) for part in found]
            ordered = sorted(parts) if isinstance(item, Set) else parts
            seen[id(item)] = (item, hashlib.sha256(b"".join([b"parts ", *ordered])).digest())
        return seen[id(item)][1]

    return digest(value).hex()


def _parts(value: Any, inside_functions: bool) -> Iterator[object]:
    pandas = sys.modules.get("pandas")
    if isinstance(value, Mapping):
        yield from value.items()
    elif isinstance(value, list | tuple | Set):
        yield from value
    elif isinstance(value, np.ndarray):
        yield from (value.dtype.str, value.shape)
        yield value.tolist() if value.dtype.hasobject else value.tobytes()
    elif pandas and isinstance(value, pandas.DataFrame):
        yield from value.items()
    elif pandas and isinstance(value, pandas.Series):
        yield from (value.index.to_numpy(), value.to_numpy())
    elif isinstance(value, Path):
        yield value.read_bytes() if value.is_file() else str(value)
    elif isinstance(value, type | ModuleType):
        yield value.__name__
    elif isinstance(value, FunctionType):
        yield value.__qualname__
        if inside_functions and not (value.__module__ or "").startswith("ecodetect."):
            yield from _function_parts(value)
    elif isinstance(value, CodeType):
        yield from (value.co_code, value.co_consts, value.co_names)
    elif hasattr(value, "py_func"):  # Compiled by Numba, whose wrapper holds a random id.
        yield value.py_func
    else:
        yield from _state(value)


def _function_parts(function: FunctionType) -> Iterator[object]:
    yield from (function.__code__, function.__defaults__, function.__kwdefaults__)
    yield [cell.cell_contents for cell in function.__closure__ or ()]
    for name in _names(function.__code__):
        used = function.__globals__.get(name)
        # A library's functions go by name, or we would walk the whole library.
        foreign = isinstance(used, FunctionType) and used.__module__ != function.__module__
        yield used.__qualname__ if foreign and used else used


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _state(value: Any) -> Iterator[object]:
    """What pickle would store, or just the type of something that it cannot."""
    yield type(value)
    try:
        reduced = value.__reduce_ex__(4)
    except Exception:
        yield getattr(value, "__name__", None)
    else:
        for part in [reduced] if isinstance(reduced, str) else reduced[1:]:
            yield list(part) if isinstance(part, Iterator) else part
