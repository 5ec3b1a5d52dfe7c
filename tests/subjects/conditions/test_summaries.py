"""Means, sums, counts and shares, against sums done by hand or by a plain loop."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from reference.hand_rules import km

from ecodetect import InputError, conditions
from ecodetect._core.geography import distances_km

NAN = np.nan
SITE = pd.DataFrame({"site": ["A"], "lat": [0.0], "lon": [0.0]})


def at_site(**columns):
    return pd.DataFrame({"lat": 0.0, "lon": 0.0, "year": 2000, **columns})


def table(records, sites=SITE, **options):
    return conditions(records, sites, **{"radius_km": 100, **options}).table


def test_great_circles_agree_with_a_geodesic_library():
    random = np.random.default_rng(0)
    lat, lon = random.uniform(-90, 90, 50), random.uniform(-180, 360, 50)
    expected = [km(point, lat, lon) for point in zip(lat[:3], lon[:3], strict=True)]
    assert_allclose(distances_km(lat[:3], lon[:3], lat, lon), expected, atol=1e-6)


@pytest.mark.parametrize("centre", [(52, 180), (-40, 0), (88.5, 30)])
def test_every_statistic_equals_a_plain_loop(centre):
    random = np.random.default_rng(1)

    def points(size):
        lat, lon = (centre + random.uniform(-1.4, 1.4, (size, 2))).T
        return {"lat": lat, "lon": (lon + 180) % 360 - 180}

    sites, ends = pd.DataFrame({"site": ["1", "10", "2"], **points(3)}), points(600)
    records = pd.DataFrame(points(600)).assign(
        lat_end=ends["lat"],
        lon_end=ends["lon"] % 360,
        date=np.datetime64("1999-07-01") + random.integers(3 * 365, size=600),
        cod=random.gamma(1, 9, 600),
        eel=random.gamma(1, 9, 600),
    )
    asked = {"mean": "fish=cod+eel", "sum": "cod", "share": "cod/(cod+eel)", "count": "hauls"}
    found = table(records, sites, radius_km=70, first_month=7, **asked)
    expected = []
    for site in sites.itertuples():
        here = site.lat, site.lon
        near = np.minimum(km(here, records.lat, records.lon), km(here, **ends)) <= 70
        for year in (2000, 2001, 2002):
            rows = records[near & records.date.between(f"{year - 1}-07-01", f"{year}-06-30")]
            fish, cod = rows.cod + rows.eel, rows.cod.sum()
            expected.append([year, fish.mean(), cod, cod / fish.sum(), len(rows), len(rows)])
    assert list(found) == ["site", "year", "fish", "sum_cod", "share_cod", "hauls", "records"]
    assert found["site"].unique().tolist() == ["1", "10", "2"]
    assert 0 < found["hauls"].min() < 150
    assert_allclose(found.iloc[:, 1:], expected)


def test_a_year_can_start_in_any_month():
    records = at_site(year=[2000, 2000, 2001], month=["Sep", "10", "9"], x=[1, 2, 4])
    result = conditions(records, SITE, radius_km=5, sum="x", first_month=10)
    assert result.table.set_index("year").sum_x.to_dict() == {2000: 1, 2001: 6}
    assert "only part of 2000, 2001" in result.warnings[0]


def test_none_in_range_is_zero_but_a_year_unobserved_is_missing():
    records = at_site(year=[2000, 2001, 2003, 2004], lon=[0, 50, 0, 0], x=[3, 9, NAN, 5])
    found = table(records, sum="x", mean="x", count="n")
    assert_allclose(found.sum_x, [3, 0, NAN, NAN, 5])
    assert_allclose(found.mean_x, [3, NAN, NAN, NAN, 5])
    assert_allclose(found.n, [1, 0, NAN, 1, 1])


def test_interpolation_is_flagged_follows_the_share_and_never_extrapolates(tmp_path):
    records = at_site(year=[2000, 2000, 2001, 2004, 2004], a=[1, 1, 99, 9, 9], b=[1, 1, 0, 1, 1])
    options = {"mean": "a", "share": "a/a+b", "min_records": 2, "interpolate": True}
    result = conditions(records, SITE, radius_km=5, years=(2001, 2005), **options)
    assert_allclose(result.table.mean_a, [3, 5, 7, 9, NAN])
    assert_allclose(result.table.share_a, [0.6, 0.7, 0.8, 0.9, NAN])
    assert result.table.mean_a_interpolated.tolist() == [1, 1, 1, 0, 0]
    assert result.columns.iloc[0, 2:].tolist() == [1, 3, 1]
    assert any("3 of the 4 values" in doubt for doubt in result.warnings)

    result = pickle.loads(pickle.dumps(result))
    assert set(result.doubts["code"]) == {"interpolated", "gaps_at_ends"}
    assert result.answer.startswith("5 of 5 records lie within 5 km of a site")
    assert result.tables["conditions"] is result.table
    assert result.plot("map").axes[0].collections[0].get_segments()
    assert result.save(tmp_path).exists()


def test_a_missing_net_size_comes_from_the_same_vessel_and_year():
    records = at_site(
        year=[2000, 2000, 2000, 2000, 2001, 2001],
        vessel=["P", "P", "P", "Q", "P", "Q"],
        net_width_m=[10, 30, NAN, 50, 40, NAN],
        net_height_m=5,
        distance_km=2,
        kg=8,
    )
    by_area = [np.mean([8 / 0.02, 8 / 0.06, 8 / 0.04, 8 / 0.1]), 8 / 0.08]
    result = conditions(records, SITE, radius_km=5, mean="kg", sum="kg", per="area")
    assert_allclose(result.table.mean_kg, by_area)
    assert result.table.sum_kg.tolist() == [32, 16]
    assert any("unknown for 1 record" in doubt and "row 6" in doubt for doubt in result.warnings)
    assert_allclose(table(records, mean="kg", per="volume").mean_kg, np.divide(by_area, 0.005))


def test_a_haul_without_a_length_runs_from_start_to_end():
    records = at_site(lat_end=[0.01], lon_end=0.0, net_width_m=1000, kg=1)
    assert table(records, mean="kg", per="area").mean_kg[0] == pytest.approx(1 / 1.11195, rel=1e-5)


def test_a_share_weighs_hauls_by_density():
    records = at_site(a=[1, 0], b=[0, 10], hours=[1, 10])
    found = table(records, share="a/a+b", per="effort", records_keys={"effort": "hours"})
    assert found.share_a.tolist() == [0.5]


def test_column_names_may_hold_the_signs_of_a_formula():
    records = at_site(**{"cod kg/ha": [1], "all kg/ha": [4], "age 1+": [7]})
    found = table(records, share="s=cod kg/ha/all kg/ha", mean="age 1+")
    assert (found["s"][0], found["mean_age 1+"][0]) == (0.25, 7)


def test_regions_count_by_their_share_in_range():
    places = pd.DataFrame({"region": [*"NNSSF"], "lon": [0, 9, 0, 9, 9], "weight": [1, 3, 4, 4, 1]})
    series = pd.DataFrame(
        {"region": [*"NNSSSF"], "year": [1, 3, 1, 2, 3, 1], "seals": [100, 300, 10, 50, 30, 999]}
    )
    options = {"series": series, "sum": "seals", "mean": "seals"}
    assert_allclose(table(places.assign(lat=0), **options).sum_seals, [30, NAN, 90])
    found = table(places.assign(lat=0), interpolate=True, **options)
    assert_allclose(found.sum_seals, [30, 75, 90])
    assert_allclose(found.mean_seals, [28, 80, 84])
    assert found.sum_seals_interpolated.tolist() == [0, 1, 0]
    with pytest.raises(InputError, match=r'row 1, column "region": "X" is not a region'):
        table(places.assign(lat=0, region="X"), **options)


def test_records_that_cannot_be_placed_are_named():
    records = at_site(lat=[0, NAN, 0, 0], year=[2000, 2000, NAN, 2000], x=[1, 2, 4, -99.9])
    doubts = "\n".join(conditions(records, SITE, radius_km=5, sum="x").warnings)
    assert "no position: row 2" in doubts
    assert "no date or year: row 3" in doubts
    assert "-99.9 in row 4" in doubts
    assert table(records, sum="x", records_keys={"missing": -99.9}).sum_x.tolist() == [1]


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({}, {"mean": ()}, "Say what to compute"),
        ({}, {"mean": "cood"}, 'Did you mean "cod"'),
        ({}, {"mean": "year=cod"}, "two columns named"),
        ({}, {"radius_km": NAN}, "radius_km must be a valid number"),
        ({}, {"first_month": 13}, "first_month must be less"),
        ({}, {"first_month": 7}, "a date, or a year and a month"),
        ({"year": "1958/59", "month": 1}, {"first_month": 7}, "a season already"),
        ({}, {"years": (1950, 1960)}, "2000-2000"),
        ({}, {"share": "cod"}, "a part and a whole"),
        ({"eel": 1}, {"share": "cod/eel"}, "exceeds the whole"),
        ({"eel": -1}, {"share": "cod/cod+eel"}, "is negative"),
        ({"effort": 0}, {"per": "effort"}, "not above zero"),
        ({}, {"per": "area"}, "distance_km"),
        ({}, {"records_keys": {"latt": "y"}}, 'Did you mean "lat"'),
        ({}, {"series": SITE, "count": "n"}, "does not apply"),
        ({"lat": [0, 150]}, {}, r'row 2, column "lat".*swapped'),
        ({"lon": 160}, {}, "west and south are negative"),
        ({"year": [2000, 20]}, {}, "limit of 500 years"),
        ({"year": [99, 0]}, {"interpolate": True}, "two-digit year"),
        ({}, {"sites": pd.concat([SITE, SITE])}, "listed twice"),
        ({}, {"sites": SITE.assign(lat=NAN)}, "has no position"),
    ],
)
def test_bad_input_is_explained(columns, options, message):
    with pytest.raises(InputError, match=message):
        table(at_site(cod=[2, 3], **columns), **{"mean": "cod", **options})
