"""A column as numbers, however they were written, or a message that says why not."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np

from ecodetect._core.arrays import Bools, Floats
from ecodetect._core.prose import quoted
from ecodetect._tables.table import Strings, Table, distinct, number_text, strings, tidy

USUAL_MISSING = {
    *("", ".", "..", "?", "-", "--", "---", "\u2013", "\u2014", "\\n"),
    *("na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "null", "none", "nd", "n.d."),
    *("missing", "no data"),
}
_USUAL_CODES = (-99, -999, -9999, -99.9, -99.99, -999.9, -9999.9)
_FOOTNOTE = re.compile(r"(?<=\d) ?([a-z]{1,2}(,[a-z])*|[*†‡§¹²³⁰⁴-⁹ᵃ-ᵛ]+|[\[(][a-z][\])])$")
_GROUPING = " '\u2019"
_MINUS_SIGNS = str.maketrans("\u2212\u2013", "--")
_EVIDENCE_ROWS = 2000
_FEWEST_MEASURES = 8


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands}{_GROUPING}]\d{{3}})+"
    body = rf"(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[-+]?(?:{body})(?:[eE][-+]?\d+)?", re.ASCII)


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PLAIN = {
    ".": str.maketrans("", "", "," + _GROUPING),
    ",": str.maketrans(",", ".", "." + _GROUPING),
}


def is_missing(table: Table, text: Strings) -> Bools:
    """Is each cell empty, a usual mark for no data, or one of the table's own?"""
    marks = USUAL_MISSING | {tidy(str(code)).casefold() for code in table.options.missing}
    found: Bools = text == ""
    # Most cells start with a digit, and need no closer look unless a mark does too.
    wordy = ~found
    if not any(mark[:1].isdigit() for mark in marks):
        wordy &= (text < "0") | (text >= ":")
    codes, values = distinct(text[wordy])
    found[wordy] = np.array([value.casefold() in marks for value in values], dtype=bool)[codes]
    return found


def numbers(table: Table, name: str, *, counts: bool = False) -> Floats:
    """The column's values, NaN where missing.

    ``counts`` says that they are mostly whole numbers, which bears on how "1,234" and "1.234"
    can be read.
    """
    column = table.column(name)
    values = np.full(len(table), np.nan) if column.stored is None else column.stored.copy()
    missing = is_missing(table, column.text)
    note_marks(table, column.text[missing])
    if not missing.all():
        cells = replace(table, columns=[column]).take(~missing)
        values[~missing] = _parse(cells, table if table.whole is None else table.whole, counts)
    for code in table.options.missing:
        with suppress(ValueError):
            if (coded := values == float(code)).any():
                values[coded] = np.nan
                note_marks(table, strings([number_text(float(code))]))
    table.refuse(name, np.isinf(values), "is not a finite number. Correct or delete it.")
    return values


def note_marks(table: Table, marks: Strings) -> None:
    """NA speaks for itself; a dash, say, might have meant zero."""
    for mark in sorted(set(marks[marks != ""].tolist())):
        if mark.casefold() not in ("na", "nan"):
            table.remark("missing_mark", mark=mark)


def note_codes(table: Table, name: str, values: Floats) -> None:
    """Point out a value that is more often a code for no data than a measurement."""
    if (coded := np.isin(values, _USUAL_CODES)).any():
        at = coded.argmax()
        table.doubt("possible_missing_code", column=name, value=values[at], row=table.rows[at])


