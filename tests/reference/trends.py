"""Simulated surveys whose true yearly totals are known, for trends."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import ecodetect

FIRST_YEAR = 2001


@dataclass(frozen=True)
class Survey:
    study: ecodetect.Study
    totals: np.ndarray  # Of what a standard survey is expected to count.

    @property
    def percent(self):
        return 100 * (self.totals[-1] / self.totals[0] - 1)

    @property
    def slope(self):
        return 100 * np.expm1(np.polyfit(np.arange(len(self.totals)), np.log(self.totals), 1)[0])


def table(counts, **columns):
    """From site x year arrays, with NaN for no count."""
    site, year = np.indices(counts.shape).reshape(2, -1)
    named = {name: np.broadcast_to(x, counts.shape).ravel() for name, x in columns.items()}
    frame = {"site": np.char.add("s", site.astype(str)), "year": year + FIRST_YEAR}
    return pd.DataFrame(frame | {"adults": counts.ravel()} | named).dropna(subset="adults")


def study_of(counts, sites=None, sites_keys=None, **columns):
    return ecodetect.study_from_frames(
        table(counts, **columns),
        sites=None
        if sites is None
        else pd.DataFrame(sites).assign(site=lambda d: "s" + d.index.astype(str)),
        sites_keys=sites_keys,
        counts_keys={name: name for name in columns},
        title="Simulated counts",
    )


def populations(generator, sites=12, years=15, growth=-0.02, size=200.0):
    """Sites differ in size, wander on their own, and share good and bad years."""
    steps = growth + generator.normal(0, 0.05, (sites, years))
    start = generator.normal(np.log(size), 0.7, (sites, 1))
    return np.exp(start + steps.cumsum(axis=1) + generator.normal(0, 0.06, years))


def counted(generator, expected, missing=0.0):
    counts = generator.poisson(expected * generator.gamma(100, 0.01, expected.shape))
    return np.where(generator.random(counts.shape) < missing, np.nan, counts)


def gaps(generator):
    true = populations(generator)
    return Survey(study_of(counted(generator, true, 0.3)), true.sum(axis=0))


def all_zero_sites(generator):
    true = populations(generator, 55, 10, 0.0, 3.0) * (np.arange(55) >= 25)[:, None]
    return Survey(study_of(counted(generator, true, 0.25)), true.sum(axis=0))


def abandoned_sites(generator):
    true = populations(generator)
    true[0, 6:] = true[1, 9:] = 0.0
    return Survey(study_of(counted(generator, true)), true.sum(axis=0))


def effort(generator):
    true = populations(generator)
    hours = generator.choice([1.0, 2.0, 3.0], true.shape) + np.arange(15) // 5
    study = study_of(counted(generator, true * hours / np.median(hours)), effort=hours)
    return Survey(study, true.sum(axis=0))


def two_methods(generator):
    true = populations(generator)
    drone = np.arange(15) >= generator.integers(4, 12, (12, 1))
    counts = counted(generator, true * np.where(drone, 1.0, 0.6))
    return Survey(study_of(counts, method=np.where(drone, "drone", "ground")), true.sum(axis=0))


def site_weights(generator):
    """The sites that fall stand for twenty times the area of those that rise."""
    falling = np.arange(12) < 6
    true = populations(generator, growth=np.where(falling, -0.07, 0.07)[:, None])
    weights = np.where(falling, 20.0, 1.0)
    sites = {"area": weights, "region": np.where(falling, "south", "north")}
    return Survey(study_of(counted(generator, true), sites, {"weight": "area"}), weights @ true)


KINDS = (gaps, all_zero_sites, abandoned_sites, effort, two_methods, site_weights)


def big_sites_first(generator, sites=12, out_of=120):
    """Counts at stable sites that swing slowly, of which those highest at first are kept."""
    swings = generator.normal(0, 0.45, (out_of, 15))
    for year in range(1, 15):
        swings[:, year] = 0.7 * swings[:, year - 1] + np.sqrt(0.51) * swings[:, year]
    counts = counted(generator, np.exp(generator.normal(4.8, 0.3, (out_of, 1)) + swings))
    return counts[np.argsort(-counts[:, 0])[:sites]]


def equal_plots(generator):
    """Sound counts that are alike at first, and then decline."""
    steps = generator.normal(-0.05, 0.12, (12, 15)) + generator.normal(0, 0.08, 15)
    return counted(generator, 200 * np.exp(steps.cumsum(axis=1)))
