"""Distance by water, against exact paths round polygons and Wolf and Mangel's hand rules."""

import json
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from reference import hand_rules
from reference.hand_rules import CAPE_SARICHEF, FALSE_PASS, by_way_of, km, scatter

from ecodetect import InputError, conditions
from ecodetect._datasets.rookeries import ROOKERIES
from ecodetect._subjects.conditions.geojson import Polygons
from ecodetect._subjects.conditions.grid import Grid
from ecodetect._subjects.conditions.land import GlobalMask
from ecodetect._subjects.conditions.swimming import swim_from

BY_NAME = {rookery.name: rookery for rookery in ROOKERIES}
AMAK = BY_NAME["Sea Lion Rock (Amak)"].latitude, BY_NAME["Sea Lion Rock (Amak)"].longitude


@pytest.fixture(scope="module")
def mask():
    return GlobalMask()


@pytest.fixture
def geojson(tmp_path):
    def write(*polygons):
        geometry = {"type": "MultiPolygon", "coordinates": polygons}
        feature = {"type": "Feature", "geometry": geometry}
        path = tmp_path / "land.geojson"
        path.write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
        return path

    return write


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def by_water(site, land, lat, lon, radius_km=300):
    lat, lon = np.atleast_1d(np.asarray(lat, float), np.asarray(lon, float))
    return km(site, lat, lon) + swim_from("S", *site, radius_km, land).detours_km(lat, lon)


@dataclass
class Dammed:
    """The mask with discs of land added."""

    mask: GlobalMask
    dams: list
    description = "a dammed mask"
    cell_degrees = GlobalMask.cell_degrees

    def water(self, grid):
        water = self.mask.water(grid)
        lon, lat = np.meshgrid(grid.longitudes, grid.latitudes)
        for (north, east), degrees in self.dams:
            water &= np.hypot(lat - north, 0.58 * (lon - east)) > degrees
        return water


def test_open_water_is_the_great_circle(mask):
    lat, lon = scatter((45, 179.5), 299, 2000)
    assert np.abs(by_water((45, 179.5), mask, lat, lon) - km((45, 179.5), lat, lon)).max() < 0.1


@pytest.mark.parametrize(("north", "east"), [(0, 20), (60, 180), (-70, -60)])
def test_the_path_round_a_thin_wall_is_within_one_percent_of_the_radius(geojson, north, east):
    site, tip = (north, east - 0.5), (north + 0.6, east)
    wall = [[(x + 180) % 360 - 180, y] for x, y in box(east - 1e-4, north - 9, east + 1e-4, tip[0])]
    lat, lon = scatter(site, 300, 4000)
    beyond = ((lon - east) % 360 > 0.1) & ((lon - east) % 360 < 180) & (lat < tip[0])
    exact = by_way_of(site, tip, lat, lon)
    chosen = beyond & (exact < 295)
    error = by_water(site, Polygons(geojson([wall])), lat, lon)[chosen] - exact[chosen]
    assert chosen.sum() > 300
    assert error.min() > -0.5
    assert error.max() < 3


def test_a_thin_diagonal_spit_does_not_leak(geojson):
    land = Polygons(geojson([[[-9, -8], [9, 8], [9, 8.00001], [-9, -7.99999]]]))
    assert np.isinf(by_water((0.1, 0), land, -0.1, 0)).all()


def test_lakes_and_their_islands(geojson):
    land = Polygons(geojson([box(-1, -1, 1, 1)], [box(-4, -4, 4, 4), box(-3, -3, 3, 3)]))
    row = Grid(north=0.05, west=0, cell_height=0.1, cell_width=0.1, rows=1, columns=50)
    assert land.water(row)[0, [5, 20, 35, 45]].tolist() == [False, True, False, True]


@pytest.mark.parametrize("base", [[], [[180, -70], [180, -90], [-180, -90]]])
def test_land_round_a_pole(geojson, base):
    land = Polygons(geojson([[[x, -70] for x in range(-180, 180, 30)] + base]))
    grid = Grid(north=-60, west=170, cell_height=1, cell_width=1, rows=20, columns=20)
    assert land.water(grid)[:9].all()
    assert not land.water(grid)[11:].any()


def test_amak_reaches_the_gulf_only_by_false_pass_or_cape_sarichef(mask):
    lat, lon = scatter(AMAK, 300, 5000)
    # Clear of the rule's straight line, which only sketches the peninsula, and east of Unimak Pass.
    gulf = ~hand_rules.in_bering_sea(lat + 0.2, lon) & (lon > -164.6)
    lat, lon = lat[gulf], lon[gulf]
    gates = [by_way_of(AMAK, gate, lat, lon) for gate in (FALSE_PASS, CAPE_SARICHEF)]
    dams = [(FALSE_PASS, 0.05), ((54.0, -165.7), 0.9)]
    both, cape_only, neither = (by_water(AMAK, Dammed(mask, dams[:n]), lat, lon) for n in range(3))
    assert (both <= 300).sum() > (cape_only <= 300).sum() + 500
    assert (cape_only <= 300).sum() > 100
    assert not (neither[lon > -164] <= 300).any()
    # The gates are points on the shore, which a path may cut by a few km.
    assert np.nanmin(both - np.minimum(*gates)) > -3
    assert np.nanmin(cape_only - gates[1]) > -3


@pytest.mark.parametrize("name", hand_rules.RULES)
def test_ranges_agree_with_the_hand_rules(mask, name):
    site = BY_NAME[name].latitude, BY_NAME[name].longitude
    lat, lon = scatter(site, 300, 5000)
    ours = by_water(site, mask, lat, lon)
    at_sea = ~np.isnan(ours)
    by_rule = hand_rules.distance_by_rule(BY_NAME[name], lat, lon)[at_sea] <= 300
    assert np.mean((ours[at_sea] <= 300) == by_rule) > 0.95 > by_rule.mean()


def test_records_behind_land_are_left_out_and_those_inland_are_named(geojson):
    land = geojson([box(0.1, -5, 0.5, 5)])
    sites = pd.DataFrame({"site": ["shore", "east"], "lat": 0, "lon": [0.11, 0.7]})
    records = pd.DataFrame({"lat": 0, "lon": [-0.3, 0.102, 0.3, 0.6], "year": 1, "x": [1, 2, 4, 8]})
    one, two = (
        conditions(records, sites, radius_km=100, sum="x", land=land, jobs=jobs) for jobs in (1, 2)
    )
    assert one.table.sum_x.tolist() == two.table.sum_x.tolist() == [3, 8]
    assert any("from open water: row 3" in doubt for doubt in one.warnings)


@pytest.mark.parametrize(("site", "message"), [((55, 100), "no open water"), ((89, 0), "a pole")])
def test_sites_that_cannot_swim(mask, site, message):
    with pytest.raises(InputError, match=message):
        swim_from("S", *site, 300, mask)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lat,lon", "is not GeoJSON"),
        ("\0\1\2", "is not GeoJSON"),
        ('{"type": "Polygon", "coordinates": [[1, 2]]}', "is not GeoJSON"),
        ('{"type": "LineString", "coordinates": []}', "Keep only polygons"),
        ('{"type": "FeatureCollection", "features": []}', "no polygon"),
        (json.dumps({"type": "Polygon", "coordinates": [box(0, 0, 5e5, 6e6)]}), "EPSG:4326"),
    ],
)
def test_bad_geojson_is_explained(tmp_path, text, message):
    (tmp_path / "land.json").write_text(text)
    with pytest.raises(InputError, match=message):
        Polygons(tmp_path / "land.json")
