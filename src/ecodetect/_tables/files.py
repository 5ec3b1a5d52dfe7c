"""A file's bytes, unpacked, and the encoding of its text."""

import bz2
import codecs
import gzip
import hashlib
import io
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ecodetect._core.errors import InputError, did_you_mean
from ecodetect._tables.limits import MAX_FILE_BYTES

_UNPACKERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    rb"BZh\d(1AY|\x17rE)": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LATIN_CODE_PAGES = ("cp1252", "mac_roman", "cp1250", "cp850")
_ORDINARY_SIGNS = "\xa0°±µ²³§©®£€\u2013\u2014\u2018\u2019\u201c\u201d…\xd7"


def read_bytes(path: Path, label: str, limit: int = MAX_FILE_BYTES) -> tuple[bytes, str]:
    """The contents, unpacked if compressed, and the SHA-256 of the file as stored."""
    try:
        if not path.is_file():
            raise InputError(_why_not_a_file(path, label))
        check_size(path.stat().st_size, label, limit)
        data = path.read_bytes()
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{label} cannot be opened: {reason}. Check the file.") from None
    checksum = hashlib.sha256(data).hexdigest()
    for magic, unpack in _UNPACKERS.items():
        if re.match(magic, data):
            return _unpacked(unpack(io.BytesIO(data)), label, limit), checksum
    return data, checksum


def _unpacked(stream: Any, label: str, limit: int) -> bytes:
    whole = io.BytesIO()
    try:
        while piece := stream.read(1 << 22):
            whole.write(piece)
            check_size(whole.tell(), label, limit)
    except (OSError, EOFError, zlib.error, lzma.LZMAError):
        raise InputError(f"{label} is damaged or cut short. Copy or save it again.") from None
    return whole.getvalue()


def check_size(size: int, label: str, limit: int = MAX_FILE_BYTES) -> None:
    if size > limit:
        raise InputError(
            f"{label} holds more than the limit of {limit / 1e6:g} MB. Check that it is the right "
            "file, and keep only what the study needs."
        )


@contextmanager
def failing_clearly(message: str) -> Iterator[None]:
    """Parsers of binary formats fail on damaged files in ways that they do not document."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in a Rust library is not an Exception
        raise InputError(message) from error


def _why_not_a_file(path: Path, label: str) -> str:
    if path.exists():
        return f"{label} is not a file{' but a folder' if path.is_dir() else ''}. Name a file."
    beside = [item.name for item in path.parent.iterdir()] if path.parent.is_dir() else []
    advice = did_you_mean(path.name, beside) or "Check the name and the folder."
    return f"{label} was not found in {path.absolute().parent}. {advice}"


def find_encoding(data: bytes, label: str, stated: str | None = None) -> tuple[str, str | None]:
    """An encoding that decodes ``data``, and, if it is a guess, a word to judge it by."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    encoding, suspect = marked or stated or _unmarked_utf16(data) or "utf-8", None
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(
            f'{label}: "{encoding}" is not a known encoding. Try "utf-8" or "cp1252".'
        ) from None
    except UnicodeError as error:
        if encoding != "utf-8" or stated or _mostly_utf8(data):
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                f"{label}, row {line}: not valid {encoding} text. Save the file again as UTF-8."
            ) from None
        encoding = legacy_encoding(data, label)
        text = data.decode(encoding)
        word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
        suspect = word[0] if word else ""
    if len(re.findall("[\x00-\x08]", text[:2000])) > 2:
        raise _not_text(label)
    if (null := text.find("\0")) >= 0:
        line = text.count("\n", 0, null) + 1
        raise InputError(f"{label}, row {line}: a null character. Save the file again as UTF-8.")
    return encoding, suspect


def _mostly_utf8(data: bytes) -> bool:
    """A stray byte in UTF-8 text must not turn all its other accents to nonsense."""
    text = data.decode(errors="replace")
    broken = text.count("\N{REPLACEMENT CHARACTER}")
    return len(text) - len(text.encode("ascii", errors="ignore")) >= 2 * broken


def _not_text(label: str) -> InputError:
    return InputError(f"{label} is not text, an Excel workbook or R data. Save it as UTF-8 CSV.")


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) < max(2, len(data[:2000]) / 8):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def legacy_encoding(data: bytes, label: str) -> str:
    runs = re.findall(rb"[\x80-\xff]+", data[:1_000_000])
    if sum(len(run) for run in runs if len(run) > 2) > sum(map(len, runs)) / 2:
        # Whole words outside ASCII mean another script, which letter statistics can tell.
        from charset_normalizer import from_bytes

        if best := from_bytes(data).best():
            return best.encoding
    scores = {}
    for encoding in _LATIN_CODE_PAGES:
        with suppress(UnicodeError):
            scores[encoding] = _oddities(data.decode(encoding)[:1_000_000])
    if not scores:
        raise _not_text(label)
    return min(scores, key=lambda encoding: scores[encoding])


def _oddities(text: str) -> int:
    """How many characters look like the wrong code page: odd signs, or capitals inside words."""
    odd = 0
    for found in re.finditer(r"[^\x00-\x7f]", text):
        letter, before = found[0], text[max(found.start() - 1, 0) : found.start()]
        if letter.isalpha():
            odd += (letter.isupper() and before.islower()) or letter in "ƒ\u02c6"
        else:
            odd += letter not in _ORDINARY_SIGNS or not (before.isascii() or before.isalpha())
    return odd
