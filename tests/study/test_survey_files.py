"""Awkward files of the kinds that monitoring schemes keep; and sound ones, which get no warning."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rdata

from ecodetect import InputError, check_study, load_study, study_from_frames
from ecodetect._study.study import reading_doubts
from ecodetect._study.suspicions import SUSPICIONS

FILES = Path(__file__).with_name("survey_files")


@pytest.fixture
def checked(tmp_path):
    def check(name, added="", without=()):
        shutil.copytree(FILES / name, tmp_path, dirs_exist_ok=True)
        lines = (tmp_path / "study.toml").read_text("utf-8").splitlines()
        kept = [line for line in lines if line.partition(" ")[0] not in without]
        (tmp_path / "study.toml").write_text("\n".join([*kept, added]), "utf-8")
        return check_study(tmp_path / "study.toml")

    return check


@pytest.mark.parametrize(
    ("name", "added", "without", "counts", "sites"),
    [
        (
            "init_lamb_site",
            'adults = "{site}"\nignore_columns = "Species"',
            ("site", "young"),
            36,
            3,
        ),
        ("parts_not_summed", "", (), 36, 3),
        ("absent_means_zero", '[counts.visits]\nfile = "visits.csv"', (), 384, 6),
        ("code_999", "missing = [999]", (), 51, 8),
        ("logs_as_counts", 'logged = "e"', (), 36, 3),
        ("single_site", "", (), 12, 1),
        ("two_column_site", "", (), 36, 3),
        ("several_count_files", "", (), 24, 2),
        ("darwin_core", '[counts.visits]\nfile = "event.txt"\non = "eventID"', (), 24, 2),
        ("no_header", "", (), 51, 8),
        ("long_conditions", "", (), 36, 3),
    ],
)
def test_each_file_loads_with_no_warning(checked, name, added, without, counts, sites):
    check = checked(name, added, without)
    assert (len(check.counts), len(check.sites), check.warnings) == (counts, sites, ())


@pytest.mark.parametrize(
    ("name", "remedy"),
    [
        ("absent_means_zero", "[counts.visits]"),
        ("code_999", "missing = [999]"),
        ("logs_as_counts", "logged = "),
    ],
)
def test_the_warning_names_the_key(checked, name, remedy):
    (warning,) = checked(name).warnings
    assert remedy in warning


def test_parts_add_up_to_a_steady_total(checked):
    totals = checked("parts_not_summed").counts.groupby("year")["adults"].sum()
    assert totals.between(1650, 1950).all()


def test_visits_with_no_count_are_zeros(checked):
    visits = '[counts.visits]\nfile = "visits.csv"\non = ["site", "date"]'
    assert (checked("absent_means_zero", visits).counts["adults"] == 0).sum() == 187


def test_logs_undone_fall_by_a_tenth_a_year(checked):
    totals = checked("logs_as_counts", 'logged = "e"').counts.groupby("year")["adults"].sum()
    assert np.expm1(np.polyfit(totals.index, np.log(totals), 1)[0]) == pytest.approx(-0.1, abs=0.01)


def test_a_row_for_each_treatment_gives_a_condition_for_each(checked):
    study = checked("long_conditions").study
    plain = pd.read_csv(FILES / "long_conditions/treatments.csv")
    assert set(study.conditions) == {"fence", "cull"}
    for name, rows in plain.groupby("treatment"):
        expected = rows.pivot_table(index="site", columns="year", values="applied")
        np.testing.assert_array_equal(study.conditions[name], expected.loc[list(study.sites)])


def test_occurrences_alone_point_to_their_events(checked):
    with pytest.raises(InputError, match=r'\[counts.visits\], with on = "eventID"'):
        checked("darwin_core")


@pytest.mark.parametrize("without", [("header_row",), ("header_row", "site", "year")])
def test_a_table_with_no_header_says_so(checked, without):
    with pytest.raises(InputError, match=r"no header: row 1 .* header_row = 0"):
        checked("no_header", without=without)


def suspected(study):
    return [doubt.code for doubt in reading_doubts(study) if doubt.code in SUSPICIONS]


def test_real_counts_raise_no_suspicion(shared):
    data = shared / "data"
    files = [*data.glob("panels/*.csv"), *data.glob("known/*/counts.csv")]
    found = {}
    for file in (file for file in files if not file.stem.endswith("_sites")):
        frame = pd.read_csv(file)
        column = next(name for name in frame if name not in ("site", "year"))
        study = study_from_frames(frame, adults=column, counts_keys={"repeats": "keep"})
        found[file] = suspected(study)
    assert len(found) > 10
    assert {file: codes for file, codes in found.items() if codes} == {}


def test_skylarks_list_their_gaps_and_so_have_lost_no_zeros(shared, tmp_path):
    file = (shared / "data/other/dutch_skylark/skylark.dat").as_posix()
    keys = "header_row = 0\nsite = 1\nyear = 2\nadults = 3\n"
    for more, codes in (("", ["count_like_a_code"]), ("missing = [999]", [])):
        (tmp_path / "s.toml").write_text(f'[counts]\nfile = "{file}"\n{keys}{more}', "utf-8")
        assert suspected(load_study(tmp_path / "s.toml")) == codes


@pytest.mark.filterwarnings("ignore:Missing constructor")
def test_butterfly_zeros_come_from_the_visits(shared):
    folder = shared / "data/other/butterfly_transects"
    counts, visits = (
        rdata.read_rda(folder / f"{name}.rda")[name] for name in ("m_count", "m_visit")
    )
    keys = {"site": "SITE_ID", "date": "DATE", "repeats": "keep", "where": {"SPECIES": 2}}
    alone = study_from_frames(counts, adults="COUNT", counts_keys=keys)
    assert suspected(alone) == ["zeros_look_missing"]
    keys["visits"] = {"file": visits}
    study = study_from_frames(counts, adults="COUNT", counts_keys=keys)
    assert np.isfinite(study.adults).sum() == len(visits)
    assert np.nansum(study.adults) == counts["COUNT"][counts["SPECIES"] == 2].sum()
