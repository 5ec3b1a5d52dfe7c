"""CSV and its relatives -> a grid of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

import numpy as np
from numpy.dtypes import StringDType

from ecodetect._core.errors import InputError
from ecodetect._tables.grid import HEAD_ROWS, Grid, check_shape
from ecodetect._tables.table import Strings, name_key, strings

# In order of preference on a tie: commas also turn up inside numbers and prose.
SEPARATORS = ("\t", ";", "|", ",")
_CHUNK_ROWS = 2000


def read_delimited(
    data: bytes, encoding: str, source: str, separator: str | None, expect: Sequence[str]
) -> Grid:
    def lines() -> Iterator[str]:
        return io.TextIOWrapper(io.BytesIO(data.removesuffix(b"\x1a")), encoding)

    head = list(islice(filter(str.strip, lines()), HEAD_ROWS))
    if head and re.match(r"\s*(<[!?a-zA-Z].*>|[{\[]\s*([\"{\[]|$)|%PDF|\{\\rtf)", head[0]):
        raise InputError(f"{source} is not a table but another kind of document. Save it as CSV.")
    if head and (declared := re.fullmatch(r'"?sep=(.)"?\n', head[0])):
        separator = separator or declared[1]
    separator = separator or _find_separator(head, expect)
    if separator == " ":
        return _grid((line.strip() + "\n" for line in lines()), separator, source)
    try:
        return _grid(lines(), separator, source)
    except _BadQuoteError:
        padding = re.compile(f'" +(?={re.escape(separator)}|$)')
        return _grid((padding.sub('"', line) for line in lines()), separator, source)


class _BadQuoteError(InputError):
    pass


def _find_separator(head: list[str], expect: Sequence[str]) -> str:
    wanted = {name_key(name) for name in expect}

    def score(separator: str) -> tuple[int, int, int]:
        lines = [line.strip() for line in head] if separator == " " else head
        try:
            rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
        except csv.Error:
            return 0, 0, 0
        split = [row for row in rows if len(row) > 1]
        if not split:
            return 0, 0, 0
        hits = max(len(wanted.intersection(map(name_key, row))) for row in split)
        return hits, len(split), Counter(map(len, split)).most_common(1)[0][1]

    scores = {separator: score(separator) for separator in SEPARATORS}
    best = max(scores, key=lambda separator: scores[separator])
    # Spaces separate only where nothing else does, and nearly every row agrees.
    if scores[best][1] <= len(head) / 2 and not scores[best][0]:
        return " " if score(" ")[2] >= max(1, min(len(head) - 1, 0.8 * len(head))) else ","
    return best


def _grid(lines: Iterable[str], separator: str, source: str) -> Grid:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    chunks: list[Strings] = []
    lengths: list[int] = []
    width = 1
    while True:
        rows: list[list[str]] = []
        first_line = reader.line_num
        try:
            rows.extend(islice(reader, _CHUNK_ROWS))
        except csv.Error as error:
            row = len(lengths) + len(rows) + 1
            if "field limit" in str(error):
                raise InputError(
                    f"{source}, row {row}: a cell runs past {csv.field_size_limit():,} characters. "
                    'Look for a quotation mark (") that is never closed.'
                ) from None
            raise _bad_quote(source, row) from None
        if not rows:
            break
        sizes = list(map(len, rows))
        width = max(width, *sizes)
        check_shape(len(lengths) + len(rows), width, source)
        if reader.line_num - first_line > len(rows):
            _refuse_swallowed_rows(rows, separator, source, len(lengths))
        if min(sizes) < width:
            rows = [row + [""] * (width - len(row)) for row in rows]
        chunks.append(np.strings.strip(strings(rows)))
        lengths += sizes
    text = np.empty((len(lengths), width), dtype=StringDType())
    end = len(lengths)
    while chunks:
        chunk = chunks.pop()
        text[end - len(chunk) : end, : chunk.shape[1]] = chunk
        end -= len(chunk)
    return Grid(text=text, lengths=np.array(lengths, dtype=np.int64), separator=separator)


def _bad_quote(source: str, row: int) -> InputError:
    return _BadQuoteError(
        f'{source}, row {row}: a quotation mark (") is not closed where its cell ends. Close it '
        "or remove it."
    )


def _refuse_swallowed_rows(rows: list[list[str]], separator: str, source: str, done: int) -> None:
    """Two stray quotation marks make one cell of all the rows between them."""
    for number, row in enumerate(rows, start=done + 1):
        for cell in row:
            if "\n" in cell and len(row) > 1:
                inner = cell.split("\n")[1:]
                whole = [line for line in inner if line.count(separator) >= len(row) - 1]
                if any(re.search(rf"(^|{re.escape(separator)})\d", line) for line in whole):
                    raise _bad_quote(source, number)
