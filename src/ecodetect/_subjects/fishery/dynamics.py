"""Sea lions, fish and fleet, year by year (Conn et al., Table 1)."""

import math
from typing import NamedTuple

import numpy as np

from ecodetect._core.arrays import Floats
from ecodetect._core.compiling import kernel, subroutine
from ecodetect._subjects.fishery.binomial import thin
from ecodetect._subjects.fishery.schedules import FishLife, SeaLionLife

FEMALE, MALE = range(2)
MOST_SEA_LIONS = 1e11  # At one site. Beyond it the run stops, and leaves the rest as NaN.


class Forcing(NamedTuple):
    """What is settled before a run. ``recruitment`` and ``random_effort`` are year x site."""

    virgin_recruits: Floats
    recruitment: Floats
    random_effort: Floats
    directed: bool
    first_fished: int
    demographic_chance: bool


class History(NamedTuple):
    """Year x site, at the time of each survey; the fishery's are for the year that follows it."""

    pups: Floats
    non_pups: Floats
    fish_biomass: Floats
    pressure: Floats  # Sea lion biomass over the fish biomass open to them.
    predation: Floats  # Fully selected mortality.
    effort: Floats
    catch_per_effort: Floats


@kernel
def project(
    sea_lions: Floats,
    fish: Floats,
    predator: SeaLionLife,
    prey: FishLife,
    forcing: Forcing,
    history: History,
    generator: np.random.Generator,
) -> None:
    """Advance ``sea_lions`` (sex x age x site) and ``fish`` (age x site), filling ``history``."""
    years, sites = history.pups.shape
    chance = forcing.demographic_chance
    for year in range(years):
        fished = year >= forcing.first_fished
        fleet_total = 0.0
        for site in range(sites):
            history.effort[year, site] = _take_stock(
                sea_lions, fish, predator, prey, history, year, site
            )
            fleet_total += history.effort[year, site]
            if history.non_pups[year, site] > MOST_SEA_LIONS:
                return
        for site in range(sites):
            effort = forcing.random_effort[year, site]
            if forcing.directed:
                effort = history.effort[year, site] / fleet_total if fleet_total else 1.0 / sites
            history.effort[year, site] = effort if fished else 0.0
            _advance_fish(fish, prey, forcing, history, year, site)
        pressure = history.pressure[max(year - predator.response_lag, 0)]
        spared = 1.0 - predator.unrelated_mortality if fished else 1.0
        _advance_sea_lions(sea_lions, predator, pressure, spared, chance, generator)
        if predator.movement > 0.0:
            for sex in range(2):
                _move(sea_lions[sex][1:], predator.movement, chance, generator)
        if prey.movement > 0.0:
            _move(fish, prey.movement, False, generator)


@kernel
def _take_stock(
    sea_lions: Floats,
    fish: Floats,
    predator: SeaLionLife,
    prey: FishLife,
    history: History,
    year: int,
    site: int,
) -> float:
    """Record the state of a site, and return the biomass open to the fleet."""
    animals = mass = 0.0
    for sex in range(2):
        for age in range(sea_lions.shape[1]):
            animals += sea_lions[sex, age, site]
            mass += sea_lions[sex, age, site] * predator.mass[sex, age]
    number = biomass = edible = fishable = 0.0
    for age in range(len(fish)):
        weight = fish[age, site] * prey.weight[age]
        number += fish[age, site]
        biomass += weight
        edible += weight * prey.sea_lion_selectivity[age]
        fishable += weight * prey.fleet_selectivity[age]
    history.pups[year, site] = sea_lions[FEMALE, 0, site] + sea_lions[MALE, 0, site]
    history.non_pups[year, site] = animals - history.pups[year, site]
    history.fish_biomass[year, site] = biomass
    history.pressure[year, site] = mass / max(edible, 1e-100)
    history.predation[year, site] = prey.capture_efficiency * number * mass
    return fishable


