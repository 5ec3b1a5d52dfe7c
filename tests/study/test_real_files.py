"""Real files, as their authors saved them, against a plain reading of the same files."""

from pathlib import Path

import pandas as pd
import pytest
import rdata

from ecodetect import InputError, check_study, init_study, load_study

STUDIES = Path(__file__).parent / "other_species"
pytestmark = pytest.mark.usefixtures("shared")


def counts_of(study, stage):
    counts = check_study(study).counts.dropna(subset=stage)
    return sorted(counts[["site", "year", stage]].itertuples(index=False, name=None))


def triples(frame, *columns):
    rows = frame[list(columns)].dropna().itertuples(index=False)
    return sorted((str(site), year, count) for site, year, count in rows)


def test_steller(shared):
    plain = pd.read_csv(shared / "data/steller/counts.csv").query("1984 <= year <= 2016")
    study = load_study(shared / "data/steller/study.toml")
    assert counts_of(study, "adults") == triples(plain, "site", "year", "nonpups")
    assert counts_of(study, "young") == triples(plain, "site", "year", "pups")


@pytest.mark.parametrize(("name", "code"), [("greater", "GRPC"), ("lesser", "LEPC")])
def test_prairie_chickens(shared, tmp_path, name, code):
    files = sorted((shared / "data/other/kansas_prairie_chickens").glob(f"{code}*"))
    expected = triples(pd.read_csv(files[0]), "Route", "Year", "Count")
    assert counts_of(STUDIES / f"{name}_prairie_chickens.toml", "adults") == expected
    assert counts_of(init_study(files, path=tmp_path / "s.toml").path, "adults") == expected


@pytest.mark.filterwarnings("ignore:Missing constructor")
def test_penguins(shared):
    study = load_study(STUDIES / "adelie_penguins.toml")
    plain = rdata.read_rda(shared / "data/other/antarctic_penguins/penguin_obs.rda")["penguin_obs"]
    plain = plain[(plain.species_id == "ADPE") & plain.site_id.isin(study.sites)]
    chicks = plain[(plain.type == "chicks") & plain.season.between(1980, 2024)]
    assert counts_of(study, "young") == triples(chicks, "site_id", "season", "count")


def test_fur_seal_footnotes_and_seasons_agree_with_the_authors_clean_table():
    published, clean = (
        [row for row in counts_of(STUDIES / name, "young") if row[1] <= 2008]
        for name in ("fur_seals_as_published.toml", "fur_seals.toml")
    )
    assert published == clean
    assert len(clean) > 30


def test_wading_birds(shared):
    plain = pd.read_csv(shared / "data/other/everglades_wading_birds/maxcounts.csv")
    for name, species in (("great_egrets", "greg"), ("white_ibises", "whib")):
        rows = plain[(plain.species == species) & (plain.colony == "alley_north")]
        read = {
            year: n
            for site, year, n in counts_of(STUDIES / f"{name}.toml", "adults")
            if site in ("alley_north", "Alley North")
        }
        assert read[2018] == rows[rows.year == 2018]["count"].max()
    with pytest.raises(InputError, match=r'no column "year".*single year'):
        load_study(STUDIES / "wading_birds_2024.toml")
