"""The command, from a user's files to a study that reads its table."""

import json

import numpy as np
import pytest

from ecodetect import load_study
from ecodetect._subjects.conditions.chart import map_grid
from ecodetect._subjects.conditions.located import Points

NAME = "<b>$Å$"
COMMAND = ["conditions", "hauls.csv", "--sites", "sites.csv", "--radius-km", "60"]
KEYS = ["--set", "lat=Y", "--set", "sites.site=colony", "--set", "where.survey=summer"]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sites = f"colony,Latitude,Longitude\n{NAME},72,179.9\nB,72,-175\n"
    (tmp_path / "sites.csv").write_text(sites, encoding="utf-8")
    (tmp_path / "hauls.csv").write_text(
        "Trawl survey\n\nY;Lon;Year;Cod;Survey\n72,1;-179,9;2000;1,5;summer\n"
        "72;179;2002;2,5;summer\n"
        "72;185;2000;4;summer\n72;185;2002;8;summer\n72;185;2002;99;winter\n"
    )


def test_the_table_serves_as_a_studys_conditions(run_cli, tmp_path, open_report):
    outcome = run_cli(*COMMAND, *KEYS, "--mean", "prey=cod", "--interpolate", "--out", "out")
    assert outcome.code == 0
    assert "2 of the 6 values" in outcome.stderr
    counts = "".join(f"{site},{year},9\n" for site in (NAME, "B") for year in (2000, 2002))
    (tmp_path / "counts.csv").write_text(f"site,year,n\n{counts}", encoding="utf-8")
    (tmp_path / "study.toml").write_text(
        '[counts]\nfile = "counts.csv"\nadults = "n"\n[conditions]\nfile = "out/conditions.csv"\n'
    )
    study = load_study("study.toml")
    prey = dict(zip(study.sites, study.conditions["prey"].tolist(), strict=True))
    assert prey == {NAME: [1.5, 2, 2.5], "B": [4, 6, 8]}
    report = open_report(tmp_path / "out/report.html", width=375)
    assert NAME in report.page.inner_text("body")
    assert [width > 0 for width in report.image_widths()] == [True, True]
    assert not report.errors


def test_json_is_one_document_and_nothing_is_written(run_cli, tmp_path):
    found = json.loads(run_cli(*COMMAND, *KEYS, "--sum", "cod", "--swimming", "--json").stdout)
    assert [row["sum_Cod"] for row in found["conditions"]] == [1.5, None, 2.5, 4, None, 8]
    assert set(found["checksums"]) == {path.name for path in tmp_path.iterdir()}


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ([], "--set sites.site=COLUMN"),
        (["--set", "lat"], "KEY=VALUE"),
        ([*KEYS, "--set", "lat=Z"], "repeats a key"),
        ([*KEYS, "--per", "hour"], "'area', 'volume' or 'effort'"),
        ([*KEYS, "--land", "absent.json"], "not found"),
    ],
)
def test_mistakes_exit_with_a_remedy(run_cli, extra, message):
    outcome = run_cli(*COMMAND, "--mean", "cod", *extra)
    assert outcome.code == 2
    assert message in outcome.stderr


@pytest.mark.parametrize("longitudes", [(179, -179), (-1, 1)])
def test_the_map_is_not_cut_between_neighbours(longitudes):
    sites = Points(np.zeros(2), np.array(longitudes, dtype=float))
    grid = map_grid(sites, 50)
    assert 2.9 < grid.east - grid.west < 3.2
    assert all(grid.west < x < grid.east for x in grid.unwrapped(sites.longitude))
