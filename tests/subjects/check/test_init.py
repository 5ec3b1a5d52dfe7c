import json
import pickle
import re

import numpy as np
import pytest

from ecodetect import InputError, init_study, load_study

FILES = {
    "long": {"a.csv": "Colony;Year;Non-pups;Pups\nA;1990;5;1\nA;1991;6;2\n"},
    "stage": {
        "a.csv": "site,date,species,stage,count\nA,1990-06-01,x,adult,5\nA,1990-06-01,x,chick,1\n"
        "A,1991-06-01,x,adult,6\nA,1991-06-01,x,chick,2\nA,1991-06-01,y,adult,99\n"
    },
    "wide": {
        "a.csv": "Our survey\n\nplace,adults_1990,adults_1991,pups_1990,pups_1991\nA,5,6,1,2\n"
    },
    "two files": {"pups.csv": "site,1990,1991\nA,1,2\n", "adults.csv": "year,A\n1990,5\n1991,6\n"},
}


@pytest.fixture
def init(run_cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write_and_init(files, *options):
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        return run_cli("init", *files, *options)

    return write_and_init


@pytest.mark.parametrize("layout", FILES)
def test_the_draft_loads_the_counts(init, layout):
    outcome = init(FILES[layout], "--study", "a folder/study.toml")
    assert (outcome.code, outcome.stderr) == (0, "")
    study = load_study("a folder/study.toml")
    assert (study.sites, study.years.tolist()) == (("A",), [1990, 1991])
    assert np.ravel([study.adults, study.young]).tolist() == [5, 6, 1, 2]


def test_files_find_their_parts_and_the_commented_examples_work(init, tmp_path):
    files = {
        "where.csv": "colony,latitude,longitude\nA,52,170\n",
        "weather.csv": 'year,"rain ""mm"""\n1990,1\n1991,2\n',
        **FILES["long"],
    }
    assert init(files).code == 0
    path = tmp_path / "study.toml"
    path.write_text(re.sub(r"(?m)^# (\[|\w+ = )", r"\1", path.read_text()))
    study = load_study(path)
    assert study.latitude.tolist() == [52]
    assert [cause.condition for cause in study.hypotheses.values()] == ['rain "mm"']
    assert len(study.rates) == 3


def test_a_draft_that_does_not_load_says_why(init):
    outcome = init({"a.csv": "site,year,count\nA,1990,5\nA,1990,6\n"})
    assert outcome.code == 0
    assert "taken as counts of adults" in outcome.stdout
    assert "rows 2 and 3" in outcome.stderr


def test_never_overwrites(init, tmp_path):
    (tmp_path / "study.toml").write_text("mine")
    outcome = init(FILES["long"])
    assert (outcome.code, (tmp_path / "study.toml").read_text()) == (2, "mine")
    assert "already exists" in outcome.stderr


def test_the_draft_names_its_choices_and_offers_a_region(init, tmp_path):
    counts = FILES["stage"]["a.csv"] + "A,1991-06-01,x,egg,3\nB,1991-06-01,x,adult,3\n"
    places = "site,lat,lon,region\nA,1,1,North\nB,2,2,South\nC,3,3,North\n"
    outcome = init({"a.csv": counts, "places.csv": places})
    assert 'takes "adult" as adults and "chick" as young' in outcome.stdout
    assert 'the commonest, "x", is used' in outcome.stdout
    path = tmp_path / "study.toml"
    path.write_text(path.read_text().replace("# regions", "regions"))
    assert load_study(path).sites == ("A",)


def test_a_draft_shows_what_it_reads(tmp_path):
    (tmp_path / "a.csv").write_text(FILES["stage"]["a.csv"])
    draft = init_study(tmp_path / "a.csv", path=tmp_path / "study.toml")
    assert pickle.loads(pickle.dumps(draft)) == draft
    assert draft.doubts[["code", "serious"]].to_numpy().tolist() == [["commonest_species", False]]
    assert draft.tables["counts_read"]["adults"].tolist() == [5, 6]
    assert "Adults counted" in [axes.get_ylabel() for axes in draft.plot().axes]
    assert "the commonest" in draft.save(tmp_path / "out").read_text(encoding="utf-8")
    saved = json.loads((tmp_path / "out" / "results.json").read_bytes())
    assert (saved["command"], saved["choices"]) == ("init", list(draft.choices))


def test_a_draft_that_does_not_load_has_a_report_but_no_figure(tmp_path):
    (tmp_path / "a.csv").write_text("site,year,adults\nA,1990,-5\n")
    draft = init_study(tmp_path / "a.csv", path=tmp_path / "study.toml")
    assert draft.warnings == (f"It does not load yet. {draft.problem}",)
    assert "is negative" in draft.save(tmp_path / "out").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="is negative"):
        draft.plot()


def test_the_draft_has_an_open_hypothesis_for_each_usable_condition(init, tmp_path):
    rows = [(site, year) for site in "ABC" for year in (1990, 1991, 1992)]
    files = {
        "counts.csv": "site,year,count\n" + "".join(f"{site},{year},5\n" for site, year in rows),
        "weather.csv": "year,phase,rain,flat,snow,wind\n"
        "1990,warm,1,2,1,1\n1991,cold,2,2,,calm\n1992,warm,4,2,3,2\n",
        "land.csv": "site,habitat\nA,dune\nB,farm\nC,dune\n",
    }
    outcome = init(files)
    assert (outcome.code, outcome.stderr) == (0, "")
    causes = load_study("study.toml").hypotheses
    assert {name for name in causes if causes[name].is_open} == {"rain", "phase", "habitat"}
    text = (tmp_path / "study.toml").read_text()
    reasons = {"flat": "nothing to compare", "snow": "in 1991", "wind": '"calm" is not a number'}
    for name, reason in reasons.items():
        assert re.search(rf"{reason}.*\n# \[hypotheses.{name}\]", text)
