"""Backward induction on a small dive problem, against QuantEcon's DiscreteDP. Both use one core.

The problem is the paper's patches and rates through ten hours of night, with 65 energy levels.
DiscreteDP takes one step at a time, so it needs a state for each step of a journey; the habitats
are moved close to the haul-out to keep those few. It gets its sparse state-action form, built
before the clock starts. Both return the values and the whole policy.
"""

import sys
import warnings

import numpy as np
from _race import best_time, verdict
from quantecon.markov import DiscreteDP, backward_induction
from scipy import sparse

from ecodetect._subjects.dive.problem import LEAST_RISK_AT_SEA, build_problem, terminal_fitness
from ecodetect._subjects.dive.settings import Settings
from ecodetect._subjects.dive.solver import Solution

CHANGES = {
    "season": {"days": 10 / 24, "day_hours": 0},
    "energy.max_mj": 100,
    "habitats.nearshore.distance_m": 20,
    "habitats.offshore.distance_m": 40,
}
NIGHT = 1


def one_step_problem(problem):
    """States are (situation, steps still to travel) x level. Death leaves the rows short of 1."""
    options, jumps, top = problem.options, problem.jumps, problem.reserves.levels
    situations, lengths = len(options.first) - 1, problem.moves.steps[options.move]
    stages = {(situation, 0): situation for situation in range(situations)}
    for target, steps in zip(options.target, lengths, strict=True):
        for left in range(1, steps):
            stages.setdefault((target, left), len(stages))
    levels, survival = np.arange(top + 1), problem.survival(LEAST_RISK_AT_SEA)
    blocks, states, actions = [], [], []

    def add(stage, action, following, shifts, chances):
        rows = np.tile(levels, len(shifts))
        columns = following * (top + 1) + np.clip(np.add.outer(shifts, levels), 0, top).ravel()
        weights = np.outer(chances, levels > 0).ravel()
        shape = (top + 1, len(stages) * (top + 1))
        blocks.append(sparse.csr_matrix((weights, (rows, columns)), shape))
        states.append(stage * (top + 1) + levels)
        actions.append(np.full(top + 1, action))

    for (situation, left), stage in stages.items():
        if left:
            add(stage, 0, stages[situation, left - 1], [0], [1.0])
            continue
        for action, option in enumerate(range(*options.first[situation : situation + 2])):
            move, steps = options.move[option], lengths[option]
            used = (move, NIGHT, slice(jumps.number[move, NIGHT]))
            chances = survival[move, steps] * jumps.chance[used]
            add(
                stage,
                action,
                stages[options.target[option], steps - 1],
                jumps.levels[used],
                chances,
            )
    states, actions = np.concatenate(states), np.concatenate(actions)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "infinite horizon")
        return DiscreteDP(np.zeros(len(states)), sparse.vstack(blocks), 1.0, states, actions)


def their_values(problem, program):
    """One call for each stretch between two payments of the resting cost."""
    final = terminal_fitness(problem.settings, problem.energies_kj)
    levels = np.arange(len(final))
    values, stop = (
        np.tile(final * (levels > 0), (program.num_states // len(final), 1)),
        problem.steps,
    )
    for start in [*(np.flatnonzero(problem.clock.due[:-1])[::-1] + 1), 0]:
        values = values[:, np.maximum(levels - problem.clock.due[stop - 1], 0)]
        values = backward_induction(program, stop - start, values.ravel())[0][0]
        values, stop = values.reshape(-1, len(final)), start
    return values[: len(problem.choices.situations)]


def our_values(problem):
    solution = Solution(problem)
    for _ in solution.policies():
        pass
    return solution.values


def compare():
    problem = build_problem(Settings().changed(CHANGES), 1.0, ("orca", "shark"))
    program = one_step_problem(problem)
    theirs, expected = best_time(lambda: their_values(problem, program), 3)
    ours, found = best_time(lambda: our_values(problem), 3)
    name = f"DiscreteDP, {program.num_states:,} states and {problem.steps:,} steps"
    met, difference = verdict(name, theirs, ours, 10), np.abs(found - expected).max()
    print(f"  largest difference in value: {difference:.1e}")
    return met and difference < 1e-9


if __name__ == "__main__":
    sys.exit(int(not compare()))
