"""A column of text as classes: telling it from spoilt numbers, and giving each class a code."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ecodetect._core.arrays import Bools, Floats
from ecodetect._study.site_names import natural_order, near_matches
from ecodetect._tables.numbers import is_missing, note_marks
from ecodetect._tables.table import Strings, Table, distinct

MAX_CLASSES = 12
# Also "<0.1", "12%" and "5 mm": mistakes in a column of numbers must not turn it into classes.
_LIKE_A_NUMBER = re.compile(r"\W*\d|(true|false|[-+]?inf)$", re.IGNORECASE)
_FIRST_LOOK = 50


def has_no_class(table: Table, text: Strings) -> Bools:
    """As ``is_missing``, but "none" is a class, as in a column of treatments."""
    missing = is_missing(table, text)
    if "none" not in (str(code).casefold() for code in table.options.missing):
        missing[missing] = np.strings.lower(text[missing]) != "none"
    return missing


def holds_classes(table: Table, columns: Sequence[str]) -> bool:
    """Do these columns hold words, and nothing that looks like a number?"""
    for part in (table.take(np.arange(min(len(table), _FIRST_LOOK))), table):
        cells = np.concatenate([part.text(column) for column in columns])
        words = distinct(cells[~is_missing(table, cells)])[1]
        if any(map(_LIKE_A_NUMBER.match, words)):
            return False
    return bool(words)


def mostly_words(table: Table, column: str) -> bool:
    text = table.text(column)
    cells = distinct(text[~is_missing(table, text)])[1]
    return 2 * sum(bool(_LIKE_A_NUMBER.match(cell)) for cell in cells) <= len(cells)


def class_codes(table: Table, column: str, name: str) -> tuple[Floats, tuple[str, ...]]:
    """Each row's code, NaN for no class; and the classes in the order of their codes."""
    text = table.text(column)
    missing = has_no_class(table, text)
    note_marks(table, text[missing])
    spelling: dict[str, str] = {}
    written = Counter(text[~missing].tolist())
    for cell in sorted(written, key=lambda cell: (-written[cell], cell)):
        spelling.setdefault(cell.casefold(), cell)
    if len(spelling) > MAX_CLASSES:
        raise table.error(
            column,
            missing.argmin(),
            f"is one of {len(spelling):,} classes, and a condition may have {MAX_CLASSES} at most. "
            "Join classes that are alike, or give the condition as numbers.",
        )
    names = tuple(natural_order(spelling.values()))
    code_of = {class_name.casefold(): code for code, class_name in enumerate(names)}
    rows, cells = distinct(text)
    codes = np.array([code_of.get(cell.casefold(), np.nan) for cell in cells], dtype=float)[rows]
    table.remark("classes_read", name=name, classes=names, joined=len(written) > len(names))
    if alike := near_matches(names, names):
        first, second = next(iter(alike.items()))
        table.doubt("classes_nearly_match", name=name, first=first, second=second)
    return codes, names
