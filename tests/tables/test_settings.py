"""Settings files, their overrides, and what a mistake in either is told."""

import hashlib
from typing import Annotated, Literal

import numpy as np
import pandas as pd
import pytest
from pydantic import Field

from ecodetect import InputError
from ecodetect._tables.options import parse_overrides
from ecodetect._tables.settings import SettingsTable, load_settings, settings_toml


class Curve(SettingsTable):
    middle: float
    slope: Annotated[float, Field(gt=0, description="per year")] = 1.0


class Fish(SettingsTable):
    ages: list[int] = Field(default=[1, 2])
    weight: Curve = Curve(middle=5.0, slope=0.7)


class Whole(SettingsTable):
    fleet: Literal["random", "directed"] = "random"
    limit: float | None = None
    fish: Fish = Fish()


def test_overrides_win_and_a_partial_table_keeps_its_default(tmp_path):
    file = tmp_path / "s.toml"
    file.write_bytes(b"\xef\xbb\xbflimit = 2\r\n[fish.weight]\r\nmiddle = 3\r\n")
    overrides = parse_overrides(["limit=4e0", "fleet = directed", "fish.ages=[7]"])
    settings, checksums = load_settings(Whole, file, overrides)
    fish = Fish(ages=[7], weight=Curve(middle=3.0, slope=0.7))
    assert settings.model_dump() == Whole(fleet="directed", limit=4.0, fish=fish).model_dump()
    assert checksums == {"s.toml": hashlib.sha256(file.read_bytes()).hexdigest()}


def test_written_settings_load_again(tmp_path):
    settings = load_settings(Whole, {"limit": 1e-14, "fish": {"ages": np.arange(3)}})[0]
    (tmp_path / "s.toml").write_text(settings_toml(settings))
    assert load_settings(Whole, tmp_path / "s.toml")[0].model_dump() == settings.model_dump()
    assert "slope = 0.7  # per year" in settings_toml(settings)


@pytest.mark.parametrize(
    ("text", "overrides", "message"),
    [
        ("[fish]\nagse = [1]", [], r's.toml: unknown key "agse" in \[fish\]. Did you mean "ages"'),
        ("slope = 1", [], r"It belongs in \[fish.weight\]"),
        ("[fish.weight]\nslope = -1", [], r"s.toml: \[fish.weight\] slope must be greater than 0"),
        ("limit = 1", ["fish.ages=x"], r"--set: \[fish\] ages must be a list .*, not 'x'"),
        ("limit = nan", ["fleet=random"], "s.toml: limit must be a finite number"),
        ("fish = 3", [], r"\[fish\] must be a table of keys, not 3"),
        ("limit = ", [], "s.toml is not valid TOML"),
        ("", ["limit"], "must be KEY=VALUE"),
        ("", ["limit=1", "limit=2"], "twice"),
    ],
)
def test_a_mistake_names_its_place(tmp_path, text, overrides, message):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_settings(Whole, tmp_path / "s.toml", parse_overrides(overrides))


@pytest.mark.parametrize("ages", [(3, 4), range(3, 5), np.array([3, 4]), pd.Series([3, 4])])
def test_any_sequence_serves_as_a_list(ages):
    assert load_settings(Whole, {"fish": {"ages": ages}})[0].fish.ages == [3, 4]
