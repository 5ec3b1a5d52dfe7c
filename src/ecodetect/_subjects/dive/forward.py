"""Seals run through the season under the solver's policy.

Their reserves are exact, off the solver's grid, and they pay every cost as it falls. None is
removed by a predator: each carries its chance of having survived its own path. That gives the same
expectations with far less noise, and also shows what seals would eat if none were killed.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ecodetect._core.arrays import Floats, Ints
from ecodetect._core.compiling import kernel, subroutine
from ecodetect._subjects.dive.lanes import WIDTH
from ecodetect._subjects.dive.problem import Clock, Moves, Options, Problem, Reserves
from ecodetect._subjects.dive.settings import DAY_SECONDS
from ecodetect._subjects.dive.solver import Policy, Solution

_SPELL = 64  # Steps that all seals take before any goes on, so that their policy stays in cache.
_STARVED = 2**62  # The time of a starved seal's next move.


class Seals(NamedTuple):
    time: Ints
    situation: Ints
    reserves_kj: Floats
    alive: Floats  # The chance of being so.
    starved: Floats  # The chance of having lived to starve.
    wait: Floats  # Cumulative hazard still to pass before the next catch.
    steps: Ints  # seal x move x light, if never killed.
    steps_alive: Floats  # The same, each weighted by the chance of being alive.
    fish: Floats  # seal x prey, if never killed.
    fish_alive: Floats


class Season(NamedTuple):
    """``daily_shares`` is the mean share of full reserves among the living, at each of ``days``."""

    seals: Seals
    days: list[float]
    daily_shares: list[float]


def run_forward(
    problem: Problem,
    solution: Solution,
    starts: Sequence[tuple[float, np.random.Generator]],
    count: int,
) -> list[Season]:
    """``count`` seals from the haul-out, for each share of full reserves in ``starts``."""
    most, step_seconds = problem.reserves.most_kj, problem.settings.season.step_seconds
    seasons = [
        Season(_new_seals(problem, count, share * most, generator), [0.0], [share])
        for share, generator in starts
    ]
    survival, day = problem.survival(), round(DAY_SECONDS / step_seconds)
    with np.errstate(divide="ignore"):
        hazard = -np.log1p(-np.minimum(problem.moves.catch.sum(axis=2), 1.0))
    world = (problem.options, problem.moves, problem.clock, problem.reserves, survival, hazard)
    for first, policy in solution.policies():
        last = first + len(policy)
        for start, stop in pairwise([first, *range((first // day + 1) * day, last, day), last]):
            for season, (_, generator) in zip(seasons, starts, strict=True):
                seals = season.seals
                _advance(seals, policy[start - first : stop - first], start, *world, generator)
                if stop % day == 0 or stop == problem.steps:
                    living = seals.alive.sum()
                    mean = seals.alive @ seals.reserves_kj / living if living else math.nan
                    season.days.append(stop * step_seconds / DAY_SECONDS)
                    season.daily_shares.append(float(mean / most))
    return seasons


def predicted_fitness(problem: Problem, solution: Solution, share: float) -> float:
    reserves = share * problem.reserves.most_kj - problem.clock.prepaid_kj[0]
    return float(np.interp(reserves, problem.energies_kj, solution.values[0]))


def _new_seals(problem: Problem, count: int, kj: float, generator: np.random.Generator) -> Seals:
    moves, lights, prey = problem.moves.catch.shape
    return Seals(
        time=np.zeros(count, np.int64),
        situation=np.zeros(count, np.int64),
        reserves_kj=np.full(count, kj),
        alive=np.ones(count),
        starved=np.zeros(count),
        wait=generator.standard_exponential(count),
        steps=np.zeros((count, moves, lights), np.int64),
        steps_alive=np.zeros((count, moves, lights)),
        fish=np.zeros((count, prey)),
        fish_alive=np.zeros(count),
    )


@subroutine
def _bit(kj: float, reserves: Reserves) -> int:
    """The nearest level's place in a row of policy."""
    below_top = int((reserves.most_kj - kj) * (1 / reserves.spacing_kj) + 0.5)
    return max(reserves.levels - 1 - below_top, 0)


