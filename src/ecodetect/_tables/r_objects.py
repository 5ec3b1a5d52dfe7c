"""R's serialisation format, as in "R Internals", section 1.8.

A file has no index, so every object must be passed through to reach the next. The readers on PyPI
stop at raw vectors and at many functions, and with them goes a whole workspace.
"""

import io
import re
import sys
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

NA_INTEGER = -(2**31)
MAGIC = re.compile(rb"(RD[XAB][23]\r?\n)|[XB]\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n")

_SYMBOL, _ENVIRONMENT, _STRING, _BYTECODE, _POINTER, _WEAK, _RAW, _S4 = 1, 4, 9, 21, 22, 23, 24, 25
_ALTREP, _SHARED_USE, _SHARED_CALL, _NULL, _REFERENCE = 238, 243, 244, 254, 255
_PAIRS, _BUILTINS, _LISTS, _PACKAGES = (2, 3, 5, 6, 17), (7, 8), (19, 20), (247, 248, 249)
_CONSTANTS = (241, 242, 250, 251, 252, 253, _NULL)
_CALLS, _CALLS_WITH_ATTRIBUTES = (2, 6), (239, 240)
_LOGICAL, _INTEGER, _DOUBLE, _COMPLEX, _CHARACTER = 10, 13, 14, 15, 16
_HAS_ATTRIBUTES, _HAS_TAG, _LATIN1, _UTF8, _ASCII = 1 << 9, 1 << 10, 1 << 14, 1 << 15, 1 << 18

Kind = Literal["logical", "integer", "double", "character", "list", "pairs", "S4", "other"]


@dataclass(eq=False)
class RObject:
    """``values``: an array or range of numbers, strings (None for NA), or objects."""

    kind: Kind = "other"
    values: Any = ()
    attributes: dict[str, "RObject"] = field(default_factory=dict)
    tags: list[str] = field(default_factory=list)

    def get(self, attribute: str) -> Any:
        return self.attributes[attribute].values if attribute in self.attributes else ()

    def inherits(self, name: str) -> bool:
        return name in self.get("class")


