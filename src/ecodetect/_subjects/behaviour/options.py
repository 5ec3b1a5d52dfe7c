"""The option that sweeps a setting."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any

from ecodetect._core.errors import InputError
from ecodetect._core.options import Option

SWEEP_FORMS = (
    "Write NAME=1,2,5 for a list, or NAME=FIRST:LAST:COUNT for a range, with :log for ratios."
)


def parse_sweeps(flags: Iterable[str] | None) -> dict[str, str]:
    """Each ``--sweep NAME=VALUES``, as the ``sweep`` argument of a function."""
    sweep = {}
    for flag in flags or ():
        name, _, values = (part.strip() for part in flag.partition("="))
        if not (name and values):
            raise InputError(f'--sweep "{flag}" needs a name and values. {SWEEP_FORMS}')
        if name in sweep:
            raise InputError(f"--sweep gives {name} twice. Put its values in one list.")
        sweep[name] = values
    return sweep


Sweeps = Annotated[
    Mapping[str, Iterable[Any] | str] | None,
    Option(
        "Try a setting at each of a list, 1,2,5, or a range, FIRST:LAST:COUNT. Repeatable.",
        "KEY=VALUES",
        parse=parse_sweeps,
    ),
]
