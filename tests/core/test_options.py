"""An option's declaration checks what a Python caller gives."""

import inspect
import pickle
from typing import Annotated

import numpy as np
import pytest

import ecodetect
from ecodetect._core.options import Option, Seed, checked, options_of


@checked
def survey(
    site,
    gear: Annotated[str, Option("The gear.", choices=("net", "trap"))] = "net",
    *,
    visits: Annotated[int, Option("Visits.", least=3, most=9, or_zero=True)] = 3,
    traps: Annotated[int | None, Option("Traps.", least=1)] = None,
    seed: Seed = 0,
):
    """A survey."""
    return site, gear, visits, traps, seed


@pytest.mark.parametrize("visits", [0, 3, 9, np.int8(4)])
def test_a_whole_number_within_bounds_arrives_as_an_int(visits):
    found = survey("A", "trap", visits=visits, traps=None)
    assert found == ("A", "trap", visits, None, 0)
    assert type(found[2]) is int


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"visits": 2}, "visits is 2. Give a whole number from 3 to 9."),
        ({"visits": 10}, "visits is 10"),
        ({"visits": 3.5}, "visits is 3.5"),
        ({"traps": 0}, "traps is 0. Give a whole number, 1 or more."),
        ({"seed": None}, "seed is None"),
        ({"seed": False}, "seed is False"),
        ({"gear": "traps"}, 'There is no gear "traps". Did you mean "trap"'),
    ],
)
def test_a_bad_value_is_named(given, message):
    with pytest.raises(ecodetect.InputError, match=message):
        survey("A", **given)


def test_an_argument_given_by_position_is_checked_too():
    with pytest.raises(ecodetect.InputError, match="no gear"):
        survey("A", "hook")


def test_a_checked_function_is_still_an_ordinary_one():
    assert list(inspect.signature(survey).parameters) == ["site", *options_of(survey)]
    assert survey.__doc__ == "A survey."
    assert pickle.loads(pickle.dumps(ecodetect.fit)) is ecodetect.fit
    with pytest.raises(TypeError, match=r"survey\(\) .*'sede'"):
        survey("A", sede=1)


def test_every_public_function_that_declares_a_bound_checks_it():
    public = [getattr(ecodetect, name) for name in ecodetect.__all__]
    bounded = [
        function
        for function in filter(inspect.isfunction, public)
        if any(
            option.choices or option.least is not None
            for option, *_ in options_of(function).values()
        )
    ]
    assert ecodetect.fit in bounded
    assert [function for function in bounded if function.__code__ is not survey.__code__] == []
