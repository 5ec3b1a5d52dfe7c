"""``ecodetect trend``."""

from ecodetect._core.commands import Arguments, Json, command_for
from ecodetect._report.printing import print_result, print_titled
from ecodetect._subjects.trend import api


@command_for(api.trend)
def trend(arguments: Arguments, as_json: Json = False) -> None:
    """Is it declining, and how fast? Yearly totals, from a study or a bare table of counts."""
    print_result(api.trend(**arguments), arguments["out"], as_json, print_titled)
