"""Maximum likelihood for every scenario, with simpler fits seeding those that contain them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ecodetect._arrays import Floats
from ecodetect._metapop.likelihood import Likelihood
from ecodetect._metapop.parameters import Parameter, Parameters
from ecodetect._metapop.scenarios import Scenario
from ecodetect._metapop.search import Peaks, search
from ecodetect._metapop.study import ALL_REGIONS, MetapopStudy
from ecodetect._replicates import generator_for, run_replicates

_SEEDS_FROM_EACH_FIT = 48


@dataclass(frozen=True)
class Case:
    """A scenario for one region, or for all together if ``region`` is None."""

    scenario: Scenario
    region: int | None

    def likelihood(self, study: MetapopStudy) -> Likelihood:
        if self.region is None:
            return Likelihood(study, self.scenario, range(len(study.regions)))
        return Likelihood(replace(study, movement=None), self.scenario, [self.region])

    def place(self, study: MetapopStudy) -> str:
        return ALL_REGIONS if self.region is None else study.regions[self.region]

    def generator(self, study: MetapopStudy, seed: int, purpose: str) -> np.random.Generator:
        return generator_for(seed, f"{purpose} {self.place(study)} {self.scenario.name}")


@dataclass(frozen=True, eq=False)
class Fit:
    free: Sequence[Parameter]
    peaks: Peaks


def cases_of(study: MetapopStudy, scenario: Scenario) -> list[Case]:
    if study.movement or (scenario.shares and len(study.regions) > 1):
        return [Case(scenario, None)]
    return [Case(scenario, region) for region in range(len(study.regions))]


def fit_cases(study: MetapopStudy, cases: Sequence[Case], seed: int) -> dict[Case, Fit]:
    """A joint fit starts from each region's own, so those are fitted even if not asked for."""
    apart = {
        case: [Case(case.scenario.sharing(False), region) for region in range(len(study.regions))]
        for case in cases
        if case.region is None
    }
    every = list(dict.fromkeys([*cases, *(part for parts in apart.values() for part in parts)]))
    fits: dict[Case, Fit] = {}

    def wave(case: Case) -> tuple[bool, int]:
        return case.region is None, len(case.scenario.impacts)

    for joint, impacts in sorted(set(map(wave, every))):
        due = [case for case in every if wave(case) == (joint, impacts)]
        tasks = [
            (case, _contained(case, fits), [fits[part] for part in apart.get(case, [])])
            for case in due
        ]
        place = "all regions together" if joint else "each region"
        description = f"Fitting {impacts} impact{'s' * (impacts != 1)} to {place}"
        found = run_replicates(partial(_fit, study, seed), tasks, description)
        fits.update(zip(due, found, strict=True))
    return fits


def _contained(case: Case, fits: dict[Case, Fit]) -> list[Fit]:
    return [
        fit
        for other, fit in fits.items()
        if other.region == case.region and case.scenario.contains(other.scenario)
    ]


def _fit(study: MetapopStudy, seed: int, task: tuple[Case, list[Fit], list[Fit]]) -> Fit:
    case, contained, regional = task
    likelihood, generator = case.likelihood(study), case.generator(study, seed, "search")
    parameters = likelihood.parameters
    seeds = [_transplanted(parameters, [fit], generator) for fit in contained]
    # Each region in turn supplies the shared parameters.
    for turn in range(len(regional)):
        donors = regional[turn:] + regional[:turn]
        seeds.append(_transplanted(parameters, donors, generator)[:, :8])
    start = np.hstack([np.empty((likelihood.dimensions, 0)), *seeds])
    return Fit(parameters.free, search(likelihood, start, generator))


def _transplanted(
    parameters: Parameters, donors: Sequence[Fit], generator: np.random.Generator
) -> Floats:
    """The donors' peaks, with any impact that they lack at zero size and a random time."""
    known = {}
    for donor in donors:
        ranks = np.arange(_SEEDS_FROM_EACH_FIT) // 4 % donor.peaks.unit.shape[1]
        for row, values in zip(donor.free, donor.peaks.unit, strict=True):
            known[row.identity, row.region] = values[ranks]
            if len(donors) > 1:
                known[row.identity, None] = values[ranks]
    unit = generator.random((len(parameters.free), _SEEDS_FROM_EACH_FIT))
    absent = {"size": 0.0, "log_relative_size": 0.5}
    for index, row in enumerate(parameters.free):
        unit[index] = known.get((row.identity, row.region), absent.get(row.key, unit[index]))
    return unit
