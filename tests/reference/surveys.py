"""Simulated surveys of 14 sites by 18 years that are made in awkward ways.

Each has the effect on growth of ``worlds.with_memory``, and spoils the counts afterwards.
"""

import numpy as np
from reference import worlds

import ecodetect

SITES, YEARS = worlds.LARGE.shape


def _spoilt(seed, spoil):
    world, generator = worlds.with_memory(seed, 1), np.random.default_rng([seed, 14])
    columns = spoil(world.counts["count"].to_numpy().reshape(SITES, YEARS), generator)
    counts = world.counts.assign(**{name: np.ravel(x) for name, x in columns.items()})
    return counts, world.conditions, {name: name for name in columns if name != "count"}


def uneven_effort(counts, generator):
    """From an eighth of the full search to all of it, and more in later years."""
    hours = np.clip(generator.choice([1, 2, 3, 5], counts.shape) + np.arange(YEARS) // 5, 1, 8)
    return {"count": generator.binomial(counts, hours / 8), "effort": hours}


def rough_counts(counts, generator):
    """A third are out by about 60%, and say so."""
    cv = np.where(generator.random(counts.shape) < 1 / 3, 0.6, 0.03)
    rough = np.round(counts * generator.lognormal(0, cv))
    return {"count": rough, "se": np.round(rough * np.hypot(cv, 0.18), 1)}


def gradual_method(counts, generator):
    """Sites change one by one from ground counts, which see 60% of what drones do."""
    by_drone = np.arange(YEARS) >= generator.integers(4, 15, (SITES, 1))
    seen = np.where(by_drone, counts, generator.binomial(counts, 0.6))
    return {"count": seen, "method": np.where(by_drone, "drone", "ground")}


def changing_observers(counts, generator):
    """Each site changes its observer once, and observers differ by about 30%."""
    observer = 2 * np.arange(SITES)[:, None] + (
        np.arange(YEARS) >= generator.integers(4, 15, (SITES, 1))
    )
    skill = generator.lognormal(0, 0.3, 2 * SITES)
    return {
        "count": np.round(counts * skill[observer]),
        "observer": np.char.add("o", observer.astype(str)),
    }


def founded_midway(counts, generator):
    founded = np.r_[generator.integers(6, 12, 3), np.zeros(SITES - 3)]
    return {"count": counts * (np.arange(YEARS) >= founded[:, None])}


def abandoned(counts, generator):
    left = np.r_[generator.integers(6, 12, 2), np.full(SITES - 2, YEARS)]
    return {"count": counts * (np.arange(YEARS) < left[:, None])}


def year_of_zeros(counts, generator):
    return {"count": counts * (np.arange(YEARS) != generator.integers(YEARS))}


KINDS = {
    kind.__name__: kind
    for kind in (
        *(uneven_effort, rough_counts, gradual_method, changing_observers),
        *(founded_midway, abandoned, year_of_zeros),
    )
}


def awkward_study(kind, seed, scale=1.0, **hypothesis):
    counts, conditions, keys = _spoilt(seed, KINDS[kind])
    counts[["count", *({"se"} & set(keys))]] *= scale
    return ecodetect.study_from_frames(
        counts,
        adults="count",
        conditions=conditions,
        counts_keys=keys,
        hypotheses={"x": {"condition": "x", **hypothesis}},
        title="Simulated counts",
    )
