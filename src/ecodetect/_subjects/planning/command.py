"""``power``, ``forecast`` and ``design``."""

from typing import TYPE_CHECKING

from ecodetect._core.commands import Arguments, Json, command_for
from ecodetect._report.printing import print_result, print_titled
from ecodetect._report.terminal import say
from ecodetect._subjects.planning import api

if TYPE_CHECKING:
    from ecodetect._subjects.planning.result import PlanningResult


@command_for(api.power)
def power(arguments: Arguments, as_json: Json = False) -> None:
    """Find the smallest effects that a study's surveys could detect."""
    print_result(api.power(**arguments), arguments["out"], as_json, _print)


@command_for(api.forecast)
def forecast(arguments: Arguments, as_json: Json = False) -> None:
    """Forecast abundance and the risk of decline under assumed scenarios."""
    print_result(api.forecast(**arguments), arguments["out"], as_json, _print)


@command_for(api.design)
def design(arguments: Arguments, as_json: Json = False) -> None:
    """Design a management experiment, and find the years until it is conclusive."""
    print_result(api.design(**arguments), arguments["out"], as_json, _print)


def _print(result: "PlanningResult") -> None:
    print_titled(result)
    say("\n" + "\n".join(result.assumptions))
