"""Backward induction. With V the expected fitness at energy level x, in situation s, at step t:

    V(x, s, t) = max over options of  survival * sum over jumps of  chance * V(x + jump, s', t + d)

where the option leads to s' and takes d steps. Every option is weighed at every level and step.

A situation keeps its values in a ring of rows, one for each step that some move looks ahead. The
season's policy would not fit in memory, so the first pass keeps copies of the rings, and each
stretch between two copies is solved again when its policy is wanted.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecodetect._core.arrays import Floats, Ints
from ecodetect._core.compiling import kernel
from ecodetect._subjects.dive import lanes
from ecodetect._subjects.dive.lanes import WIDTH
from ecodetect._subjects.dive.problem import (
    LEAST_RISK_AT_SEA,
    Clock,
    Jumps,
    Options,
    Problem,
    terminal_fitness,
)

# step x option x word, a bit for each level from 1: this option beats all before it. Situations'
# first options have no row, so option o of situation s is in row o - s - 1.
Policy = NDArray[np.uint32]

_LINE = 8  # Numbers in a cache line.
_SMALL_POLICY_BYTES = 64e6  # Not worth solving twice to save.


class Rings(NamedTuple):
    """Situation s has its values for step t in row ``first[s] + t % depth[s]``.

    A row is ``below`` zeros for the starved, ``levels`` values, and ``above`` copies of the last.
    """

    first: Ints
    depth: Ints
    stride: int
    below: int
    levels: int
    above: int


class Solution:
    """``values`` is situation x level (from 0), at the first step."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._rings = problem, _rings(problem)
        self._survival = problem.survival(LEAST_RISK_AT_SEA)
        self._stretch = _stretch(problem, self._rings)
        self._rows = _aligned_zeros(int(self._rings.depth.sum()), self._rings.stride)
        self._copies: dict[int, Floats] = {}

        below, top = self._rings.below, self._rings.below + self._rings.levels
        final = terminal_fitness(problem.settings, problem.energies_kj[1:])
        self._rows[:, below:top], self._rows[:, top:] = final, final[-1]
        self._policy = np.zeros((self._stretch, *_policy_shape(problem)), np.uint32)
        for start in reversed(range(self._stretch, problem.steps, self._stretch)):
            self._copies[start] = self._rows.copy()
            self._solve(start, self._policy[:0])
        self._solve(0, self._policy)
        self.values: Floats = self._rows[self._rings.first, below - 1 : top]

    def policies(self) -> Iterator[tuple[int, Policy]]:
        """Each stretch's first step and policy, in order. The next overwrites it. Use it once."""
        yield 0, self._policy
        for start in sorted(self._copies):
            self._rows[:] = self._copies.pop(start)
            policy = self._policy[: self._problem.steps - start]
            self._solve(start, policy)
            yield start, policy

    def _solve(self, start: int, policy: Policy) -> None:
        problem = self._problem
        _step_back(
            self._rows.reshape(-1),
            self._rings,
            problem.options,
            problem.moves.steps,
            self._survival,
            problem.jumps,
            problem.clock,
            start,
            min(start + self._stretch, problem.steps),
            policy,
        )


def bytes_needed(problem: Problem) -> float:
    """For a Solution and its policies."""
    rings = _rings(problem)
    stretch = _stretch(problem, rings)
    copies = math.ceil(problem.steps / stretch) + 1
    return copies * _ring_bytes(rings) + stretch * 4.0 * math.prod(_policy_shape(problem))


def _policy_shape(problem: Problem) -> tuple[int, int]:
    rows = len(problem.options.move) - len(problem.choices.situations)
    return rows, math.ceil(problem.reserves.levels / WIDTH)


def _ring_bytes(rings: Rings) -> float:
    return 8.0 * rings.stride * int(rings.depth.sum())


def _stretch(problem: Problem, rings: Rings) -> int:
    """The length at which the copies and one stretch's policy take least memory together."""
    step_bytes = 4 * math.prod(_policy_shape(problem))
    best = math.sqrt(problem.steps * _ring_bytes(rings) / step_bytes)
    return min(math.ceil(max(best, _SMALL_POLICY_BYTES / step_bytes)), problem.steps)


