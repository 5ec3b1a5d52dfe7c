"""The default sampler: parallel tempering with differential-evolution moves.

Each chain has a ladder of tempered copies, from the posterior to the prior, whose neighbours swap
by turns (Syed et al. 2022), so it can cross between peaks. Steps are differences of earlier points
on the same rung (ter Braak and Vrugt 2008), so they fit any scale. Points are logits of the cube.
"""

import numpy as np
from scipy.special import expit, logit

from ecodetect._core.arrays import Floats, Ints
from ecodetect._core.compiling import kernel
from ecodetect._inference.sampling import diagnostics
from ecodetect._models.vector_math import vector_exp, vector_log
from ecodetect._subjects.metapop.likelihood import Likelihood
from ecodetect._subjects.metapop.sample import (
    DRAWS,
    HIGHEST_RHAT,
    LEAST_EFFECTIVE,
    Sample,
    draw_levels,
)

CHAINS = 16
_RUNGS = 16
_TUNING = (50, 100, 200, 400)
_BLOCK, _THINNING = 1000, 10
_ARCHIVE = 2000
_AIM = 1.5  # Stopping at the bare threshold would favour lucky estimates of the effective size.
_FLOOR = -1e100


@kernel
def _propose(points: Floats, archive: Floats, random: Floats, bits: Ints) -> Floats:
    """``archive`` is rung x entry x parameter. Walkers are ordered by rung, then chain."""
    size, walkers = points.shape
    rungs, entries, _ = archive.shape
    proposed = points.copy()
    for i in range(walkers):
        rung, style = i * rungs // walkers, random[0, i]
        a, b = int(random[1, i] * entries), int(random[2, i] * entries)
        if style < 0.1:  # A whole difference can leap from one peak to another.
            mask, reach = -1, 1.0
        elif style < 0.45:
            mask, reach = -1, vector_exp(-3 * random[3, i]) * 2.4 / np.sqrt(size)
        elif style < 0.8:
            mask = bits[0, i] if style < 0.6 else bits[0, i] & bits[1, i]
            reach = vector_exp(-2 * random[3, i]) * 1.2
        else:
            mask, reach = 1 << (bits[0, i] % min(size, 62)), vector_exp(-2 * random[3, i]) * 2.5
        for k in range(size):
            chosen = (mask >> (k % 62)) & 1
            proposed[k, i] += chosen * reach * (archive[rung, a, k] - archive[rung, b, k])
    return proposed


@kernel
def _to_cube(points: Floats) -> tuple[Floats, Floats]:
    """The points in the cube, and the prior's log density at the logits."""
    unit, prior = np.empty_like(points), np.zeros(points.shape[1])
    for k in range(points.shape[0]):
        for i in range(points.shape[1]):
            x = points[k, i]
            small = vector_exp(-abs(x))
            unit[k, i] = (1.0 if x > 0 else small) / (1 + small)
            prior[i] -= abs(x) + 2 * vector_log(1 + small)
    return unit, prior


