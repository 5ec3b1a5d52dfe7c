"""Each option is declared once: in the signature of its public function.

    @checked
    def power(study: StudyFile, *, replicates: Annotated[int, Option("Refits.", least=0)] = 120):

Python callers, the command line and any other front end all read that. A parameter without an
``Option`` is for Python only. Modules with such signatures import the numerical libraries inside
their functions, so that ``--help`` answers at once.
"""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import wraps
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, NamedTuple, ParamSpec, TypeVar, get_args, get_origin

from ecodetect._core.errors import InputError, suggestion

Parameters = ParamSpec("Parameters")
Returned = TypeVar("Returned")


@dataclass(frozen=True)
class Option:
    help: str
    metavar: str | None = None
    _: KW_ONLY
    flag: str | None = None  # If it is not the parameter's name.
    group: str | None = None  # A heading to list it under.
    reads: Any = None  # The type that a front end asks for, if Python takes more than that.
    parse: Callable[[list[str]], object] | None = None  # Makes one value of a repeated flag.
    command_default: object = None  # If it is not the function's.
    least: int | None = None  # Makes it a whole number.
    most: int | None = None
    or_zero: bool = False  # Zero turns it off, though it is below ``least``.
    choices: Sequence[str] = ()

    def flag_for(self, name: str) -> str:
        return self.flag or f"--{name.replace('_', '-')}"

    def check(self, name: str, value: object) -> object:
        if self.choices and value not in self.choices:
            advice = suggestion(str(value), self.choices)
            raise InputError(f'There is no {name.lstrip("-")} "{value}". {advice}')
        if self.least is None:
            return value
        return check_whole(name, value, 0 if self.or_zero and not value else self.least, self.most)


class Argument(Option):
    """An option that the command line takes by position."""


class Declared(NamedTuple):
    """An option, with the type that a front end reads and the function's default."""

    option: Option
    reads: Any
    default: Any


def options_of(function: Callable[..., object]) -> dict[str, Declared]:
    found = {}
    for name, parameter in inspect.signature(function).parameters.items():
        if get_origin(parameter.annotation) is Annotated:
            kind, option = get_args(parameter.annotation)
            reads = option.reads or (list[str] if option.parse else kind)
            found[name] = Declared(option, reads, parameter.default)
    return found


def checked(function: Callable[Parameters, Returned]) -> Callable[Parameters, Returned]:
    """Check each argument against its ``Option`` before the function runs."""
    signature, options = inspect.signature(function), options_of(function)

    @wraps(function)
    def check_and_call(*args: Parameters.args, **kwargs: Parameters.kwargs) -> Returned:
        try:
            given = signature.bind(*args, **kwargs)
        except TypeError as error:
            raise TypeError(f"{function.__name__}() {error}") from None
        for name, (option, _, default) in options.items():
            if (value := given.arguments.get(name, default)) is not default:
                given.arguments[name] = option.check(name, value)
        return function(*given.args, **given.kwargs)

    return check_and_call


def check_whole(name: str, value: object, least: int, most: int | None = None) -> int:
    """Call this directly only for a bound that depends on other input."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        number = int(value)
        if least <= number and (most is None or number <= most):
            return number
    wanted = f", {least} or more" if most is None else f" from {least} to {most:,}"
    raise InputError(f"{name} is {value!r}. Give a whole number{wanted}.")


AnyPath = str | PathLike[str]
Out = Annotated[
    AnyPath | None,
    Option("Folder for the report, results.json, tables and figures.", "DIR", reads=Path),
]
Seed = Annotated[int, Option("Seed for everything random.", least=0)]
Jobs = Annotated[int | None, Option("Cores to use. Default: all.")]  # using_cores bounds it.
Scheduler = Annotated[
    str | None, Option("Run replicates on the workers of this Dask scheduler.", "ADDRESS")
]
Restart = Annotated[bool, Option("Discard the unfinished run in --out; do not resume it.")]
