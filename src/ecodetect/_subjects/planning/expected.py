"""The chance of each verdict, without refitting.

With the noise known and log counts normal, a likelihood ratio is a difference of generalised sums
of squares. Each effect's exact shift of the log counts is worked out at a ladder of sizes, so that
an effect which saturates stops gaining power. A replicate is then one small bounded least-squares
problem: the true effect points along its own shift, and each rival along the shift with which it
best imitates that, up to the most that it can ever do.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from ecodetect._core.arrays import Floats
from ecodetect._core.fields import matrix_root
from ecodetect._subjects.planning.baseline import Bars, Baseline
from ecodetect._subjects.planning.bounded import losses
from ecodetect._subjects.planning.surveys import Survey

_STEP = 1e-4
_NOTICEABLE = 1.5  # Standard errors. Chance moves a rival about this far, so its shape here counts.
_INVISIBLE = 1e-5


@dataclass(frozen=True)
class Ladder:
    """Worlds in which one effect acts: effect x step, and then the point's own axis."""

    sizes: Floats
    points: Floats
    no_effect: Floats
    noise: Floats  # The own parameters that set the shocks and counting errors.


def make_ladder(baseline: Baseline, sizes: Floats) -> Ladder:
    points = [[baseline.world(index, size) for size in row] for index, row in enumerate(sizes)]
    no_effect = baseline.world(None)
    return Ladder(sizes, np.array(points), no_effect, baseline.problem.own(no_effect))


@dataclass(frozen=True)
class Shifts:
    """Inner products of the ladder's shifts, less what the background rates could explain."""

    products: Floats  # Effect x step x effect x step.
    signed: Floats  # By effect: 1 if it can take either sign.

    @property
    def lengths(self) -> Floats:
        """Effect x step: each shift in standard errors, were it the only hypothesis."""
        return np.asarray(np.sqrt(np.maximum(np.einsum("isis->is", self.products), 0.0)))


def measure(survey: Survey, ladder: Ladder) -> Shifts:
    problem, model, origin = survey.problem, survey.model, ladder.no_effect
    count, steps = ladder.sizes.shape
    adjustable = list(model.parameters.of_the_mean)
    if "density_dependence" in model.parameters.names:
        adjustable.append(model.parameters.names.index("density_dependence"))
    nudged = origin + _STEP * np.eye(len(origin))[count + np.array(adjustable)]
    points = np.concatenate([ladder.points.reshape(count * steps, -1), nudged])
    shifts = np.array([model.log_counts_before_shocks(*problem.state(point)) for point in points])
    shifts -= model.log_counts_before_shocks(*problem.state(origin))
    shifts[count * steps :] /= _STEP
    products = model.information(ladder.noise, survey.log_counts, shifts)
    effects, own = slice(count * steps), slice(count * steps, None)
    inverse = np.linalg.pinv(products[own, own], rcond=1e-12, hermitian=True)
    left = products[effects, effects] - products[effects, own] @ inverse @ products[own, effects]
    signed = np.array([float(effect.form.signed) for effect in problem.effects])
    return Shifts(left.reshape(count, steps, count, steps), signed)


@dataclass(frozen=True)
class _Replicates:
    gram: Floats
    scores: Floats  # Draw x effect.
    lower: Floats
    upper: Floats


def _replicates(shifts: Shifts, truth: tuple[int, int] | None, noise: Floats) -> _Replicates:
    lengths, effects = shifts.lengths, np.arange(len(shifts.signed))
    overlap = np.zeros_like(lengths) if truth is None else shifts.products[:, :, *truth]
    likeness = np.where(shifts.signed[:, None], np.abs(overlap), overlap)
    noticeable = lengths >= np.minimum(_NOTICEABLE, 0.9 * lengths.max(axis=1, keepdims=True))
    steps = np.where(noticeable, 2 * likeness - lengths**2, -np.inf).argmax(axis=1)
    if truth is not None and noticeable[truth]:
        steps[truth[0]] = truth[1]
    length = lengths[effects, steps]
    scale = np.where(length > _INVISIBLE, 1 / np.maximum(length, _INVISIBLE), 0.0)
    chosen = shifts.products[effects, steps]
    gram = chosen[:, effects, steps] * np.outer(scale, scale)
    np.fill_diagonal(gram, 1.0)
    upper = chosen[effects, effects].max(axis=1) * scale
    scores = overlap[effects, steps] * scale + noise @ matrix_root(gram)
    return _Replicates(gram, scores, -upper * shifts.signed, upper)