@kernel
def _advance_fish(
    fish: Floats, prey: FishLife, forcing: Forcing, history: History, year: int, site: int
) -> None:
    oldest = len(fish) - 1
    spawners = catch_per_effort = 0.0
    for age in range(oldest, -1, -1):
        number, weight = fish[age, site], prey.weight[age]
        catchability = prey.catchability * prey.fleet_selectivity[age]
        mortality = prey.natural_mortality + catchability * history.effort[year, site]
        mortality += history.predation[year, site] * prey.sea_lion_selectivity[age]
        surviving = math.exp(-mortality)
        spawners += number * weight * prey.maturity[age]
        catch_per_effort += catchability / mortality * (1.0 - surviving) * number * weight
        fish[age, site] = 0.0
        fish[min(age + 1, oldest), site] += number * surviving
    history.catch_per_effort[year, site] = catch_per_effort
    if spawners > 0.0:
        virgin, steepness = forcing.virgin_recruits[site], prey.steepness
        crowding = 0.2 * prey.spawners_per_recruit * virgin * (1.0 - steepness)
        crowding += (steepness - 0.2) * spawners
        expected = 0.8 * virgin * steepness * spawners / crowding
        fish[0, site] = expected * forcing.recruitment[year, site]


@subroutine
def _keep(numbers: Floats, shares: Floats, chance: bool, generator: np.random.Generator) -> None:
    if chance:
        thin(numbers, shares, generator)
    else:
        for i in range(len(numbers)):
            numbers[i] *= shares[i]


@subroutine
def _advance_sea_lions(
    sea_lions: Floats,
    life: SeaLionLife,
    pressure: Floats,
    spared: float,
    chance: bool,
    generator: np.random.Generator,
) -> None:
    ages, sites = len(life.odds_of_death), len(pressure)
    deadlier, barrener = np.empty(sites), np.empty(sites)
    for site in range(sites):
        deadlier[site] = math.exp(min(-life.survival_slope * pressure[site], 600.0))
        barrener[site] = math.exp(min(-life.fecundity_slope * pressure[site], 600.0))
    # The survivors of each sex, and then the pups of each.
    numbers, shares = np.empty((4, ages, sites)), np.empty((4, ages, sites))
    for age in range(ages):
        for site in range(sites):
            survival = spared / (1.0 + life.odds_of_death[age] * deadlier[site])
            fecundity = 1.0 / (1.0 + life.odds_of_no_pup[age] * barrener[site])
            shares[FEMALE, age, site] = survival
            shares[MALE, age, site] = survival * life.male_ratio[age]
            for sex in range(2):
                shares[2 + sex, age, site] = life.newborn_survival * fecundity * survival
                numbers[sex, age, site] = sea_lions[sex, age, site]
                numbers[2 + sex, age, site] = sea_lions[FEMALE, age, site]
    _keep(numbers.reshape(-1), shares.reshape(-1), chance, generator)
    for sex in range(2):
        sea_lions[sex, 0].fill(0.0)
        for age in range(ages):
            for site in range(sites):
                sea_lions[sex, 0, site] += numbers[2 + sex, age, site]
                sea_lions[sex, age + 1, site] = numbers[sex, age, site]


@subroutine
def _move(numbers: Floats, share: float, chance: bool, generator: np.random.Generator) -> None:
    """Age x site. Movers go one site either way along the row; those who would leave it stay."""
    movers = numbers.copy()
    _keep(movers.reshape(-1), np.full(movers.size, share), chance, generator)
    onward = movers.copy()
    _keep(onward.reshape(-1), np.full(movers.size, 0.5), chance, generator)
    ages, sites = numbers.shape
    for age in range(ages):
        for site in range(sites):
            numbers[age, site] -= movers[age, site]
            numbers[age, max(site - 1, 0)] += movers[age, site] - onward[age, site]
            numbers[age, min(site + 1, sites - 1)] += onward[age, site]
