"""Kalman filter kernels for states x(t) = T x(t-1) + noise, seen through sums of states.

Durbin and Koopman (2012), chapters 4 and 7. T is sparse: rows, columns and values, with the
whole diagonal first and in order. Observation i
is the sum of the states ``seen[i]`` (padded with -1); year t has those from ``starts[t]``.
"""

from typing import NamedTuple

import numpy as np

from ecodetect._core.arrays import Floats, Ints
from ecodetect._core.compiling import kernel, subroutine
from ecodetect._models.robust.solvers.dense import add_row, invert


class System(NamedTuple):
    rows: Ints
    columns: Ints
    values: Floats
    first_covariance: Floats
    step_covariance: Floats
    seen: Ints
    starts: Ints


class Filtered(NamedTuple):
    covariances: Floats  # Year x state x state, after that year's observations.
    gains: Floats  # Observation x state.
    precisions: Floats  # Observation x the observations of its year: the inverse of F.


@subroutine
def _by_row(rows: Ints, states: int) -> tuple[Ints, Ints]:
    """The entries of T off its diagonal, listed by row, and where each row's list starts."""
    starts, entries = np.zeros(states + 2, np.int64), np.empty(len(rows) - states, np.int64)
    for entry in range(states, len(rows)):
        starts[rows[entry] + 2] += 1
    for row in range(states):
        starts[row + 2] += starts[row + 1]
    for entry in range(states, len(rows)):
        entries[starts[rows[entry] + 1]] = entry
        starts[rows[entry] + 1] += 1
    return entries, starts


@subroutine
def _carry_row(
    transition: tuple[Ints, Ints, Floats, Ints, Ints],
    matrix: Floats,
    i: int,
    half: Floats,
    out: Floats,
) -> None:
    """Row i of T matrix into ``half``, and of T matrix T' into ``out``.

    A whole matrix overflows the fast caches, so all the work on a row is done at once.
    """
    rows, columns, values, entries, starts = transition
    states, row, value = np.uint64(len(matrix)), np.uint64(i), values[i]
    for j in range(states):
        half[0, j] = value * matrix[row, j]
    for place in range(starts[i], starts[i + 1]):
        add_row(half, 0, matrix, columns[entries[place]], values[entries[place]])
    for j in range(states):
        out[row, j] = half[0, j] * values[j]
    for entry in range(states, np.uint64(len(rows))):
        out[row, np.uint64(rows[entry])] += values[entry] * half[0, np.uint64(columns[entry])]


@subroutine
def _add(target: Floats, source: Floats, factor: float) -> None:
    for row in range(len(target)):
        add_row(target, row, source, row, factor)


@kernel
def run_filter(system: System, noise: Floats, out: Filtered) -> float:
    """Fills ``out``, and returns the log determinant of the observations' covariance."""
    states, seen = len(system.first_covariance), system.seen
    log_determinant, scratch, half = 0.0, np.empty((states, states)), np.empty((1, states))
    entries, starts = _by_row(system.rows, states)
    transition = (system.rows, system.columns, system.values, entries, starts)
    for year in range(len(system.starts) - 1):
        covariance = out.covariances[year]
        if year == 0:
            covariance.fill(0.0)
            _add(covariance, system.first_covariance, 1.0)
        else:
            earlier = out.covariances[year - 1]
            for i in range(states):
                _carry_row(transition, earlier, i, half, covariance)
                add_row(covariance, i, system.step_covariance, i, 1.0)
        first, count = system.starts[year], system.starts[year + 1] - system.starts[year]
        if count == 0:
            continue
        cross, precision = np.zeros((count, states)), np.zeros((count, count))
        for i in range(count):
            for k in range(seen.shape[1]):
                if seen[first + i, k] >= 0:
                    add_row(cross, i, covariance, seen[first + i, k], 1.0)
            for j in range(i + 1):
                total = noise[first + i] if i == j else 0.0
                for k in range(seen.shape[1]):
                    total += cross[i, seen[first + j, k]] if seen[first + j, k] >= 0 else 0.0
                precision[i, j] = precision[j, i] = total
        log_determinant += invert(precision)
        for i in range(count):
            for j in range(count):
                out.precisions[first + i, j] = precision[i, j]
        gains = out.gains[first : first + count]
        np.dot(precision, cross, gains)
        np.dot(gains.T, cross, scratch)
        _add(covariance, scratch, -1.0)
    return log_determinant


@subroutine
def _step(rows: Ints, columns: Ints, values: Floats, state: Floats, out: Floats) -> None:
    out.fill(0.0)
    for entry in range(len(rows)):
        out[rows[entry]] += values[entry] * state[columns[entry]]