@dataclass(frozen=True)
class Expectation:
    """One survey's prospects, averaged over the futures that it may meet."""

    futures: Sequence[Shifts]
    bars: Bars
    noise: Floats  # Future x draw x effect. The same for every size, so that curves are smooth.

    def _each(self, truth: tuple[int, int] | None) -> list[_Replicates]:
        pairs = zip(self.futures, self.noise, strict=True)
        return [_replicates(shifts, truth, noise) for shifts, noise in pairs]

    def _ratios(self, truth: tuple[int, int] | None, drops: Sequence[list[int]]) -> Floats:
        marks = np.array([np.isin(np.arange(self.noise.shape[2]), drop) for drop in drops])
        each = self._each(truth)
        return np.concatenate([losses(r.gram, r.scores, r.lower, r.upper, marks) for r in each])

    def power(self, index: int, step: int) -> float:
        return float(np.mean(self._ratios((index, step), [[index]]) > self.bars.hypothesis[index]))

    def mean_power(self, step: int) -> float:
        return float(np.mean([self.power(index, step) for index in range(self.noise.shape[2])]))

    def powers(self, index: int, step: int) -> tuple[float, float]:
        """Of the hypothesis, and of the test of its condition across all rates."""
        ratios = self._ratios((index, step), [[index], self.bars.same_condition[index]])
        passed = (ratios > [self.bars.hypothesis[index], self.bars.condition[index]]).mean(axis=0)
        return float(passed[0]), float(passed[1])

    def supported(self, truth: tuple[int, int] | None) -> Floats:
        """Draw x effect: 1 where it gets strong support, with all hypotheses fitted together."""
        singly = [[index] for index in range(self.noise.shape[2])]
        return np.asarray(self._ratios(truth, singly) > self.bars.hypothesis, dtype=float)

    def ratios_alone(self, truth: tuple[int, int] | None) -> Floats:
        """Draw x effect: its likelihood ratio as the study's only hypothesis."""
        found = []
        for replicates in self._each(truth):
            weights = replicates.scores.clip(replicates.lower, replicates.upper)
            found.append(2 * replicates.scores * weights - weights**2)
        return np.concatenate(found)

    def smallest_size(self, index: int, sizes: Floats, target: float) -> float:
        """Where power first reaches ``target``, among the steps that have these ``sizes``."""
        longest = np.max([shifts.lengths[index] for shifts in self.futures], axis=0)
        for step in np.flatnonzero(longest[: len(sizes)] > _NOTICEABLE).tolist():
            if (power := self.power(index, step)) >= target:
                below = (sizes[step - 1], self.power(index, step - 1)) if step else (0.0, 0.025)
                return crossing(below, (sizes[step], power), target)
        return np.nan


def crossing(below: tuple[float, float], above: tuple[float, float], target: float) -> float:
    """Between two (place, power) pairs. Power is nearly straight on the probit scale."""
    low, high, wanted = ndtri(np.clip([below[1], above[1], target], ndtr(-3.5), ndtr(3.5)))
    share = np.clip((wanted - low) / (high - low), 0, 1) if high > low else 1.0
    return float(below[0] + share * (above[0] - below[0]))


def expect(
    futures: Sequence[Shifts], bars: Bars, draws: int, generator: np.random.Generator
) -> Expectation:
    half = generator.standard_normal(
        (len(futures), draws // len(futures) // 2, len(bars.condition))
    )
    return Expectation(futures, bars, np.concatenate([half, -half], axis=1))
