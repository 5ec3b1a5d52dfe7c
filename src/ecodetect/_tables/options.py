"""Options that say how to read a table, or change settings."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from ecodetect._core.errors import InputError
from ecodetect._core.options import AnyPath, Argument, Option

if TYPE_CHECKING:
    from ecodetect._tables.table import ReadOptions


def parse_overrides(assignments: Iterable[str] | None, flag: str = "--set") -> dict[str, Any]:
    """Each ``--set key=value``. The value is read as TOML, or else as bare text."""
    from ecodetect._tables.toml_text import value_or_text

    overrides = {}
    for assignment in assignments or ():
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (key and equals and text):
            raise InputError(f'{flag} "{assignment}" must be KEY=VALUE. Add what it lacks.')
        if key in overrides:
            raise InputError(f"{flag} gives {key} twice. Keep one.")
        overrides[key] = value_or_text(text)
    return overrides


def assignments(flag: str, metavar: str, text: str) -> Option:
    """A flag that gives one key of a dict each time."""
    return Option(
        f"{text} Repeatable.", metavar, flag=flag, parse=lambda given: parse_overrides(given, flag)
    )


SettingsFile = Annotated[
    AnyPath | Mapping[str, Any] | None,
    Argument("A TOML file of values to change.", "[SETTINGS]", reads=Path),
]
Overrides = Annotated[
    Mapping[str, Any] | None, assignments("--set", "KEY=VALUE", "Change any setting.")
]

READING = "Reading the file"
Sheet = Annotated[str | None, Option("The sheet or R object to read.", "NAME", group=READING)]
Encoding = Annotated[
    str | None, Option("The text encoding, such as cp1252.", "NAME", group=READING)
]
Decimal = Annotated[
    Literal[".", ","] | None,
    Option("The decimal mark: . or ,", "MARK", group=READING, reads=str, choices=(".", ",")),
]
Missing = Annotated[
    Sequence[str | float],
    Option("A code for no data. Repeatable.", "CODE", group=READING, reads=list[str]),
]


def read_options(
    sheet: Sheet, encoding: Encoding, decimal: Decimal, missing: Missing
) -> "ReadOptions":
    from ecodetect._tables.table import ReadOptions

    marks = [missing] if isinstance(missing, str) else missing
    return ReadOptions(sheet=sheet, encoding=encoding, decimal=decimal, missing=marks)