@kernel
def solve(system: System, filtered: Filtered, values: Floats) -> Floats:
    """The inverse of the observations' covariance, times ``values``."""
    seen, starts, gains = system.seen, system.starts, filtered.gains
    state, spare = np.zeros((1, gains.shape[1])), np.zeros((1, gains.shape[1]))
    surprise, result = values.copy(), np.zeros(len(values))
    for year in range(len(starts) - 1):
        for i in range(starts[year], starts[year + 1]):
            for k in range(seen.shape[1]):
                surprise[i] -= state[0, seen[i, k]] if seen[i, k] >= 0 else 0.0
        for i in range(starts[year], starts[year + 1]):
            add_row(state, 0, gains, i, surprise[i])
        _step(system.rows, system.columns, system.values, state[0], spare[0])
        state, spare = spare, state
    state.fill(0.0)
    for year in range(len(starts) - 2, -1, -1):
        first, stop = starts[year], starts[year + 1]
        if stop > first:
            later = np.dot(gains[first:stop], state[0])
            for i in range(first, stop):
                total = -later[i - first]
                for j in range(stop - first):
                    total += filtered.precisions[i, j] * surprise[first + j]
                result[i] = total
                for k in range(seen.shape[1]):
                    if seen[i, k] >= 0:
                        state[0, seen[i, k]] += total
        _step(system.columns, system.rows, system.values, state[0], spare[0])
        state, spare = spare, state
    return result


@kernel
def run_backward(system: System, filtered: Filtered) -> tuple[Floats, Floats, Floats, Floats]:
    """The diagonal of the inverse covariance, then the derivative of the log determinant in the
    first covariance, the step covariance and the values of T."""
    states, seen = len(system.first_covariance), system.seen
    diagonal, by_value = np.empty(len(seen)), np.zeros(len(system.values))
    information, by_step = np.zeros((states, states)), np.zeros((states, states))
    carried, half = np.empty((states, states)), np.empty((1, states))
    rows, columns = system.rows, system.columns
    entries, starts = _by_row(columns, states)
    transposed = (columns, rows, system.values, entries, starts)
    for year in range(len(system.starts) - 2, -1, -1):
        first, count = system.starts[year], system.starts[year + 1] - system.starts[year]
        if count > 0:
            gains = filtered.gains[first : first + count]
            pulled = np.dot(gains, information)
            inverse = np.dot(pulled, gains.T)
            # N + Z' D Z - Z' K' N - N K Z is N plus a matrix and its transpose.
            for i in range(count):
                diagonal[first + i] = inverse[i, i] + filtered.precisions[first + i, i]
                for j in range(count):
                    shared = (inverse[i, j] + filtered.precisions[first + i, j]) / 2
                    for k in range(seen.shape[1]):
                        if seen[first + j, k] >= 0:
                            pulled[i, seen[first + j, k]] -= shared
                for k in range(seen.shape[1]):
                    if seen[first + i, k] >= 0:
                        add_row(information, seen[first + i, k], pulled, i, -1.0)
            sources, sums = np.nonzero(seen[first : first + count] >= 0)
            targets = np.array([seen[first + sources[n], sums[n]] for n in range(len(sums))])
            for j in range(np.uint64(states)):
                for n in range(np.uint64(len(targets))):
                    information[j, np.uint64(targets[n])] -= pulled[np.uint64(sources[n]), j]
        if year > 0:
            earlier = filtered.covariances[year - 1]
            for i in range(states):
                add_row(by_step, i, information, i, 1.0)
                _carry_row(transposed, information, i, half, carried)
                row = np.uint64(i)
                for j in range(np.uint64(states)):
                    by_value[j] += 2 * half[0, j] * earlier[row, j]
                for entry in range(np.uint64(states), np.uint64(len(rows))):
                    across = (
                        half[0, np.uint64(rows[entry])] * earlier[row, np.uint64(columns[entry])]
                    )
                    by_value[entry] += 2 * across
            information, carried = carried, information
    return diagonal, information, by_step, by_value


@kernel
def pull_and_response(system: System, weights: Floats) -> tuple[Floats, Floats]:
    """Year x state: the derivative of the weighted observations in each year's noise, and the
    states' covariance with them."""
    years, states = len(system.starts) - 1, len(system.first_covariance)
    pull = np.zeros((years, states))
    for year in range(years - 1, -1, -1):
        if year < years - 1:
            _step(system.columns, system.rows, system.values, pull[year + 1], pull[year])
        for i in range(system.starts[year], system.starts[year + 1]):
            for k in range(system.seen.shape[1]):
                if system.seen[i, k] >= 0:
                    pull[year, system.seen[i, k]] += weights[i]
    response = np.dot(pull, system.step_covariance)
    start = np.dot(system.first_covariance, pull[0])
    for state in range(states):
        response[0, state] = start[state]
    for year in range(1, years):
        for entry in range(len(system.rows)):
            carried = system.values[entry] * response[year - 1, system.columns[entry]]
            response[year, system.rows[entry]] += carried
    return pull, response
