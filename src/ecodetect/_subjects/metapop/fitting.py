"""Maximum likelihood for every scenario, with simpler fits seeding those that contain them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ecodetect._core.arrays import Floats
from ecodetect._replicates import generator_for, run_replicates, stored
from ecodetect._subjects.metapop.likelihood import Likelihood
from ecodetect._subjects.metapop.parameters import Parameter, Parameters
from ecodetect._subjects.metapop.scenarios import NO_IMPACT, Scenario
from ecodetect._subjects.metapop.search import Peaks, search
from ecodetect._subjects.metapop.study import ALL_REGIONS, MetapopStudy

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


@stored("metapop fit")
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
        tasks = [(case, _donors(case, apart.get(case, []), fits)) for case in due]
        place = "all regions together" if joint else "each region"
        description = f"Fitting {impacts} impact{'s' * (impacts != 1)} to {place}"
        found = run_replicates(partial(_fit, study, seed), tasks, description)
        fits.update(zip(due, found, strict=True))
    return fits


def _swaps_of(study: MetapopStudy, leader: Scenario) -> dict[Case, Case]:
    """``leader`` with another scenario, or none, in one region; and that region's own case.

    A joint fit shows only that a rate fell somewhere. These show where.
    """
    swaps = {}
    for region, name in enumerate(study.regions):
        elsewhere = leader.within([other for other in study.regions if other != name])
        tried = {leader.within([name]).impacts}
        if any(impact.shared and impact.acts_in(name) for impact in leader.impacts):
            tried.clear()  # The same impacts, but unshared, are something new.
        for scenario in (*study.scenarios, NO_IMPACT):
            if (here := scenario.within([name]).impacts) not in tried:
                tried.add(here)
                label = f"{scenario.name} in {name}, {leader.name} elsewhere"
                swap = Case(Scenario(label, elsewhere.impacts + here), None)
                swaps[swap] = Case(scenario.sharing(False), region)
    return swaps


def fit_swaps(
    study: MetapopStudy, leader: Scenario, fits: Mapping[Case, Fit], seed: int
) -> dict[Case, tuple[Case, Fit]]:
    """For each swap: the case of the region that it tests, and its fit."""
    swaps, joint = _swaps_of(study, leader), fits[Case(leader, None)]
    tasks = [(swap, [[joint], [joint, fits[own]]]) for swap, own in swaps.items()]
    found = run_replicates(partial(_fit, study, seed), tasks, "Trying each scenario in each region")
    return {swap: (own, fit) for (swap, own), fit in zip(swaps.items(), found, strict=True)}


def _donors(case: Case, apart: Sequence[Case], fits: Mapping[Case, Fit]) -> list[list[Fit]]:
    """Each fit that the case contains; then the regions' own, each last in turn."""
    contained = [
        [fit]
        for other, fit in fits.items()
        if other.region == case.region and case.scenario.contains(other.scenario)
    ]
    regional = [fits[part] for part in apart]
    return contained + [regional[turn:] + regional[:turn] for turn in range(len(regional))]


def _fit(study: MetapopStudy, seed: int, task: tuple[Case, list[list[Fit]]]) -> Fit:
    case, groups = task
    likelihood, generator = case.likelihood(study), case.generator(study, seed, "search")
    parameters = likelihood.parameters
    seeds = [
        _transplanted(parameters, donors, generator)[:, : 8 if len(donors) > 1 else None]
        for donors in groups
    ]
    start = np.hstack([np.empty((likelihood.dimensions, 0)), *seeds])
    return Fit(parameters.free, search(likelihood, start, generator))


def _transplanted(
    parameters: Parameters, donors: Sequence[Fit], generator: np.random.Generator
) -> Floats:
    """The donors' peaks, with any impact that they lack at zero size and a random time.

    A shared parameter that no donor shares comes from the last donor that has it.
    """
    known, latest = {}, {}
    for donor in donors:
        ranks = np.arange(_SEEDS_FROM_EACH_FIT) // 4 % donor.peaks.unit.shape[1]
        for row, values in zip(donor.free, donor.peaks.unit, strict=True):
            known[row.identity, row.region] = values[ranks]
            if len(donors) > 1 or row.region is None:
                latest[row.identity] = values[ranks]
    unit = generator.random((len(parameters.free), _SEEDS_FROM_EACH_FIT))
    absent = {"size": 0.0, "log_relative_size": 0.5}
    for index, row in enumerate(parameters.free):
        fallback = absent.get(row.key, unit[index])
        if row.region is None or (row.identity, None) in known:
            fallback = latest.get(row.identity, fallback)
        unit[index] = known.get((row.identity, row.region), fallback)
    return unit
