"""From a grid of cells to a table: find the header, and set aside what is not data."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ecodetect._core.arrays import Bools, Floats, Ints
from ecodetect._core.errors import InputError
from ecodetect._core.prose import listed, quoted, some
from ecodetect._tables.limits import MAX_CELLS, MAX_COLUMNS
from ecodetect._tables.notes import Notes
from ecodetect._tables.table import Column, ReadOptions, Strings, Table, name_key, no_header, tidy

HEAD_ROWS = 200
_NUMBER = re.compile(r"[-+]?[\d.,]*\d")
_YEAR = re.compile(r"(1[6-9]|2[01])\d\d")
_REMARK = re.compile(r"[#*†]|(sources?|notes?)\b", re.IGNORECASE)
_Remark = Callable[..., None]


@dataclass(frozen=True, kw_only=True, eq=False)
class Grid:
    """Row x column, from the source's first row. ``lengths``: cells in each row of a text file."""

    text: Strings
    stored: Floats | None = None
    lengths: Ints | None = None
    separator: str | None = None

    def row(self, index: int) -> list[str]:
        stored = None if self.stored is None else self.stored[index]
        return [tidy(cell) for cell in Column("", self.text[index], stored).as_text().tolist()]

    def cells(self, index: int) -> list[str]:
        return [cell for cell in self.row(index) if cell]


class LongRowsError(InputError):
    def __init__(self, message: str, rows: Sequence[int] = ()) -> None:
        super().__init__(message)
        self.rows = rows


def check_shape(rows: int, columns: int, source: str) -> None:
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise InputError(
            f"{source} has {rows:,} rows by {columns:,} columns or more; the limits are "
            f"{MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells. Delete stray cells, and the rows "
            "and columns that the study does not need."
        )


def header_index(rows: Sequence[Sequence[str]], expect: Sequence[str]) -> int:
    """The row with the most expected names; failing that, the fullest row above the numbers."""
    wanted = {name_key(name) for name in expect}
    filled = [sum(map(bool, row)) for row in rows]
    hits = [len(wanted & {name_key(cell) for cell in row if cell}) for row in rows]
    if any(hits):
        return max(range(len(rows)), key=lambda index: (hits[index], filled[index]))
    wide = [index for index, cells in enumerate(filled) if cells > max(filled) / 2]
    above = []
    for index in wide:
        numbers = [cell for cell in rows[index] if _NUMBER.fullmatch(cell)]
        if numbers and not (len(numbers) > 1 and all(map(_YEAR.fullmatch, numbers))):
            break
        above.append(index)
    return max(above, key=lambda index: filled[index]) if above else wide[0]


def to_table(grid: Grid, source: str, options: ReadOptions, expect: Sequence[str]) -> Table:
    filled: Bools = grid.text != ""
    if grid.stored is not None:
        filled |= ~np.isnan(grid.stored)
    notes, numbers = Notes(), np.arange(1, len(filled) + 1)
    remark = partial(notes.remark, file=source)
    if beyond := [row for row in options.skip_rows if row > len(filled)]:
        raise InputError(f"{source} has no row {beyond[0]}. Correct skip_rows.")
    if options.skip_rows:
        skipped = np.isin(numbers, options.skip_rows)
        filled[skipped] = False
        remark("rows_skipped", rows=numbers[skipped])
    present = np.flatnonzero(filled.any(axis=1))
    # A row of invisible characters is blank, and must not be taken for the header.
    present = np.setdiff1d(
        present, [i for i in present[:HEAD_ROWS] if not any(grid.row(i))], assume_unique=True
    )
    if not len(present):
        raise InputError(f"{source} is empty. It needs a row of column names, then the data.")

    if options.header_row == 0:
        return _by_position(
            grid,
            filled,
            present,
            Table(source=source, columns=[], rows=present + 1, options=options, notes=notes),
        )
    if options.header_row is None:
        head = [grid.row(index) for index in present[:HEAD_ROWS]]
        top = int(present[header_index(head, expect)])
    elif (top := options.header_row - 1) not in present:
        raise InputError(f"{source}, row {options.header_row} is empty. Correct header_row.")
    if len(titles := present[present < top]):
        if options.header_row is None and _all_data(grid, [*titles[:2], top]):
            raise no_header(source, titles[0] + 1)
        remark("titles_skipped", rows=titles + 1, start=" ".join(grid.cells(titles[0])))
    names = grid.row(top)
    body = _without_remarks(grid, filled, top, present[present > top], remark)
    if not len(body):
        raise InputError(f"{source} has no data below the column names in row {top + 1}. Add some.")
    if grid.lengths is not None:
        names = _aligned(grid, grid.lengths, names, top, body, source, remark)

    columns = []
    # A slice is a view, which matters with a million rows.
    chosen = slice(body[0], body[-1] + 1) if body[-1] - body[0] + 1 == len(body) else body
    for index, name in enumerate(names):
        if name or filled[chosen, index].any():
            stored = None if grid.stored is None else grid.stored[chosen, index]
            columns.append(Column(name or f"column {index + 1}", grid.text[chosen, index], stored))
    last_named = max(index for index, name in enumerate(names) if name)
    if len(stray := body[filled[chosen, last_named + 1 :].any(axis=1)]):
        notes.doubt("stray_cells", file=source, rows=stray + 1)
    table = Table(source=source, columns=columns, rows=body + 1, options=options, notes=notes)
    doubtful = options.header_row is None and _like_data(names, grid.row(body[0]))
    return replace(table, separator=grid.separator, doubtful_header=top + 1 if doubtful else None)


