"""``power``, ``forecast`` and ``design``."""

from pathlib import Path
from typing import TYPE_CHECKING

from ecodetect._core.commands import Arguments, Json, command_for
from ecodetect._report.terminal import print_json, print_table, say, say_report, warn
from ecodetect._subjects.planning import api

if TYPE_CHECKING:
    from ecodetect._subjects.planning.result import PlanningResult


@command_for(api.power)
def power(arguments: Arguments, as_json: Json = False) -> None:
    """Find the smallest effects that a study's surveys could detect."""
    _show(api.power(**arguments), arguments["out"], as_json)


@command_for(api.forecast)
def forecast(arguments: Arguments, as_json: Json = False) -> None:
    """Forecast abundance and the risk of decline under assumed scenarios."""
    _show(api.forecast(**arguments), arguments["out"], as_json)


@command_for(api.design)
def design(arguments: Arguments, as_json: Json = False) -> None:
    """Design a management experiment, and find the years until it is conclusive."""
    _show(api.design(**arguments), arguments["out"], as_json)


def _show(result: "PlanningResult", out: Path | None, as_json: bool) -> None:
    document = result._summary()
    if as_json:
        print_json(document)
    else:
        say("\n\n".join([document.title, *document.answer]) + "\n")
        print_table(result._shown()[0])
        say("\n" + "\n".join(result.assumptions))
        say_report(out)
    for warning in result.warnings:
        warn(warning)
