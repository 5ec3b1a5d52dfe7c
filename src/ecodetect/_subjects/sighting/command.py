"""``ecodetect sighting``."""

from pathlib import Path
from typing import Annotated

from ecodetect._core.commands import Arguments, Json, command_for
from ecodetect._core.errors import InputError
from ecodetect._core.options import Argument, Option
from ecodetect._report.terminal import print_json, print_table, say, say_report, warn
from ecodetect._subjects.sighting import api


@command_for(api.sighting)
def sighting(
    *,
    file: Annotated[
        Path | None, Argument("Repeat counts: site, year (optional) and count.", "[FILE]")
    ] = None,
    count: Annotated[
        list[int] | None, Option("A count, in place of a file. Repeat it for repeat counts.", "K")
    ] = None,
    arguments: Arguments,
    as_json: Json = False,
) -> None:
    """How many animals does a survey miss? Sighting and abundance from repeat counts."""
    if (file is None) == (not count):
        raise InputError("Give either a file of counts, or --count for each count.")
    from ecodetect._subjects.sighting.report.assembly import (
        abundance_advice,
        shown_abundance,
        sighting_summary,
    )

    result = api.sighting(file or count or [], **arguments)
    summary = sighting_summary(result)
    if as_json:
        print_json(summary)
    else:
        say("\n".join([*summary.answer, ""]))
        print_table(shown_abundance(result))
        for note in [*abundance_advice(result), *result.notes]:
            say(f"Note: {note}")
        say_report(arguments["out"])
    for warning in result.warnings:
        warn(warning)