def _by_position(grid: Grid, filled: Bools, body: Ints, empty: Table) -> Table:
    """A table with no header, whose columns are named 1, 2 and so on."""
    if len(comments := body[np.strings.startswith(grid.text[body, 0], "#")]):
        empty.remark("remarks_skipped", rows=comments + 1, start=" ".join(grid.cells(comments[0])))
        body = np.setdiff1d(body, comments)
    if not len(body):
        raise InputError(f"{empty.source} holds only remarks. It needs rows of data.")
    if grid.lengths is not None:
        usual = np.bincount(lengths := grid.lengths[body]).argmax()
        # Between spaces, an empty cell leaves no trace, and the cells after it slip to the left.
        if (odd := lengths != usual if grid.separator == " " else lengths > usual).any():
            raise InputError(
                f"{empty.source}, row {body[odd][0] + 1}: {some(lengths[odd][0], 'cell')}, but "
                f"most rows have {usual}. Correct it, or leave it out with skip_rows."
            )
    columns = [
        Column(
            str(at + 1), grid.text[body, at], None if grid.stored is None else grid.stored[body, at]
        )
        for at in range(np.flatnonzero(filled[body].any(axis=0))[-1] + 1)
    ]
    return replace(empty, columns=columns, rows=body + 1, separator=grid.separator)


def _like_data(names: Sequence[str], below: Sequence[str]) -> bool:
    """Has this row numbers just where the next has, and not a run of years?"""
    numbers = list(filter(_NUMBER.fullmatch, names))
    if not numbers or (len(numbers) > 1 and all(map(_YEAR.fullmatch, numbers))):
        return False
    pairs = [(name, cell) for name, cell in zip(names, below, strict=True) if name and cell]
    return all(bool(_NUMBER.fullmatch(a)) == bool(_NUMBER.fullmatch(b)) for a, b in pairs)


def _all_data(grid: Grid, rows: Sequence[int]) -> bool:
    """A row of data may hold the numbers that were expected as names, and so pass for a header."""
    cells = [grid.cells(index) for index in rows]
    same_width = len({len(row) for row in cells}) == 1
    return same_width and all(_like_data(grid.row(index), grid.row(rows[-1])) for index in rows)


def is_unnamed(name: str) -> bool:
    """Is this the name that ``to_table`` gives a column with no heading?"""
    return bool(re.fullmatch(r"column \d+", name))


def _without_remarks(grid: Grid, filled: Bools, top: int, body: Ints, remark: _Remark) -> Ints:
    """Drop repeated headers, comment lines and the notes under a table."""
    first, width = int(filled[top].argmax()), int(filled[top].sum())
    alike = body[grid.text[body, first] == grid.text[top, first]]
    if grid.text[top, first]:
        again = [index for index in alike if grid.row(index) == grid.row(top)]
        if again:
            remark("header_repeated", rows=np.add(again, 1))
            body = np.setdiff1d(body, again)
    if width < 2 or not len(body):
        return body

    def words_only(index: int) -> bool:
        cells = grid.cells(index)
        return len(cells) < width and not any(map(_NUMBER.fullmatch, cells))

    marked = body[np.strings.startswith(grid.text[body, 0], "#")]
    remarks = {int(index) for index in marked if words_only(index)}
    end = len(body)
    while end > max(1, len(body) - HEAD_ROWS) and words_only(body[end - 1]):
        end -= 1
    for position in range(end, len(body)):
        index = body[position]
        after_gap = index - body[position - 1] > 1
        cells = grid.cells(index)
        if (after_gap and len(cells) == 1) or _REMARK.match("".join(cells)):
            remarks.update(body[position:].tolist())
            break
    if remarks:
        rows = np.array(sorted(remarks))
        remark("remarks_skipped", rows=rows + 1, start=" ".join(grid.cells(rows[0])))
        body = np.setdiff1d(body, rows)
    return body


def _aligned(
    grid: Grid, lengths: Ints, names: list[str], top: int, body: Ints, source: str, remark: _Remark
) -> list[str]:
    """Refuse rows with too many cells: their values would fall under the wrong names."""
    width, found = int(lengths[top]), lengths[body]
    if (found == found[0]).all() and found[0] > width:
        if found[0] == width + 1 and _is_row_names(grid.text[body, 0]):
            remark("r_row_names")
            return ["", *names[:-1]]
        if (grid.text[body, width:] == "").all():
            return names
    if len(long := body[found > width]):
        raise LongRowsError(
            f"{source}, row {long[0] + 1}: {lengths[long[0]]} cells, but row {top + 1} names "
            f"{some(width, 'column')}. A value probably holds an unquoted "
            f"{quoted(grid.separator or '')}. Put it in quotes, or leave out such rows with "
            f"skip_rows = [{listed((long + 1).tolist(), 20)}].",
            (long + 1).tolist(),
        )
    named = max(index for index, name in enumerate(names) if name) + 1
    if len(short := body[found < named]):
        remark("short_rows", rows=short + 1)
    return names


def _is_row_names(cells: Strings) -> bool:
    return all(cell == str(number) for number, cell in enumerate(cells.tolist(), start=1))
