"""Results as JSON and back, bit for bit. Reading imports nothing and runs no stored code.

Text, truth values, whole numbers and null are themselves. All else is ``[kind, *contents]``.
"""

import dataclasses
import struct
from base64 import b64decode, b64encode
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ecodetect._replicates.records import CLASS_OF, TAG_OF

Stored = dict[int, bytes]  # A stage's results as JSON, by number. A damaged one is empty.

_COLLECTIONS = {"list": list, "tuple": tuple, "set": set, "frozenset": frozenset}
_ARRAY_KINDS = "biufcUSMm"
_PANDAS_TYPES = ("str", "string", "boolean", "Int64", "Float64")


class CannotHold(TypeError):
    """The value has no stored form."""


def encode(value: Any) -> Any:
    kind = type(value)
    if value is None or kind in (bool, int, str):
        return value
    if kind is float:
        return ["float", struct.pack(">d", value).hex()]
    if kind in _COLLECTIONS.values():
        return [kind.__name__, *map(encode, value)]
    if kind is dict:
        return ["dict", *([encode(key), encode(item)] for key, item in value.items())]
    if kind is np.ndarray:
        return _encode_array(value)
    if isinstance(value, np.generic):
        return ["scalar", _encode_array(np.asarray(value))]
    if value is pd.NA:
        return ["NA"]
    if kind is pd.DataFrame:
        columns = [_encode_values(column) for _, column in value.items()]
        return ["frame", encode(value.index), encode(value.columns), *columns]
    if kind is pd.Series:
        return ["series", encode(value.index), encode(value.name), _encode_values(value)]
    if kind is pd.RangeIndex:
        return ["range index", encode(value.name), value.start, value.stop, value.step]
    if kind is pd.MultiIndex:
        return ["levels", *(encode(value.get_level_values(i)) for i in range(value.nlevels))]
    if kind in (pd.Index, pd.CategoricalIndex):
        return ["index", encode(value.name), _encode_values(value)]
    return _encode_record(value)


def _encode_array(array: Any) -> list[Any]:
    if array.dtype.kind not in _ARRAY_KINDS or not array.dtype.itemsize:
        raise CannotHold(str(array.dtype))
    # The order in memory decides the order of later sums, and so their last digits.
    order = "F" if array.flags.f_contiguous and not array.flags.c_contiguous else "C"
    content = b64encode(array.tobytes(order)).decode()
    return ["array", array.dtype.str, list(array.shape), order, content]


def _encode_values(values: Any) -> list[Any]:
    dtype = values.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        return ["categories", encode(values.array.codes), encode(dtype.categories), dtype.ordered]
    if isinstance(dtype, np.dtype) and not dtype.hasobject:
        return _encode_array(values.to_numpy())
    if str(dtype) not in ("object", *_PANDAS_TYPES):
        raise CannotHold(str(dtype))
    return ["values", str(dtype), *map(encode, values.tolist())]


def _encode_record(value: Any) -> list[Any]:
    if (kind := type(value)) not in TAG_OF:
        raise CannotHold(kind.__qualname__)
    fields = {field.name: encode(getattr(value, field.name)) for field in dataclasses.fields(value)}
    return ["record", TAG_OF[kind], fields]


def decode(stored: Any) -> Any:
    if not isinstance(stored, list):
        return stored
    kind, *contents = stored
    if kind in _COLLECTIONS:
        return _COLLECTIONS[kind](map(decode, contents))
    return _DECODERS[kind](*contents)


def _decode_array(dtype: str, shape: list[int], order: Any, content: str) -> Any:
    if np.dtype(dtype).kind not in _ARRAY_KINDS:
        raise CannotHold(dtype)
    return np.frombuffer(b64decode(content), dtype).reshape(shape, order=order).copy(order)


def _decode_values(dtype: Any, *items: Any) -> Any:
    if dtype == "object":
        return np.fromiter(map(decode, items), object, len(items))
    if dtype not in _PANDAS_TYPES:
        raise CannotHold(dtype)
    return pd.array([decode(item) for item in items], dtype=dtype)


def _decode_index(name: Any, stored: Any) -> Any:
    values = decode(stored)
    return pd.Index(values, dtype=values.dtype, name=decode(name), tupleize_cols=False)


def _decode_series(index: Any, name: Any, stored: Any) -> Any:
    values = decode(stored)
    return pd.Series(values, index=decode(index), dtype=values.dtype, name=decode(name))


def _decode_frame(index: Any, names: Any, *stored: Any) -> pd.DataFrame:
    columns = (pd.Series(values, dtype=values.dtype) for values in map(decode, stored))
    rows = decode(index)
    frame = pd.DataFrame(dict(enumerate(columns)), index=range(len(rows)))
    frame.index, frame.columns = rows, decode(names)
    return frame


def _decode_record(tag: str, fields: dict[str, Any]) -> Any:
    try:
        return CLASS_OF[tag](**{name: decode(stored) for name, stored in fields.items()})
    except (KeyError, TypeError) as error:
        raise CannotHold(tag) from error


_DECODERS: dict[str, Callable[..., Any]] = {
    "float": lambda digits: struct.unpack(">d", bytes.fromhex(digits))[0],
    "dict": lambda *pairs: {decode(key): decode(item) for key, item in pairs},
    "array": _decode_array,
    "scalar": lambda array: decode(array)[()],
    "NA": lambda: pd.NA,
    "values": _decode_values,
    "categories": lambda codes, names, ordered: pd.Categorical.from_codes(
        decode(codes), decode(names), ordered
    ),
    "range index": lambda name, *span: pd.RangeIndex.from_range(range(*span), name=decode(name)),
    "levels": lambda *levels: pd.MultiIndex.from_arrays([decode(level) for level in levels]),
    "index": _decode_index,
    "series": _decode_series,
    "frame": _decode_frame,
    "record": _decode_record,
}
