"""One simulated history, and the surveys and fishery records that it leaves."""

from dataclasses import dataclass

import numpy as np

from ecodetect._core.arrays import Floats
from ecodetect._core.errors import InputError
from ecodetect._replicates import generator_for
from ecodetect._subjects.fishery.dynamics import MOST_SEA_LIONS, Forcing, History, project
from ecodetect._subjects.fishery.schedules import (
    fish_life,
    sea_lion_life,
    stable_ages,
    unfished_ages,
)
from ecodetect._subjects.fishery.settings import Fish, Scenario, Settings

DEMS = ("surv", "fec", "none")
EFFS = ("rand", "prop")
_PAIRS = 4


@dataclass(frozen=True)
class Records:
    """Site x survey year. Counts are NaN where there was no survey."""

    counts: dict[str, Floats]
    predictors: dict[str, Floats]


def simulate(
    settings: Settings,
    scenario: Scenario,
    eff: str,
    generator: np.random.Generator,
    *,
    demographic_chance: bool = True,
) -> History:
    """Without ``demographic_chance``, births, deaths and moves take their expected numbers."""
    sites, years = settings.sites, len(settings.years.calendar)
    least, most = settings.fish.virgin_recruits
    forcing = Forcing(
        virgin_recruits=generator.uniform(least, most, sites),
        recruitment=np.exp(recruitment_deviations(settings.fish, years, sites, generator)),
        random_effort=generator.dirichlet(np.full(sites, settings.fleet.evenness), years),
        directed=eff == "prop",
        first_fished=settings.years.unfished,
        demographic_chance=demographic_chance,
    )
    predator = sea_lion_life(settings.sea_lions, scenario)
    by_site = np.full(sites, settings.sea_lions.initial / sites)
    sea_lions = stable_ages(predator)[..., None] * by_site
    if demographic_chance:
        sea_lions = sea_lions.round()
    fish = np.outer(unfished_ages(settings.fish), forcing.virgin_recruits)
    history = History(*np.full((len(History._fields), years, sites), np.nan))
    prey = fish_life(settings.fish, scenario)
    project(sea_lions, fish, predator, prey, forcing, history, generator)
    return history


def recruitment_deviations(
    fish: Fish, years: int, sites: int, generator: np.random.Generator
) -> Floats:
    """Year x site: a part shared by all sites and a local part, both AR(1) in time."""
    shocks = generator.standard_normal((years, sites + 1))
    if persistence := fish.recruitment_persistence:
        for year in range(1, years):
            shocks[year] *= np.sqrt(1 - persistence**2)
            shocks[year] += persistence * shocks[year - 1]
    shared = fish.recruitment_correlation
    mixed = np.sqrt(shared) * shocks[:, :1] + np.sqrt(1 - shared) * shocks[:, 1:]
    return np.asarray(fish.recruitment_sd * mixed)


def observe(settings: Settings, history: History, generator: np.random.Generator) -> Records:
    surveys, fleet, span = settings.surveys, settings.fleet, settings.years.surveyed
    late = History(*(values[-span:].T for values in history))
    shape = late.pups.shape
    non_pups = surveys.hauled_out * late.non_pups * generator.lognormal(0, surveys.count_cv, shape)
    pups = generator.binomial(late.pups.astype(np.int64), surveys.pup_detection)
    cpue_error = generator.lognormal(0, np.sqrt(np.log1p(fleet.cpue_cv**2)), shape)
    visited = generator.random(shape) < surveys.site_coverage
    if surveys.years:
        visited &= np.isin(settings.years.calendar[-span:], surveys.years)
    counts = {"pup": pups, "ad": non_pups.round()}
    cpue = late.catch_per_effort**fleet.cpue_exponent * cpue_error
    fishing = {"cpue": cpue, "catch": late.catch_per_effort * late.effort, "effort": late.effort}
    return Records({age: np.where(visited, seen, np.nan) for age, seen in counts.items()}, fishing)


def replicate(
    settings: Settings, dem: str, eff: str, seed: int, number: int
) -> tuple[History, Records]:
    """The same arguments always give the same surveys, whichever model is to analyse them."""
    generator = generator_for(seed, f"fishery {dem} {eff}", number)
    history = simulate(settings, settings.scenario(dem), eff, generator)
    if np.isnan(history.catch_per_effort[-1]).any():
        raise InputError(
            f"With these settings the sea lions of scenario [{dem}] grow past {MOST_SEA_LIONS:g} "
            "at one site. Lower its survival_scale, or raise its fecundity_scale."
        )
    return history, observe(settings, history, generator)


def loss_to_fishing(settings: Settings, dem: str, eff: str, seed: int) -> float:
    """The share of the final sea lions that fishing costs, in otherwise equal histories."""
    scenario, totals = settings.scenario(dem), np.zeros(2)
    for index, catchability in enumerate((scenario.catchability, 0.0)):
        version = scenario.model_copy(update={"catchability": catchability})
        for pair in range(_PAIRS):
            generator = generator_for(seed, "loss to fishing", pair)
            history = simulate(settings, version, eff, generator, demographic_chance=False)
            totals[index] += history.pups[-1].sum() + history.non_pups[-1].sum()
    return float(1 - totals[0] / totals[1]) if totals[1] else np.nan
