"""The report's HTML: one file that needs no script and no network."""

from base64 import b64encode
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count

import jinja2

from ecodetect._report.document import Block, Bullets, Document, Plot, Table
from ecodetect._report.figures import Picture
from ecodetect._tables.display import display_columns
from ecodetect._version import __version__

_MOST_ROWS = 200
_MOST_PRINTED_COLUMNS = 9
_LONGEST_UNWRAPPED_CELL = 24

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("ecodetect._report"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


@dataclass(frozen=True)
class SavedTable:
    table: Table
    file: str


@dataclass(frozen=True)
class SavedPlot:
    plot: Plot
    file: str
    picture: Picture


def page_html(document: Document, tables: Sequence[SavedTable], plots: Sequence[SavedPlot]) -> str:
    """``tables`` and ``plots`` come in the order of the document's blocks."""
    table_views, plot_views = _table_views(tables), _plot_views(plots)

    def view(block: Block) -> dict[str, object]:
        if isinstance(block, Table):
            return next(table_views)
        if isinstance(block, Plot):
            return next(plot_views)
        if isinstance(block, Bullets):
            return {"kind": "bullets", "points": block.items}
        return {"kind": "text", "text": block}

    sections = [(part.title, [view(block) for block in part.blocks]) for part in document.sections]
    template = _TEMPLATES.get_template("report.html")
    return template.render(document=document, sections=sections, version=__version__)


def _table_views(tables: Sequence[SavedTable]) -> Iterator[dict[str, object]]:
    numbers = count(1)
    for saved in tables:
        table = saved.table
        if not table.on_page:
            yield {"kind": "file", "caption": table.caption, "file": saved.file}
            continue
        frame = table.frame if table.shown is None else table.shown
        columns = display_columns(frame.head(_MOST_ROWS))
        wraps = [max(map(len, c.cells), default=0) > _LONGEST_UNWRAPPED_CELL for c in columns]
        yield {
            "kind": "table",
            "number": next(numbers),
            "caption": table.caption,
            "file": saved.file,
            "headings": [column.heading for column in columns],
            "classes": [
                "number" if column.numeric else "prose" if wrap else "word"
                for column, wrap in zip(columns, wraps, strict=True)
            ],
            "rows": list(zip(*(column.cells for column in columns), strict=True)),
            "total_rows": len(frame),
            "wide": len(columns) > _MOST_PRINTED_COLUMNS,
        }


def _plot_views(plots: Sequence[SavedPlot]) -> Iterator[dict[str, object]]:
    for number, saved in enumerate(plots, start=1):
        yield {
            "kind": "plot",
            "number": number,
            "caption": saved.plot.caption,
            "file": saved.file,
            "base64": b64encode(saved.picture.png).decode(),
            "width": saved.picture.width,
            "height": saved.picture.height,
        }