def _rings(problem: Problem) -> Rings:
    options, levels = problem.options, problem.reserves.levels
    count = len(options.first) - 1
    readers = np.repeat(np.arange(count), np.diff(options.first))
    # A row may be overwritten in the step of its last use, if its readers come before it.
    depth = np.ones(count, np.int64)
    needed = problem.moves.steps[options.move] + (readers >= options.target)
    np.maximum.at(depth, options.target, needed)
    below = _LINE * math.ceil(max(1, -problem.jumps.levels.min()) / _LINE)
    above = max(0, int(problem.jumps.levels.max()))
    stride = below + WIDTH * math.ceil(levels / WIDTH) + _LINE * math.ceil(above / _LINE)
    return Rings(np.cumsum(depth) - depth, depth, stride, below, levels, above)


def _aligned_zeros(rows: int, stride: int) -> Floats:
    space = np.zeros(rows * stride + _LINE)
    start = -space.ctypes.data // 8 % _LINE
    return space[start : start + rows * stride].reshape(rows, stride)


@kernel
def _pay(values: Floats, rings: Rings, due: int) -> None:
    """Whoever is at level x before the payment has the prospects of x - due after it."""
    for row in range(rings.below, len(values), rings.stride):
        for level in range(rings.levels - 1, -1, -1):
            values[row + level] = values[row + level - due] if level >= due else 0.0
        for level in range(rings.levels, rings.levels + rings.above):
            values[row + level] = values[row + rings.levels - 1]


@kernel
def _step_back(
    values: Floats,
    rings: Rings,
    options: Options,
    steps: Ints,
    survival: Floats,
    jumps: Jumps,
    clock: Clock,
    start: int,
    stop: int,
    policy: Policy,
) -> None:
    """From step ``stop`` back to ``start``. Fills ``policy`` unless it is empty."""
    first_row, depth, stride, below, levels, above = rings
    first_option, moves, targets = options
    nights, due = clock.nights, clock.due
    counts, shifts, chances = jumps
    words, recording = (levels + WIDTH - 1) // WIDTH, len(policy) > 0
    unsigned = np.uint64  # Spares each index the test for a negative one.
    slot = stop % depth
    for time in range(stop - 1, start - 1, -1):
        if due[time]:
            _pay(values, rings, due[time])
        light = unsigned(nights[time + 1] - nights[time])
        for situation in range(len(slot)):
            slot[situation] = (slot[situation] or depth[situation]) - 1
        for situation in range(len(slot)):
            first = first_option[situation]
            here = (first_row[situation] + slot[situation]) * stride + below
            for option in range(first, first_option[situation + 1]):
                move = unsigned(moves[unsigned(option)])
                target = unsigned(targets[unsigned(option)])
                ahead = slot[target] + steps[move]
                ahead -= depth[target] if ahead >= depth[target] else 0
                there = (first_row[target] + ahead) * stride + below
                alive = survival[
                    move, unsigned(nights[unsigned(time + steps[move])] - nights[time])
                ]
                # Most moves have three jumps or fewer, and those are kept out of any inner loop.
                count = counts[move, light]
                from_0, by_0 = there + shifts[move, light, 0], alive * chances[move, light, 0]
                from_1, by_1 = there + shifts[move, light, 1], alive * chances[move, light, 1]
                from_2, by_2 = there + shifts[move, light, 2], alive * chances[move, light, 2]
                row = unsigned(option - situation - 1)
                for word in range(words):
                    level = word * WIDTH
                    value = lanes.scaled(by_0, lanes.load(values, from_0 + level))
                    if count > 1:
                        value = lanes.plus_scaled(value, by_1, lanes.load(values, from_1 + level))
                    if count > 2:
                        value = lanes.plus_scaled(value, by_2, lanes.load(values, from_2 + level))
                        for jump in range(3, count):
                            later = lanes.load(values, there + shifts[move, light, jump] + level)
                            value = lanes.plus_scaled(
                                value, alive * chances[move, light, jump], later
                            )
                    if option > first:
                        best = lanes.load(values, here + level)
                        if recording:
                            policy[unsigned(time - start), row, word] = lanes.where_larger(
                                value, best
                            )
                        value = lanes.larger(value, best)
                    lanes.store(values, here + level, value)
            for level in range(here + levels, here + levels + above):
                values[unsigned(level)] = values[unsigned(here + levels - 1)]
