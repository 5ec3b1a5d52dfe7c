"""``ecodetect example``."""

from pathlib import Path
from typing import Annotated

import typer

from ecodetect._core.options import Json
from ecodetect._report.terminal import print_json, say


def example(
    name: Annotated[str, typer.Argument(help="steller: western Steller sea lions, 1984-2016.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Folder for the study.")],
    sources: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Read the source files from here, not the internet."),
    ] = None,
    json: Json = False,
) -> None:
    """Download real data and build a study from them."""
    from ecodetect._datasets.api import example as write_example

    study = write_example(name, folder, sources=sources)
    if json:
        print_json({"study": study})
    else:
        say(f"Wrote {study} and its tables. Its notes give the data's limits and credits.")
        say(f'Next: ecodetect fit "{study}" --out "{folder / "results"}"')
