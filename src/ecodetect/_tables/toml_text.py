"""TOML as people write it: whole files, and single values on the command line."""

import re
import tomllib
from pathlib import Path
from typing import Any

from ecodetect._core.errors import InputError
from ecodetect._tables.files import find_encoding, read_bytes

_MAX_BYTES = 5_000_000


def read_toml(path: Path, label: str, *, if_repeated: str = "") -> tuple[dict[str, Any], str]:
    """The file's keys and its SHA-256. ``if_repeated`` is more advice for a table given twice."""
    data, checksum = read_bytes(path, label, _MAX_BYTES)
    encoding, suspect = find_encoding(data, label)
    if suspect is not None:
        raise InputError(f"{label} is not UTF-8 text, as TOML must be. Save it again as UTF-8.")
    text = re.sub(r"\r\n?", "\n", data.decode(encoding))
    try:
        return tomllib.loads(text), checksum
    except (ValueError, RecursionError) as error:
        advice = _advice(text, str(error), if_repeated)
        raise InputError(f"{label} is not valid TOML: {error}. {advice}") from None


def _advice(text: str, problem: str, if_repeated: str) -> str:
    if "twice" in problem or "overwrite" in problem:
        return f"Give each key and table once. {if_repeated}".strip()
    number = re.search(r"\(at line (\d+), column \d+\)$", problem)
    line = text.split("\n")[int(number[1]) - 1 if number else -1]
    if re.search("[\u201c\u201d\u2018\u2019]", line):
        return 'Replace the curly quotation marks with straight ones (").'
    if "\\" in line:
        return "Write paths with / in place of \\."
    return 'Each line should be [table] or key = value, with text in quotes: key = "text".'


def value_or_text(text: str) -> Any:
    """``text`` read as a TOML value, or else as it stands, so that words need no quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text
