"""One treatment as bare arrays, for the solver and the forward runs.

A step costs about a thousandth of an energy level, and interpolating that cost at every step would
spread reserves as chance does. So the resting cost, which every activity includes, is paid in whole
levels at fixed times, in advance. Only the small excess over resting is interpolated, and any fish
that is not a whole number of levels.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ecodetect._core.arrays import Floats, Ints
from ecodetect._subjects.dive.choices import Choices, Move, choices
from ecodetect._subjects.dive.settings import DAY_SECONDS, LIGHTS, Settings

# Without danger many plans are equally good, and rounding would choose among them. The solver
# takes a step at sea to carry at least this risk, so that the plan with least time there wins.
LEAST_RISK_AT_SEA = 1e-12


class Options(NamedTuple):
    """Situation s has the options from ``first[s]`` up to ``first[s + 1]``."""

    first: Ints
    move: Ints
    target: Ints


class Moves(NamedTuple):
    steps: Ints
    cost_kj: Floats  # Of the whole move.
    risk: Floats  # move x light x predator, for one step.
    catch: Floats  # move x light x prey.
    prey_kj: Floats


class Jumps(NamedTuple):
    """The changes of energy level that a move can bring, besides the resting cost.

    There is room for at least three.
    """

    number: Ints  # move x light.
    levels: Ints  # move x light x jump.
    chance: Floats  # move x light x jump.


class Clock(NamedTuple):
    nights: Ints  # Steps of darkness before each step. It runs past the season's end.
    due: Ints  # Levels of resting cost paid at the end of each step.
    prepaid_kj: Floats  # Resting cost paid but not yet burnt, at the start of each step.


class Reserves(NamedTuple):
    """Levels run from 1 to ``levels``, which is ``most_kj``. Level 0 has starved."""

    least_kj: float
    most_kj: float
    spacing_kj: float
    levels: int


@dataclass(frozen=True)
class Problem:
    settings: Settings
    choices: Choices
    options: Options
    moves: Moves
    jumps: Jumps
    clock: Clock
    reserves: Reserves

    @property
    def steps(self) -> int:
        return len(self.clock.due)

    @property
    def energies_kj(self) -> Floats:
        """Of levels 0 and up."""
        below_top = np.arange(self.reserves.levels, -1, -1.0)
        return self.reserves.most_kj - self.reserves.spacing_kj * below_top

    def survival(self, least_risk_at_sea: float = 0.0) -> Floats:
        """move x (its steps of darkness): the chance of escaping every predator."""
        at_sea = np.array([move.activity != "rest" for move in self.choices.moves])
        risk = np.clip(self.moves.risk.sum(axis=2), least_risk_at_sea * at_sea[:, None], 1.0)
        dark = np.arange(self.moves.steps.max() + 1)
        lit = np.maximum(self.moves.steps[:, None] - dark, 0)
        return np.asarray((1 - risk[:, :1]) ** lit * (1 - risk[:, 1:]) ** dark)


def terminal_fitness(settings: Settings, reserves_kj: Floats) -> Floats:
    """Pups to come, for a seal alive at the season's end: this year's, and those of later years."""
    fitness = settings.fitness
    above = reserves_kj / (1000 * settings.energy.max_mj) - fitness.pup_threshold
    pup = np.clip(above / (1 - fitness.pup_threshold), 0, 1) ** fitness.pup_exponent
    years = sum(fitness.later_survival**year for year in range(1, fitness.later_years + 1))
    return np.asarray(pup + fitness.later_pups * years)


def build_problem(settings: Settings, resources: float, predators: Sequence[str]) -> Problem:
    graph, energy = choices(settings), settings.energy
    situations = {situation: index for index, situation in enumerate(graph.situations)}
    numbers = {move: index for index, move in enumerate(graph.moves)}
    options = Options(
        np.cumsum([0, *map(len, graph.options)], dtype=np.int64),
        np.array([numbers[move] for row in graph.options for move, _ in row], np.int64),
        np.array([situations[there] for row in graph.options for _, there in row], np.int64),
    )
    moves = Moves(
        np.array([move.steps for move in graph.moves], np.int64),
        np.array([_cost_kj(settings, move) for move in graph.moves]),
        np.array([_risk(settings, move, predators) for move in graph.moves], np.float64),
        resources * np.array([_catch(settings, move) for move in graph.moves], np.float64),
        np.array([prey.energy_kj for prey in settings.prey.values()]),
    )
    reserves = energy_grid(settings)
    resting_kj = energy.resting_kj * settings.season.step_share
    jumps = _jumps(moves, resting_kj, reserves)
    clock = _clock(settings, resting_kj, int(moves.steps.max()))
    return Problem(settings, graph, options, moves, jumps, clock, reserves)


def energy_grid(settings: Settings) -> Reserves:
    least, most = 1000 * settings.energy.min_mj, 1000 * settings.energy.max_mj
    spacing = settings.grid.energy_kj
    return Reserves(least, most, spacing, math.floor((most - least) / spacing + 1e-9))


def _cost_kj(settings: Settings, move: Move) -> float:
    energy = settings.energy
    rates = {
        "swim": energy.swimming_kj,
        "descend": energy.diving_kj,
        "ascend": energy.diving_kj,
        "search": energy.searching_kj,
    }
    return rates.get(move.activity, energy.resting_kj) * settings.season.step_share * move.steps


def _risk(settings: Settings, move: Move, predators: Sequence[str]) -> list[list[float]]:
    """The rules under the paper's Table 2. Predators that are left out keep their column."""
    share, places = {
        "swim": (settings.travel.swimming_risk, [move.origin, move.destination]),
        "descend": (settings.travel.diving_risk, [move.destination]),
        "ascend": (settings.travel.diving_risk, [move.origin]),
    }.get(move.activity, (1.0, [move.origin]))
    share *= settings.season.step_share
    return [
        [
            share * max(getattr(predator, light).get(place, 0.0) for place in places)
            if name in predators
            else 0.0
            for name, predator in settings.predators.items()
        ]
        for light in LIGHTS
    ]


