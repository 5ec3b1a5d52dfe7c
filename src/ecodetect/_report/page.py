"""The report's HTML: one file that needs no script and no network."""

from base64 import b64encode
from collections.abc import Iterator, Mapping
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


def page_html(document: Document, tables: Mapping[str, Table], plots: Mapping[str, Picture]) -> str:
    """``tables`` and ``plots`` are by their files, in the order of the document's blocks."""
    table_views, numbered = _table_views(tables), enumerate(plots.items(), start=1)

    def view(block: Block) -> dict[str, object]:
        if isinstance(block, Table):
            return next(table_views)
        if isinstance(block, Plot):
            number, (file, picture) = next(numbered)
            image = {"file": file, "base64": b64encode(picture.png).decode(), **vars(picture)}
            return {"kind": "plot", "number": number, "caption": block.caption, **image}
        if isinstance(block, Bullets):
            return {"kind": "bullets", "points": block.items}
        return {"kind": "text", "text": block}

    sections = [(part.title, [view(block) for block in part.blocks]) for part in document.sections]
    template = _TEMPLATES.get_template("report.html")
    return template.render(document=document, sections=sections, version=__version__)


def _table_views(tables: Mapping[str, Table]) -> Iterator[dict[str, object]]:
    numbers = count(1)
    for file, table in tables.items():
        if not table.on_page:
            yield {"kind": "file", "caption": table.caption, "file": file}
            continue
        frame = table.frame if table.shown is None else table.shown
        columns = display_columns(frame.head(_MOST_ROWS))
        wraps = [max(map(len, c.cells), default=0) > _LONGEST_UNWRAPPED_CELL for c in columns]
        yield {
            "kind": "table",
            "number": next(numbers),
            "caption": table.caption,
            "file": file,
            "headings": [column.heading for column in columns],
            "classes": [
                "number" if column.numeric else "prose" if wrap else "word"
                for column, wrap in zip(columns, wraps, strict=True)
            ],
            "rows": list(zip(*(column.cells for column in columns), strict=True)),
            "total_rows": len(frame),
            "wide": len(columns) > _MOST_PRINTED_COLUMNS,
        }
