"""``ecodetect trend``."""

from typing import TYPE_CHECKING

from ecodetect._core.commands import Arguments, Json, command_for
from ecodetect._report.printing import print_result, print_titled
from ecodetect._report.terminal import say
from ecodetect._subjects.trend import api

if TYPE_CHECKING:
    from ecodetect._subjects.trend.result import TrendResult


def _print_with_notes(result: "TrendResult") -> None:
    print_titled(result)
    for note in result.notes:
        say(f"\n{note}")


@command_for(api.trend)
def trend(arguments: Arguments, as_json: Json = False) -> None:
    """Is it declining, and how fast? Yearly totals, from a study or a bare table of counts."""
    print_result(api.trend(**arguments), arguments["out"], as_json, _print_with_notes)
