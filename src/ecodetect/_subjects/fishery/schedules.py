"""Rates, sizes and selectivities by age."""

from typing import NamedTuple

import numpy as np
from scipy.special import log_expit, logit

from ecodetect._core.arrays import Floats
from ecodetect._subjects.fishery.settings import Dome, Fish, Growth, Logistic, Scenario, SeaLions


class SeaLionLife(NamedTuple):
    """Arrays run over the ages that can survive a year; ``mass`` is sex x age, with one more."""

    odds_of_death: Floats
    odds_of_no_pup: Floats
    male_ratio: Floats
    mass: Floats
    newborn_survival: float
    survival_slope: float
    fecundity_slope: float
    unrelated_mortality: float
    response_lag: int
    movement: float


class FishLife(NamedTuple):
    weight: Floats
    maturity: Floats
    fleet_selectivity: Floats
    sea_lion_selectivity: Floats
    natural_mortality: float
    steepness: float
    spawners_per_recruit: float
    capture_efficiency: float
    catchability: float
    movement: float


def sea_lion_life(sea_lions: SeaLions, scenario: Scenario) -> SeaLionLife:
    ages = len(sea_lions.survival)
    # A female counted at one age gives birth at the next, just before the next survey.
    fecundity = np.zeros(ages)
    fecundity[: len(sea_lions.fecundity) - 1] = sea_lions.fecundity[1:]
    growths = (sea_lions.female_growth, sea_lions.male_growth)
    with np.errstate(over="ignore"):
        return SeaLionLife(
            odds_of_death=np.exp(-scenario.survival_scale * logit(sea_lions.survival)),
            odds_of_no_pup=np.exp(-scenario.fecundity_scale * logit(fecundity)),
            male_ratio=np.array(sea_lions.male_survival_ratio, dtype=float),
            mass=np.array([_mass(growth, ages + 1) for growth in growths]),
            newborn_survival=sea_lions.newborn_survival,
            survival_slope=scenario.survival_slope,
            fecundity_slope=scenario.fecundity_slope,
            unrelated_mortality=scenario.unrelated_mortality,
            response_lag=sea_lions.response_lag,
            movement=sea_lions.movement,
        )


def _mass(growth: Growth, ages: int) -> Floats:
    power = 1 - growth.shape
    remaining = np.exp(-2 * np.arange(1, ages) * (1 + growth.shape) / growth.period_years)
    mixed = (1 - remaining) * growth.asymptote_kg**power + remaining * growth.start_kg**power
    return np.concatenate([[growth.pup_kg], mixed ** (1 / power)])


def stable_ages(life: SeaLionLife) -> Floats:
    """Sex x age: the shares that the Leslie matrix settles to when prey is unlimited."""
    survival = 1 / (1 + life.odds_of_death)
    leslie = np.diag(survival, k=-1)
    leslie[0, :-1] = life.newborn_survival * survival / (1 + life.odds_of_no_pup)
    growth = max(np.abs(np.linalg.eigvals(leslie)).max(), 0.01)
    steps = np.array([survival, survival * life.male_ratio]) / growth
    shares = np.cumprod(np.column_stack([np.ones(2), steps]), axis=1)
    return np.asarray(shares / shares.sum())


def fish_life(fish: Fish, scenario: Scenario) -> FishLife:
    ages = np.arange(1.0, fish.ages + 1)
    weight, maturity = _rising(fish.weight, ages), _rising(fish.maturity, ages)
    # Table 1 counts a year of mortality before age 1.
    spawners = np.exp(-fish.natural_mortality) * unfished_ages(fish) @ (weight * maturity)
    return FishLife(
        weight=weight,
        maturity=maturity,
        fleet_selectivity=_dome(fish.fleet_selectivity, ages),
        sea_lion_selectivity=_dome(fish.sea_lion_selectivity, ages),
        natural_mortality=fish.natural_mortality,
        steepness=fish.steepness,
        spawners_per_recruit=float(spawners),
        capture_efficiency=scenario.capture_efficiency,
        catchability=scenario.catchability,
        movement=fish.movement,
    )


def unfished_ages(fish: Fish) -> Floats:
    """Fish of each age for each recruit, under natural mortality alone."""
    alive = np.exp(-fish.natural_mortality * np.arange(fish.ages))
    alive[-1] /= -np.expm1(-fish.natural_mortality)
    return np.asarray(alive)


def _rising(curve: Logistic, ages: Floats) -> Floats:
    return _peaking_at_one(log_expit(curve.slope * (ages - curve.midpoint_age)))


def _dome(curve: Dome, ages: Floats) -> Floats:
    rising = log_expit(curve.rising_slope * (ages - curve.rising_age))
    return _peaking_at_one(rising + log_expit(curve.falling_slope * (curve.falling_age - ages)))


def _peaking_at_one(logs: Floats) -> Floats:
    return np.asarray(np.exp(logs - logs.max()))
