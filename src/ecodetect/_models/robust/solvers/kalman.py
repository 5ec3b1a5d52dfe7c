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
def _left_multiply(rows: Ints, columns: Ints, values: Floats, matrix: Floats, out: Floats) -> None:
    """out = T matrix."""
    for i in range(np.uint64(len(out))):
        for j in range(np.uint64(len(out))):
            out[i, j] = values[i] * matrix[i, j]
    for entry in range(len(out), len(rows)):
        add_row(out, rows[entry], matrix, columns[entry], values[entry])


@subroutine
def _right_multiply(rows: Ints, columns: Ints, values: Floats, matrix: Floats, out: Floats) -> None:
    """out = matrix T'."""
    for i in range(np.uint64(len(out))):
        for j in range(np.uint64(len(out))):
            out[i, j] = matrix[i, j] * values[j]
        for entry in range(np.uint64(len(out)), np.uint64(len(rows))):
            out[i, np.uint64(rows[entry])] += values[entry] * matrix[i, np.uint64(columns[entry])]


@subroutine
def _add(target: Floats, source: Floats, factor: float) -> None:
    for row in range(len(target)):
        add_row(target, row, source, row, factor)


@kernel
def run_filter(system: System, noise: Floats, out: Filtered) -> float:
    """Fills ``out``, and returns the log determinant of the observations' covariance."""
    states, seen = len(system.first_covariance), system.seen
    log_determinant, scratch = 0.0, np.empty((states, states))
    for year in range(len(system.starts) - 1):
        covariance = out.covariances[year]
        if year == 0:
            covariance.fill(0.0)
            _add(covariance, system.first_covariance, 1.0)
        else:
            earlier = out.covariances[year - 1]
            _left_multiply(system.rows, system.columns, system.values, earlier, scratch)
            _right_multiply(system.rows, system.columns, system.values, scratch, covariance)
            _add(covariance, system.step_covariance, 1.0)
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
    carried = np.empty((states, states))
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
                    half = (inverse[i, j] + filtered.precisions[first + i, j]) / 2
                    for k in range(seen.shape[1]):
                        if seen[first + j, k] >= 0:
                            pulled[i, seen[first + j, k]] -= half
                for k in range(seen.shape[1]):
                    if seen[first + i, k] >= 0:
                        state = np.uint64(seen[first + i, k])
                        add_row(information, seen[first + i, k], pulled, i, -1.0)
                        for j in range(np.uint64(states)):
                            information[j, state] -= pulled[np.uint64(i), j]
        if year > 0:
            _add(by_step, information, 1.0)
            _right_multiply(system.columns, system.rows, system.values, information, carried)
            earlier = filtered.covariances[year - 1]
            for entry in range(len(by_value)):
                row, column = system.rows[entry], system.columns[entry]
                by_value[entry] += 2 * np.dot(carried[row], earlier[column])
            _left_multiply(system.columns, system.rows, system.values, carried, information)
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
