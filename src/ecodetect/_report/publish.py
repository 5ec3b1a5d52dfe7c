"""Write a Document as a result folder: report.html, results.json, tables and figures."""

from functools import partial
from pathlib import Path

from ecodetect._core.threads import using_cores
from ecodetect._replicates import run_replicates
from ecodetect._report.document import Document, Plot, Table, results_of
from ecodetect._report.figures import render
from ecodetect._report.page import SavedPlot, SavedTable, page_html
from ecodetect._tables.folder import ensure_writable, write_folder
from ecodetect._tables.writing import csv_bytes, file_stems, json_text

_PLOTS_WORTH_A_WORKER = 10


def publish(document: Document, out: Path) -> Path:
    """Returns the path of report.html. The same document always gives the same bytes."""
    blocks = document.blocks
    tables = _saved_tables([block for block in blocks if isinstance(block, Table)])
    files = {saved.file: csv_bytes(saved.table.frame) for saved in tables}
    files["results.json"] = json_text(results_of(document)).encode()
    ensure_writable(out, names=["report.html", *files])

    plots = _saved_plots([block for block in blocks if isinstance(block, Plot)], document.label)
    files |= {saved.file: saved.picture.png for saved in plots}
    files["report.html"] = page_html(document, tables, plots).encode(errors="replace")
    write_folder(out, files, inputs=set(document.checksums.values()))
    return out / "report.html"


def _saved_tables(tables: list[Table]) -> list[SavedTable]:
    stems = file_stems(table.name for table in tables)
    return [SavedTable(table, f"{stem}.csv") for table, stem in zip(tables, stems, strict=True)]


def _saved_plots(plots: list[Plot], label: str | None) -> list[SavedPlot]:
    description = "Drawing figures" if plots else None
    with using_cores(1 if len(plots) < _PLOTS_WORTH_A_WORKER else None):
        pictures = run_replicates(partial(render, label=label), plots, description)
    files = [f"figures/{stem}.png" for stem in file_stems(plot.name for plot in plots)]
    return [SavedPlot(*parts) for parts in zip(plots, files, pictures, strict=True)]
