"""Checks of the arguments that several public functions take."""

from numbers import Integral

from ecodetect._core.errors import InputError


def check_whole(name: str, value: object, least: int, most: int | None = None) -> int:
    if isinstance(value, Integral) and not isinstance(value, bool):
        number = int(value)
        if least <= number and (most is None or number <= most):
            return number
    wanted = f", {least} or more" if most is None else f" from {least} to {most:,}"
    raise InputError(f"{name} is {value!r}. Give a whole number{wanted}.")
