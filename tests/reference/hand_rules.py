"""Wolf and Mangel's (2004, section 2) rules for what lies within 300 km of swimming."""

import numpy as np
from pyproj import Geod

RADIUS_KM = 300
CAPE_SARICHEF = (54.572, -164.947)
FALSE_PASS = (54.854, -163.409)
NAGAHUT_ROCKS = (59.100, -151.772)
SPHERE = Geod(a=6_371_000, b=6_371_000)


def km(place, lat, lon):
    lat, lon = np.asarray(lat, float), np.asarray(lon, float)
    return SPHERE.inv(np.full_like(lon, place[1]), np.full_like(lat, place[0]), lon, lat)[2] / 1000


def by_way_of(site, gate, lat, lon):
    return km(site, *gate) + km(gate, lat, lon)


def in_bering_sea(lat, lon):
    west = -lon
    line = np.select(
        [west > 163.25, west > 162.95, west > 161.20],
        [84.757 - 0.183 * west, 55.15, 78.45 - 0.143 * west],
        124.07 - 0.426 * west,
    )
    return lat > line


def in_cook_inlet(lat, lon):
    return lat > 163.064 + 0.685 * lon


def _in_gulf(lat, lon):
    return ~in_bering_sea(lat, lon)


# For each rookery with a rule: the far side of the barrier, and the ways through it.
RULES = {
    "Sea Lion Rock (Amak)": (_in_gulf, [CAPE_SARICHEF, FALSE_PASS]),
    "Clubbing Rocks": (in_bering_sea, [CAPE_SARICHEF, FALSE_PASS]),
    "Pinnacle Rock": (in_bering_sea, [CAPE_SARICHEF, FALSE_PASS]),
    "Chernabura": (in_bering_sea, [FALSE_PASS]),
    "Atkins": (in_bering_sea, [FALSE_PASS]),
    "Chowiet": (in_bering_sea, []),
    "Chirikof": (in_bering_sea, []),
    "Wooded (Fish)": (in_cook_inlet, [NAGAHUT_ROCKS]),
    "Seal Rocks": (in_cook_inlet, []),
}


def distance_by_rule(rookery, lat, lon):
    site = rookery.latitude, rookery.longitude
    if rookery.name not in RULES:
        return km(site, lat, lon)
    far_side, gates = RULES[rookery.name]
    routes = [np.full(len(lat), np.inf), *(by_way_of(site, gate, lat, lon) for gate in gates)]
    return np.where(far_side(lat, lon), np.min(routes, axis=0), km(site, lat, lon))


def scatter(site, radius_km, size, seed=0):
    """Points spread evenly over a circle."""
    random = np.random.default_rng(seed)
    metres = 1000 * radius_km * np.sqrt(random.random(size))
    start = np.full(size, float(site[1])), np.full(size, float(site[0]))
    lon, lat, _ = SPHERE.fwd(*start, random.uniform(0, 360, size), metres)
    return lat, lon