class RReader:
    """Text that does not say its encoding is tried as ``stated``, as the file's, then as UTF-8.

    What is left is read as ``guess``, and kept in ``guessed``.
    """

    def __init__(self, data: bytes, stated: str | None = None, guess: str = "cp1252") -> None:
        self._stream = io.BytesIO(data)
        self._references: list[RObject] = []
        self._guess = guess
        self.guessed: dict[bytes, str] = {}
        if data.startswith(b"RD"):
            self._stream.readline()
        form = self._stream.readline().strip()
        self._is_text = form == b"A"
        self._order: Literal["big", "little"] = "big" if form == b"X" else sys.byteorder
        version, _, _ = self._numbers("i4", 3)
        native = self._bytes(self._integer()).decode() if version == 3 else None
        self._encodings = [name for name in (stated, native, "utf-8") if name]

    def read(self) -> RObject:
        return self._object(self._integer())

    def _take(self, size: int) -> bytes:
        if len(taken := self._stream.read(size)) != size:
            raise EOFError
        return taken

    def _integer(self) -> int:
        if self._is_text:
            return int(self._stream.readline())
        return int.from_bytes(self._take(4), self._order, signed=True)

    def _numbers(self, code: str, n: int) -> NDArray[Any]:
        if self._is_text:
            missing = NA_INTEGER if code == "i4" else np.nan
            words = (self._stream.readline().strip().decode() for _ in range(n))
            return np.array([missing if word == "NA" else _number(word) for word in words], code)
        stored = np.dtype(code).newbyteorder(self._order)
        return np.frombuffer(self._take(n * stored.itemsize), stored).astype(code)

    def _bytes(self, n: int) -> bytes:
        if not self._is_text:
            return self._take(n)
        line = self._stream.readline().rstrip(b"\r\n")
        line = re.sub(rb"\\(.)", lambda pair: b"?" if pair[1] == b"?" else pair[0], line)
        return line.decode("unicode_escape").encode("latin-1")

    def _string(self, flags: int) -> str | None:
        if (n := self._integer()) < 0:
            return None
        raw = self._bytes(n)
        if flags & _ASCII:
            return raw.decode()
        # R takes "latin1" for Windows' superset of it.
        marked = ["cp1252", "latin-1"] if flags & _LATIN1 else ["utf-8"] if flags & _UTF8 else []
        for encoding in (*marked, *self._encodings):
            with suppress(UnicodeError, LookupError):
                return raw.decode(encoding)
        return self.guessed.setdefault(raw, raw.decode(self._guess, errors="replace"))

    def _strings(self) -> list[str | None]:
        return [self._string(self._integer()) for _ in range(self._integer())]

    def _skip(self, objects: int) -> None:
        for _ in range(objects):
            self.read()

    def _attributes(self) -> dict[str, RObject]:
        pairs = self.read()
        return dict(zip(pairs.tags, pairs.values, strict=True))

    def _object(self, flags: int) -> RObject:
        code = flags & 255
        if code in _CONSTANTS:
            return RObject()
        if code == _REFERENCE:
            return self._references[(flags >> 8 or self._integer()) - 1]
        if code in _PAIRS:
            return self._pairs(flags)
        if code == _ALTREP:
            about, state = self.read(), self.read()
            found = _expanded(about.values[0].values[0], state)
            return RObject(found.kind, found.values, self._attributes())
        if code in (_SYMBOL, _ENVIRONMENT, _POINTER, _WEAK, *_PACKAGES):
            found = self._shared(code)
        else:
            found = self._contents(code, flags)
        if flags & _HAS_ATTRIBUTES:
            found.attributes = self._attributes()
        return found

    def _shared(self, code: int) -> RObject:
        """An object that later ones may refer to by its number."""
        self._references.append(found := RObject())
        if code == _SYMBOL:
            found.values = [self._string(self._integer())]
        elif code == _ENVIRONMENT:
            self._integer()
            self._skip(4)
        elif code == _POINTER:
            self._skip(2)
        elif code in _PACKAGES:
            self._integer()
            self._strings()
        return found

    def _contents(self, code: int, flags: int) -> RObject:
        if code == _S4:
            return RObject("S4")
        if code == _STRING:
            return RObject("character", [self._string(flags)])
        if code == _CHARACTER:
            return RObject("character", self._strings())
        n = self._integer()
        if code in (_LOGICAL, _INTEGER):
            return RObject("logical" if code == _LOGICAL else "integer", self._numbers("i4", n))
        if code == _DOUBLE:
            return RObject("double", self._numbers("f8", n))
        if code in _LISTS:
            return RObject("list", [self.read() for _ in range(n)])
        if code == _COMPLEX:
            self._numbers("f8", 2 * n)
        elif code == _RAW and self._is_text:
            for _ in range(n):
                int(self._stream.readline(), 16)
        elif code in (_RAW, *_BUILTINS):
            self._bytes(n)
        elif code == _BYTECODE:
            self._skip_bytecode()
        else:
            raise ValueError(f"unknown type {code}")
        return RObject()

    def _pairs(self, flags: int) -> RObject:
        found = RObject("pairs" if flags & 255 == _PAIRS[0] else "other", [])
        while flags & 255 in _PAIRS:
            self._skip(bool(flags & _HAS_ATTRIBUTES))
            tag = self.read().values if flags & _HAS_TAG else ()
            found.tags.append(tag[0] if tag else "")
            found.values.append(self.read())
            flags = self._integer()
        if flags & 255 != _NULL:
            found.tags.append("")
            found.values.append(self._object(flags))
        return found

    def _skip_bytecode(self) -> None:
        self.read()
        for _ in range(self._integer()):
            if (code := self._integer()) == _BYTECODE:
                self._skip_bytecode()
            else:
                self._skip_call(code)

    def _skip_call(self, code: int) -> None:
        while code in (_SHARED_CALL, *_CALLS, *_CALLS_WITH_ATTRIBUTES):
            if code == _SHARED_CALL:
                _, code = self._integer(), self._integer()
            self._skip(1 + (code in _CALLS_WITH_ATTRIBUTES))
            self._skip_call(self._integer())
            code = self._integer()
        if code == _SHARED_USE:
            self._integer()
        else:
            self.read()


def _number(word: str) -> float:
    return float.fromhex(word) if "x" in word else float(word)


def _expanded(form: str, state: RObject) -> RObject:
    """A vector that R stored as a recipe."""
    if form in ("compact_intseq", "compact_realseq"):
        n, start, step = map(int, state.values)
        kind: Kind = "integer" if form == "compact_intseq" else "double"
        return RObject(kind, range(start, start + n * step, step))
    if form.startswith("wrap_"):
        wrapped: RObject = state.values[0]
        return wrapped
    if form == "deferred_string":
        numbers, penalty = state.values
        return RObject("character", _Deferred(numbers, int(penalty.values[0])))
    return RObject()


@dataclass
class _Deferred:
    """``as.character(numbers)``. ``penalty`` is R's option scipen."""

    numbers: RObject
    penalty: int

    def __len__(self) -> int:
        return len(self.numbers.values)

    def __getitem__(self, index: int) -> str | None:
        value = self.numbers.values[index]
        if self.numbers.kind == "integer":
            return None if value == NA_INTEGER else str(value)
        if np.isnan(value):
            return None
        if np.isinf(value):
            return "Inf" if value > 0 else "-Inf"
        rounded = float(f"{value:.15g}") + 0.0
        fixed = np.format_float_positional(rounded, trim="-")
        scientific = np.format_float_scientific(rounded, trim="-")
        return scientific if len(fixed) > len(scientific) + self.penalty else fixed
