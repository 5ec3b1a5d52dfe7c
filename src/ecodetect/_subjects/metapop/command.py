"""``ecodetect metapop``."""

from ecodetect._core.commands import Arguments, Json, command_for
from ecodetect._report.terminal import print_json, print_table, say, say_report, warn
from ecodetect._subjects.metapop import api


@command_for(api.metapop)
def metapop(arguments: Arguments, as_json: Json = False) -> None:
    """Which vital rate changed, where and when? From regional counts alone."""
    from ecodetect._subjects.metapop.report.wording import (
        metapop_summary,
        shown_best,
        shown_verdicts,
    )

    result = api.metapop(**arguments)
    summary = metapop_summary(result)
    if as_json:
        print_json(summary)
    else:
        say("\n".join([*filter(None, [summary.label]), *summary.answer, ""]))
        print_table(shown_verdicts(result))
        say("")
        print_table(shown_best(result))
        say_report(arguments["out"])
    for warning in result.warnings:
        warn(warning)
