"""The sweep syntax, and the table of where values come from."""

import numpy as np
import pytest
from pydantic import Field

from ecodetect import InputError
from ecodetect._subjects.behaviour.options import parse_sweeps
from ecodetect._subjects.behaviour.provenance import value_table
from ecodetect._subjects.behaviour.sweeps import expand
from ecodetect._tables.settings import SettingsTable


class Animal(SettingsTable):
    risk: float = Field(default=0.1, ge=0, le=1, description="of dying")
    days: int = 6


class Toy(SettingsTable):
    size: float = 1.0
    mode: str = "day"
    depths: list[float] = Field(default=[1.0, 2.0])
    animal: Animal = Animal()


@pytest.mark.parametrize(
    ("flag", "expected"),
    [
        ("size=1, 2.5,1e3", [1, 2.5, 1000]),
        ("size=.5,.25", [0.5, 0.25]),
        ("size=0:0.3:4", [0, 0.1, 0.2, 0.3]),
        ("size=1:100:3:log", [1, 10, 100]),
        ("size=2,2,3", [2, 3]),
        ("mode=day,night", ["day", "night"]),
        ("depths=[1,2],[3]", [[1, 2], [3]]),
    ],
)
def test_syntax(flag, expected):
    cases = expand(Toy(), parse_sweeps([flag]))
    assert [getattr(case.settings, flag.partition("=")[0]) for case in cases] == expected


def test_sweeps_cross_and_keep_the_other_settings():
    cases = expand(Toy(size=7.0), {"animal.days": "2:4:2", "animal.risk": np.array([0.0, 1.0])})
    found = [(c.settings.size, c.settings.animal.days, c.settings.animal.risk) for c in cases]
    assert found == [(7, 2, 0), (7, 2, 1), (7, 4, 0), (7, 4, 1)]
    assert cases[1].values == {"animal.days": 2, "animal.risk": 1.0}
    assert expand(Toy(), None) == []


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["size"], "needs a name and values"),
        (["size=1", "size=2"], "twice"),
        (["size=1,,2"], "empty value"),
        (["size=0:1"], "FIRST:LAST:COUNT"),
        (["size=0:1:0.1"], "FIRST:LAST:COUNT"),
        (["size=0:inf:3"], "finite"),
        (["size=0:1:3:log"], "above 0"),
        (["size=0:1:100", "animal.risk=0:1:100"], "10,000 cases"),
        (["animal.risk=0.5,2"], r"at animal.risk=2: \[animal\] risk must be less than or equal"),
        (["animal.days=1:2:3"], "whole number"),
        (["animal.rsk=1"], 'Did you mean "risk"'),
    ],
)
def test_bad_sweeps(flags, message):
    with pytest.raises(InputError, match=message):
        expand(Toy(), parse_sweeps(flags))


def test_values_are_marked():
    table = value_table(
        Toy(size=2.0),
        published={"animal.*": "A paper", "size": "A paper"},
        assumed={"animal.days": "a guess"},
    ).set_index("setting")
    assert table.loc["animal.risk"].tolist() == [0.1, "published", "A paper", "of dying"]
    assert table.loc["animal.days"].tolist() == [6, "assumed", "a guess", ""]
    assert table.loc["size"].tolist() == [2.0, "set by you", "default 1.0", ""]
    assert table.loc["mode", "status"] == "assumed"