def _parse(cells: Table, whole: Table, counts: bool) -> Floats:
    """``cells`` is one column with no missing cell; ``whole`` is the table that it came from."""
    name, text = cells.columns[0].name, cells.columns[0].text
    decimal = cells.options.decimal or _decimal_mark(cells, whole, counts)
    if not any(_holds(text, sign).any() for sign in ("_", "," if decimal == "." else ".")):
        with suppress(ValueError):
            plain = text if decimal == "." else np.strings.replace(text, ",", ".")
            with np.errstate(over="ignore"):
                quick: Floats = plain.astype(np.float64)
            if not np.isnan(quick).any():
                return quick

    codes, written = distinct(text)
    if not counts and {cell.upper() for cell in written} <= {"TRUE", "FALSE"}:
        cells.remark("true_and_false", column=name)
        return np.array([float(cell.upper() == "TRUE") for cell in written])[codes]
    values, footnoted = np.empty(len(written)), []
    for index, original in enumerate(written):
        cell = _plain_signs(original)
        if cells.options.footnotes and (bare := _FOOTNOTE.sub("", cell)) != cell:
            cell = bare
            footnoted.append(index)
        if not _NUMBER[decimal].fullmatch(cell):
            raise cells.error(name, (codes == index).argmax(), _why_not_a_number(cell, decimal))
        values[index] = float(cell.translate(_TO_PLAIN[decimal]))
    if footnoted:
        cells.remark("footnotes", n=np.isin(codes, footnoted).sum(), cell=written[footnoted[0]])
    return values[codes]


def _holds(text: Strings, sign: str) -> Bools:
    return np.strings.find(text, sign) >= 0


def _plain_signs(cell: str) -> str:
    # Superscript footnotes must not become digits, so this is not Unicode's NFKC.
    return tidy(cell).translate(_MINUS_SIGNS)


def _marks_that_fit(cell: str) -> list[str]:
    cell = _FOOTNOTE.sub("", _plain_signs(cell))
    return [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(cell)]


def _first_decisive(cells: Iterable[str]) -> str | None:
    return next((fit[0] for fit in map(_marks_that_fit, cells) if len(fit) == 1), None)


def _decimal_mark(cells: Table, whole: Table, counts: bool) -> str:
    """From the column itself; else from the other columns; else only where it is beyond doubt."""
    name, text = cells.columns[0].name, cells.columns[0].text
    marked = np.flatnonzero(_holds(text, ".") | _holds(text, ","))
    if found := _first_decisive(text[index] for index in marked):
        return found
    first = next((index for index in marked if _marks_that_fit(text[index])), None)
    if first is None:
        return "."
    cell = str(text[first])
    sign = "," if "," in cell else "."
    if sign == "." and not counts and cells.separator not in (";", None):
        return "."
    elsewhere = _marks_elsewhere(whole)
    # Counts with points between thousands would leave some value plain, or use other separators.
    measured = len(marked) == len(text) >= _FEWEST_MEASURES and cells.separator == ","
    if sign == "." and measured and elsewhere <= {"."}:
        cells.notes.mild_doubt("fraction_or_thousands", file=cells.source, cell=cell)
        return "."
    if len(elsewhere) == 1:
        decimal = elsewhere.pop()
    elif sign == "," and counts and cells.separator != ";":
        decimal = "."
    else:
        small, large = cell.replace(",", "."), cell.replace(sign, "")
        raise cells.error(
            name,
            first,
            f'could mean {small} or {large}. Name the decimal mark, with decimal = "." or '
            'decimal = ",", or save the file without thousands separators.',
        )
    if sign != decimal:
        cells.remark("thousands_separator", sign=sign)
    elif counts:
        cells.doubt("fraction_or_thousands", cell=cell)
    return decimal


def _marks_elsewhere(table: Table) -> set[str]:
    found = set()
    for column, sign in product(table.columns, ".,"):
        head = column.text[:_EVIDENCE_ROWS]
        cells = head[_holds(head, sign)].tolist()
        if cells and all(map(_marks_that_fit, cells)) and (mark := _first_decisive(cells)):
            found.add(mark)
    return found


def _why_not_a_number(cell: str, decimal: str) -> str:
    if _NUMBER[decimal].fullmatch(_FOOTNOTE.sub("", cell)):
        return (
            "is not a number. If what follows the digits is a footnote mark, remove it or set "
            "footnotes = true."
        )
    if _marks_that_fit(cell):
        return (
            f'does not fit the column, whose decimal mark is "{decimal}". Write them all one way.'
        )
    if cell.endswith("%"):
        return "is a percentage. Write it as a plain number, such as 0.25 for 25%."
    return f"is not a number. Correct it, or, if it means no data, set missing = [{quoted(cell)}]."
