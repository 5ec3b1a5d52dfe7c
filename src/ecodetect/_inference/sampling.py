"""Posteriors under flat priors on a box, by Hamiltonian Monte Carlo that bounces off its walls.

Effects pile up against zero, and some likelihoods are level up to a cliff. Samplers that need an
unbounded space would turn both into long tails.
"""

from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np

from ecodetect._core.arrays import Floats
from ecodetect._inference.optimise import Objective
from ecodetect._replicates import generator_for, run_replicates, stored

CHAINS = 4
_TARGET_ACCEPTANCE = 0.8
_MOST_STEPS = 16


class ObjectiveMaker(Protocol):
    def __call__(self) -> Objective: ...


@stored("chain")
@dataclass(frozen=True)
class _Chain:
    point: Floats
    step_size: float
    draws: Floats


def _drift(
    objective: Objective, point: Floats, velocity: Floats, covariance: Floats, time: float
) -> tuple[Floats, Floats] | None:
    for _ in range(200):
        wall = np.where(velocity > 0, objective.upper, objective.lower)
        with np.errstate(divide="ignore", invalid="ignore"):
            arrival = np.where(velocity != 0, (wall - point) / velocity, np.inf)
        hit = int(arrival.argmin())
        travelled = min(time, arrival[hit])
        point = np.clip(point + travelled * velocity, objective.lower, objective.upper)
        time -= travelled
        if time <= 0.0:
            return point, velocity
        velocity = velocity - 2 * velocity[hit] / covariance[hit, hit] * covariance[hit]
    return None


def _run_chain(
    make: ObjectiveMaker,
    covariance: Floats,
    length: int,
    tuning: bool,
    task: tuple[_Chain, np.random.Generator],
) -> _Chain:
    (chain, generator), objective = task, make()
    root = np.linalg.cholesky(covariance)
    whiten = np.linalg.inv(root)
    point, step_size = chain.point, chain.step_size
    density, gradient = objective.evaluate(point)
    draws = np.empty((length, len(point)))
    for draw in range(length):
        momentum = generator.standard_normal(len(point))
        size = step_size * generator.uniform(0.7, 1.3)
        steps = min(int(np.ceil(generator.uniform(1.2, 2.4) / size)), _MOST_STEPS)
        energy, end_energy = momentum @ momentum / 2 - density, np.inf
        end, end_density, end_gradient, velocity = point, density, gradient, root @ momentum
        for _ in range(steps):
            velocity = velocity + size / 2 * covariance @ end_gradient
            if (moved := _drift(objective, end, velocity, covariance, size)) is None:
                end_energy = np.inf
                break
            end, velocity = moved
            end_density, end_gradient = objective.evaluate(end)
            velocity = velocity + size / 2 * covariance @ end_gradient
            end_energy = np.sum((whiten @ velocity) ** 2) / 2 - end_density
            if not end_energy - energy < 50.0:
                break
        acceptance = (
            np.exp(min(float(energy - end_energy), 0.0)) if np.isfinite(end_energy) else 0.0
        )
        if generator.random() < acceptance:
            point, density, gradient = end, end_density, end_gradient
        if tuning:
            change = (acceptance - _TARGET_ACCEPTANCE) * 1.5 / np.sqrt(draw + 4)
            step_size = min(step_size * np.exp(change), 1.2)
        draws[draw] = point
    return _Chain(point, step_size, draws)


def sample(make: ObjectiveMaker, mode: Floats, covariance: Floats, draws: int, seed: int) -> Floats:
    """Chain x draw x parameter. ``covariance`` is a first guess at the posterior's."""
    objective = make()
    floor = objective.evaluate(mode)[0] - 10.0 - 2 * len(mode)
    chains = []
    for index in range(CHAINS):
        offset = np.linalg.cholesky(covariance) @ generator_for(
            seed, "start", index
        ).standard_normal(len(mode))
        for _ in range(30):
            start = (_drift(objective, mode, offset, covariance, 1.0) or (mode,))[0]
            if objective.evaluate(start)[0] > floor:
                break
            offset /= 2
        chains.append(_Chain(start, 0.3, np.empty(0)))
    phases = [("Tuning the sampler", draws // 8), ("Tuning the sampler again", draws // 5)]
    for description, length in [*phases, ("Sampling the posterior", draws)]:
        tuning = length < draws
        tasks = [(chain, generator_for(seed, description, i)) for i, chain in enumerate(chains)]
        work = partial(_run_chain, make, covariance, length, tuning)
        chains = run_replicates(work, tasks, description, long=True)
        if tuning:
            covariance = _learned(covariance, np.concatenate([chain.draws for chain in chains]))
            step_size = float(np.median([chain.step_size for chain in chains]))
            chains = [_Chain(chain.point, step_size, chain.draws) for chain in chains]
    return np.stack([chain.draws for chain in chains])


def _learned(guess: Floats, draws: Floats) -> Floats:
    """The draws' covariance, shrunk toward the guess as far as their number warrants."""
    trust = len(draws) / (len(draws) + 4.0 * len(guess))
    return np.asarray(trust * np.atleast_2d(np.cov(draws.T)) + (1 - trust) * guess)


def shortest_interval(draws: Floats, lowest: float = -np.inf) -> tuple[float, float]:
    """The shortest 95% interval. It starts at ``lowest`` if the draws pile up there."""
    ordered = np.sort(draws.ravel())
    inside = int(np.ceil(0.95 * len(ordered))) - 1
    widths = ordered[inside:] - ordered[: len(ordered) - inside]
    first = int(widths.argmin())
    # Without the allowance, noise alone would lift a level posterior's interval off its bound.
    if ordered[inside] - lowest <= 1.03 * widths[first]:
        return lowest, float(ordered[inside])
    return float(ordered[first]), float(ordered[first + inside])


def diagnostics(draws: Floats) -> tuple[float, float]:
    """Rank-normalised split R-hat and bulk effective sample size, for chain x draw."""
    from arviz_stats.base import array_stats

    with np.errstate(all="ignore"):
        return float(array_stats.rhat(draws)), float(array_stats.ess(draws, method="bulk"))