@kernel
def _advance(
    state: Floats, proposed: Floats, cooling: Floats, random: Floats, turn: int, swaps: Floats
) -> None:
    """Accept or refuse, then swap. A state's last two rows are its log prior and likelihood."""
    rows, walkers = state.shape
    chains = walkers // len(cooling)
    for i in range(walkers):
        gain = proposed[-2, i] - state[-2, i]
        gain += cooling[i // chains] * (proposed[-1, i] - state[-1, i])
        if random[4, i] < vector_exp(min(gain, 0.0)):
            for k in range(rows):
                state[k, i] = proposed[k, i]
    for rung in range(len(cooling) - 1):
        for i in range(rung * chains, (rung + 1) * chains):
            gain = (cooling[rung] - cooling[rung + 1]) * (state[-1, i + chains] - state[-1, i])
            if rung % 2 == turn % 2:
                chance = vector_exp(min(gain, 0.0))
                swaps[rung] += 2 * chance / chains
                if random[5, i] < chance:
                    for k in range(rows):
                        state[k, i], state[k, i + chains] = state[k, i + chains], state[k, i]


class _Ladders:
    def __init__(self, likelihood: Likelihood, peaks: Floats, generator: np.random.Generator):
        self._likelihood, self._generator = likelihood, generator
        size = likelihood.dimensions
        rungs = _RUNGS * (1 + min(size // 20, 2))
        points = generator.logistic(size=(size, rungs * CHAINS))
        # Half the chains start on known peaks and half anywhere, so R-hat can show a missed peak.
        known = peaks[:, np.arange(CHAINS // 2) % peaks.shape[1]]
        points[:, : CHAINS // 2] = logit(np.clip(known, 1e-3, 1 - 1e-3))
        self._state = self._scored(points)
        spread = max(float(self._state[-1].max() - np.median(self._state[-1])), 2.0)
        self._cooling = np.append(np.geomspace(1, 1 / spread, rungs - 1), 0.0)
        self._archive = generator.logistic(size=(rungs, _ARCHIVE, size))
        self.evaluations = 0

    def _scored(self, points: Floats) -> Floats:
        unit, prior = _to_cube(points)
        loglik = np.fmax(self._likelihood.evaluate(unit).integrated, _FLOOR)
        return np.vstack([points, prior, loglik])

    def run(self, steps: int, *, tuning: bool) -> Floats:
        """The posterior's chains, as row of state x chain x thinned step."""
        state, generator, rungs = self._state, self._generator, len(self._cooling)
        size, walkers = len(state) - 2, state.shape[1]
        swaps, history = np.zeros(rungs - 1), []
        for step in range(steps):
            random = generator.random((6, walkers))
            bits = generator.integers(1 << 62, size=(2, walkers))
            proposed = self._scored(_propose(state[:size], self._archive, random, bits))
            _advance(state, proposed, self._cooling, random, step, swaps)
            if step % _THINNING == _THINNING - 1:
                history.append(state.copy())
        self.evaluations += steps * walkers
        visited = np.array(history).reshape(len(history), size + 2, rungs, CHAINS)
        recent = visited[len(history) // 2 if tuning else 0 :, :size]
        points = recent.transpose(2, 0, 3, 1).reshape(rungs, -1, size)
        renewed = np.arange(_ARCHIVE) if tuning else generator.permutation(_ARCHIVE)[::3]
        chosen = generator.integers(points.shape[1], size=len(renewed))
        self._archive[:, renewed] = points[:, chosen]
        if tuning:
            self._respace(1 - swaps / steps)
        return visited[:, :, 0].transpose(1, 2, 0)

    def _respace(self, refusals: Floats) -> None:
        """Move the rungs so that swaps are refused equally often all along the ladder."""
        barrier = np.append(0.0, np.cumsum(refusals + 1e-3))
        offset = self._cooling[-2] / 2
        even = np.linspace(0, barrier[-1], len(barrier))
        self._cooling = np.exp(np.interp(even, barrier, np.log(self._cooling + offset))) - offset
        self._cooling[[0, -1]] = 1.0, 0.0


def temper(
    likelihood: Likelihood, peaks: Floats, budget: int, generator: np.random.Generator
) -> Sample:
    """Runs until the chains agree with room to spare, or ``budget`` evaluations are spent."""
    ladders = _Ladders(likelihood, peaks, generator)
    for steps in _TUNING:
        ladders.run(steps, tuning=True)
    blocks: list[Floats] = []
    due = 2
    while True:
        blocks.append(ladders.run(_BLOCK, tuning=False))
        spent = ladders.evaluations >= budget
        if len(blocks) < due and not spent:
            continue
        chains = np.concatenate(blocks, axis=2)
        chains = np.delete(chains[:, :, chains.shape[2] // 5 :], -2, axis=0)
        chains = chains[:, :, :: 1 + chains.shape[2] // 500]
        rhats, sizes = np.transpose([diagnostics(row) for row in chains if np.ptp(row) > 0])
        rhat, effective = float(rhats.max()), float(sizes.min())
        if spent or (rhat <= HIGHEST_RHAT and effective >= _AIM * LEAST_EFFECTIVE):
            break
        due = len(blocks) * 3 // 2
    by_time = chains[:-1].transpose(0, 2, 1).reshape(likelihood.dimensions, -1)
    unit = expit(by_time[:, generator.permutation(by_time.shape[1])[:DRAWS]])
    level = draw_levels(likelihood.evaluate(unit), generator)
    converged = rhat <= HIGHEST_RHAT and effective >= LEAST_EFFECTIVE
    return Sample(unit, level, min(effective, unit.shape[1]), ladders.evaluations, converged, rhat)