@kernel
def _advance(
    seals: Seals,
    policy: Policy,
    start: int,
    options: Options,
    moves: Moves,
    clock: Clock,
    reserves: Reserves,
    survival: Floats,
    hazard: Floats,
    generator: np.random.Generator,
) -> None:
    """Through the steps of ``policy``, of which the first is ``start``."""
    first_option, move_of, target_of = options
    lengths, costs, _, catch, prey_kj = moves
    nights, _, prepaid = clock
    times, situations, stores, chances, starved, waits, steps, steps_alive, fish, fish_alive = seals
    rest, unsigned = move_of[0], np.uint64  # Unsigned indices are not tested for a negative one.
    leaving = np.zeros(policy.shape[2], np.uint32)
    for begin in range(start, start + len(policy), _SPELL):
        end = min(begin + _SPELL, start + len(policy))
        leaving[:] = 0
        for time in range(begin, end):
            for row in range(first_option[1] - 1):
                for word in range(len(leaving)):
                    leaving[word] |= policy[time - start, row, word]

        for seal in range(len(times)):
            time, here, kj, alive = times[seal], situations[seal], stores[seal], chances[seal]
            if here == 0 and time < end:
                # Most seals sleep through most spells, which can then be taken in one stride.
                after = kj - costs[rest] * (end - time)
                stays = after > reserves.least_kj
                lowest = _bit(after - prepaid[end], reserves)
                for bit in range(lowest, _bit(kj - prepaid[time], reserves) + 1):
                    stays &= not (leaving[bit // WIDTH] >> (bit % WIDTH)) & 1
                if stays:
                    dark = nights[end] - nights[time]
                    for light, spent in ((0, end - time - dark), (1, dark)):
                        steps[seal, rest, light] += spent
                        steps_alive[seal, rest, light] += alive * spent
                        if survival[rest, light] < 1:
                            alive *= survival[rest, light] ** spent
                    time, kj = end, after

            wait = waits[seal]
            while time < end:
                now, place = unsigned(time), unsigned(_bit(kj - prepaid[unsigned(time)], reserves))
                cell, shift = place // unsigned(WIDTH), place % unsigned(WIDTH)
                option = first_option[unsigned(here)]
                for rival in range(option + 1, first_option[unsigned(here + 1)]):
                    if (
                        policy[unsigned(time - start), unsigned(rival - here - 1), cell] >> shift
                    ) & 1:
                        option = rival
                move, here = unsigned(move_of[unsigned(option)]), target_of[unsigned(option)]
                time += lengths[move]
                dark = nights[unsigned(time)] - nights[now]
                steps[seal, move, 0] += lengths[move] - dark
                steps[seal, move, 1] += dark
                steps_alive[seal, move, 0] += alive * (lengths[move] - dark)
                steps_alive[seal, move, 1] += alive * dark
                alive *= survival[move, unsigned(dark)]
                kj -= costs[move]
                light = min(dark, 1)  # Only searching catches anything, and it takes one step.
                wait -= hazard[move, unsigned(light)]
                if wait < 0:
                    wait, total = generator.standard_exponential(), 0.0
                    for prey in range(len(prey_kj)):
                        total += catch[move, light, prey]
                    prey, draw = 0, generator.random() * total
                    while prey < len(prey_kj) - 1 and draw >= catch[move, light, prey]:
                        draw -= catch[move, light, prey]
                        prey += 1
                    # A seal that is nearly full eats only what it has room for.
                    eaten = min(prey_kj[prey], reserves.most_kj - kj)
                    kj += eaten
                    fish[seal, prey] += eaten / prey_kj[prey]
                    fish_alive[seal] += alive * eaten / prey_kj[prey]
                if kj <= reserves.least_kj:
                    time, starved[seal], alive = _STARVED, alive, 0.0
            times[seal], situations[seal], stores[seal], chances[seal] = time, here, kj, alive
            waits[seal] = wait
