"""A command: a public function's options, and what only a terminal needs."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any, NamedTuple

from ecodetect._core.options import Declared, Option, options_of

Arguments = dict[str, Any]
Json = Annotated[bool, Option("Print one JSON document.", flag="--json")]
ShowSettings = Annotated[bool, Option("Print every setting as TOML, and stop.")]


class Command(NamedTuple):
    """``body`` gives the command its name and its help, and may declare options of its own.

    It gets the values of ``function``'s options as ``arguments``, ready to pass on.
    """

    function: Callable[..., object]
    body: Callable[..., None]

    def options(self) -> dict[str, Declared]:
        """In the order of the body's parameters, with the function's in place of ``arguments``."""
        own, found = options_of(self.body), dict[str, Declared]()
        for name in inspect.signature(self.body).parameters:
            if name == "arguments":
                found |= options_of(self.function)
            elif name in own:
                found[name] = own[name]
        return found

    def run(self, read: Arguments) -> None:
        """``read`` has each option as a front end read it, or None if it was not given."""
        values = {}
        for name, (option, _, default) in self.options().items():
            if read[name] is None:
                values[name] = default
            else:
                value = option.parse(read[name]) if option.parse else read[name]
                values[name] = option.check(option.flag_for(name), value)
        arguments = {name: values.pop(name) for name in options_of(self.function)}
        self.body(arguments=arguments, **values)


def command_for(function: Callable[..., object]) -> Callable[[Callable[..., None]], Command]:
    return lambda body: Command(function, body)