def _catch(settings: Settings, move: Move) -> list[list[float]]:
    share = 0.0
    if move.activity == "search":
        step, depletion = settings.season.step_share, settings.patches[move.origin].depletion
        share = step * (1 - depletion) ** (move.searched * step)
    return [
        [share * getattr(prey, light).get(move.origin, 0.0) for prey in settings.prey.values()]
        for light in LIGHTS
    ]


def _jumps(moves: Moves, resting_kj: float, reserves: Reserves) -> Jumps:
    tables = {}
    for move, light in np.ndindex(moves.catch.shape[:2]):
        excess = moves.cost_kj[move] - resting_kj * moves.steps[move]
        catch = moves.catch[move, light]
        table: dict[int, float] = defaultdict(float)
        for gain, chance in [(0.0, 1 - catch.sum()), *zip(moves.prey_kj, catch, strict=True)]:
            change = (gain - excess) / reserves.spacing_kj
            lower, part = divmod(np.clip(change, -reserves.levels, reserves.levels), 1.0)
            table[int(lower)] += chance * (1 - part)
            table[int(lower) + 1] += chance * part
        tables[move, light] = sorted(pair for pair in table.items() if pair[1] > 0)
    shape = (*moves.catch.shape[:2], max(3, *map(len, tables.values())))
    jumps = Jumps(np.zeros(shape[:2], np.int64), np.zeros(shape, np.int64), np.zeros(shape))
    for index, pairs in tables.items():
        jumps.number[index] = count = len(pairs)
        jumps.levels[index][:count], jumps.chance[index][:count] = zip(*pairs, strict=True)
    return jumps


def _clock(settings: Settings, resting_kj: float, longest_move: int) -> Clock:
    season, spacing = settings.season, settings.grid.energy_kj
    seconds = np.arange(season.steps + longest_move) * season.step_seconds
    dark = seconds % DAY_SECONDS >= 3600 * season.day_hours
    # Counted from the end, so that levels are true reserves when fitness is reckoned.
    owed, prepaid = np.divmod(resting_kj * np.arange(season.steps, -1, -1), spacing)
    nights = np.concatenate([[0], np.cumsum(dark)]).astype(np.int64)
    return Clock(nights, -np.diff(owed).astype(np.int64), prepaid)
