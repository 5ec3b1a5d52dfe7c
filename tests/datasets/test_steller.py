"""The Steller example, built from source files on disk, against tables built independently."""

from dataclasses import astuple, replace

import pandas as pd
import pytest
import rdata

from ecodetect import example, load_study
from ecodetect._datasets.steller.sources import SOURCES


@pytest.fixture(scope="module")
def theirs(shared):
    return shared / "data" / "steller"


@pytest.fixture(scope="module")
def ours(theirs, tmp_path_factory):
    return example("steller", tmp_path_factory.mktemp("study"), sources=theirs / "sources").parent


def test_the_addresses_and_hashes_are_the_published_ones(theirs):
    listed = pd.read_csv(theirs / "sources" / "sources.csv").itertuples(index=False, name=None)
    assert list(map(astuple, SOURCES.values())) == list(listed)


@pytest.mark.filterwarnings("ignore:Missing constructor")
def test_counts_are_equal_but_for_one_that_the_other_table_lacks(ours, theirs):
    expected = pd.read_csv(theirs / "counts.csv")
    lacking = (expected["site"] == "Seal Rocks") & (expected["year"] == 2009)
    noaa = rdata.read_rda(theirs / "sources" / "wdpsNonpups.rda")["wdpsNonpups"]
    count = noaa.query("SITE == 'SEAL ROCKS' and YEAR == 2009")["COUNT"].item()
    expected.loc[lacking & expected["nonpups"].isna(), "nonpups"] = count
    pd.testing.assert_frame_equal(pd.read_csv(ours / "counts.csv"), expected)


@pytest.mark.parametrize("name", ["counts_east.csv", "rookeries.csv"])
def test_other_tables_are_equal(ours, theirs, name):
    found = pd.read_csv(ours / name)
    pd.testing.assert_frame_equal(found, pd.read_csv(theirs / name)[found.columns])


def test_conditions_agree(ours, theirs):
    found, expected = (pd.read_csv(folder / "conditions.csv") for folder in (ours, theirs))
    assert list(found) == list(expected)
    assert found.notna().all(axis=None)
    exact = ["site", "year", "catch_kt", "seals"]
    pd.testing.assert_frame_equal(found[exact], expected[exact])
    for name in ("prey", "total_prey", "pollock_fraction", "hauls"):
        assert found[name].corr(expected[name]) > 0.95
        assert found[name].mean() == pytest.approx(expected[name].mean(), rel=0.02)


def test_the_study_has_the_ten_hypotheses_and_carries_its_limits(ours, theirs):
    found, expected = load_study(ours / "study.toml"), load_study(theirs / "study.toml")
    unlabelled = {name: replace(each, label=None) for name, each in found.hypotheses.items()}
    assert unlabelled == expected.hypotheses
    for name in ("sites", "rates", "sighting", "adults_scale", "young_scale"):
        assert getattr(found, name) == getattr(expected, name)
    assert set(found.units) == set(found.conditions)
    for words in ("stand-in", "constant in time", "is assumed", "about 3%", "Attu", "NOAA Alaska"):
        assert words in " ".join(found.notes)
    assert "by calendar year" in " ".join(found.notes)


def test_an_unknown_example_or_an_occupied_folder_is_refused(run_cli, tmp_path):
    assert '"steller"?' in run_cli("example", "stellar", tmp_path, "--sources", tmp_path).stderr
    (tmp_path / "counts.csv").write_text("mine")
    outcome = run_cli("example", "steller", tmp_path, "--sources", tmp_path)
    assert (outcome.code, (tmp_path / "counts.csv").read_text()) == (2, "mine")
    assert "Will not overwrite" in outcome.stderr
