"""``ecodetect metapop``."""

from typing import TYPE_CHECKING

from ecodetect._core.commands import Arguments, Json, command_for
from ecodetect._report.printing import print_answer, print_result
from ecodetect._report.terminal import say
from ecodetect._subjects.metapop import api

if TYPE_CHECKING:
    from ecodetect._subjects.metapop.result import MetapopResult


@command_for(api.metapop)
def metapop(arguments: Arguments, as_json: Json = False) -> None:
    """Which vital rate changed, where and when? From regional counts alone."""
    print_result(api.metapop(**arguments), arguments["out"], as_json, _print)


def _print(result: "MetapopResult") -> None:
    if label := result._summary().label:
        say(label)
    print_answer(result)
