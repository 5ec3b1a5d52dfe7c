"""Digests that are equal, in any process, when the values are. Pickles are not."""

import dataclasses
import hashlib
import sys
from collections.abc import Iterator, Mapping, Set
from functools import cache
from importlib.metadata import version
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from ecodetect._version import __version__

_PLAIN = (type(None), bool, int, float, complex, str, range)


@cache
def software() -> dict[str, str]:
    """The versions that results depend on."""
    libraries = {name: version(name) for name in ("numpy", "scipy", "pandas", "numba")}
    python = f"{sys.version_info.major}.{sys.version_info.minor}"
    return {"ecodetect": __version__, "Python": python, **libraries}


def fingerprint(value: object, *, inside_functions: bool = True) -> str:
    """A path stands for its file's contents. A function stands for its code and the values it
    refers to, or without ``inside_functions`` for its name."""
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
            parts = [digest(part) for part in _parts(item, inside_functions)]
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
    elif dataclasses.is_dataclass(value):
        yield type(value)
        yield from (getattr(value, field.name) for field in dataclasses.fields(value))
    elif hasattr(type(value), "model_fields"):  # Whether a default was spelled out is no matter.
        yield from (type(value), vars(value))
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
