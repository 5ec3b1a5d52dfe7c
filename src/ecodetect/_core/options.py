"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

StudyFile = Annotated[Path, typer.Argument(metavar="STUDY", help="The study file (TOML).")]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Folder for the report, results.json, tables and figures."),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
Seed = Annotated[int, typer.Option(min=0, help="Seed for everything random.")]
Jobs = Annotated[int | None, typer.Option(min=1, help="Cores to use. Default: all.")]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run replicates on the workers of this Dask scheduler."),
]
Restart = Annotated[
    bool, typer.Option("--restart", help="Discard the unfinished run in --out; do not resume it.")
]
SettingsFile = Annotated[
    Path | None, typer.Argument(metavar="[SETTINGS]", help="A TOML file of values to change.")
]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change any setting. Repeatable."),
]
Sweeps = Annotated[
    list[str] | None,
    typer.Option(
        "--sweep",
        metavar="KEY=VALUES",
        help="Try a setting at each of a list, 1,2,5, or a range, FIRST:LAST:COUNT. Repeatable.",
    ),
]
ShowSettings = Annotated[
    bool, typer.Option("--show-settings", help="Print every setting as TOML, and stop.")
]
