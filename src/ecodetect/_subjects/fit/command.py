"""``fit`` and ``loglik``."""

from typing import Annotated

from ecodetect._core.commands import Arguments, Json, command_for
from ecodetect._core.errors import InputError
from ecodetect._core.options import Argument, Option
from ecodetect._report.printing import print_result, print_titled
from ecodetect._report.terminal import print_json, print_table, say
from ecodetect._subjects.fit import api


@command_for(api.fit)
def fit(arguments: Arguments, as_json: Json = False) -> None:
    """Weigh a study's rival causes against its counts."""
    print_result(api.fit(**arguments), arguments["out"], as_json, print_titled)


@command_for(api.loglik)
def loglik(
    arguments: Arguments,
    settings: Annotated[
        list[str] | None, Option("A parameter's value; others are 0.", "NAME=VALUE", flag="--set")
    ] = None,
    more: Annotated[list[str] | None, Argument("More values.", "[NAME=VALUE]...")] = None,
    as_json: Json = False,
) -> None:
    """The classic model's log-likelihood at given parameter values."""
    found = api.loglik(parameters=_parameters([*(settings or []), *(more or [])]), **arguments)
    if as_json:
        by_site = found.by_site.to_dict()
        print_json({"loglik": found.loglik, "by_site": by_site, "parameters": found.parameters})
    else:
        print_table(found.by_site.map("{:.4f}".format).reset_index())
        say(f"\nTotal: {found.loglik:.4f}")


def _parameters(settings: list[str]) -> dict[str, float]:
    parameters = {}
    for setting in settings:
        name, _, value = setting.rpartition("=")
        if not name or name.strip() in parameters:
            raise InputError(f'--set "{setting}": give each parameter once, as NAME=VALUE.')
        try:
            parameters[name.strip()] = float(value)
        except ValueError:
            raise InputError(
                f'--set "{setting}": write the value as a number, like 0.05.'
            ) from None
    return parameters
