"""``ecodetect example``."""

from pathlib import Path
from typing import Annotated

import typer

from ecodetect._core.options import Jobs, Json, Out, Restart, Scheduler, Seed
from ecodetect._report.terminal import print_json, say
from ecodetect._subjects.fit.command import Draws, Model, Placebos, Quick, show_fit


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


def demo(
    out: Out = None,
    model: Model = "robust",
    quick: Quick = False,
    draws: Draws = 0,
    placebos: Placebos = 19,
    seed: Seed = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    restart: Restart = False,
    as_json: Json = False,
) -> None:
    """Run the whole analysis on simulated counts whose true causes are known."""
    from ecodetect._datasets.api import demo

    result = demo(
        model,
        quick=quick,
        draws=draws,
        placebos=placebos,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        out=out,
        restart=restart,
    )
    show_fit(result, "demo", out, as_json)
