"""An open hypothesis, bound to its study: the ways in which its condition might act.

Its effect on log abundance is m(t) = memory x m(t-1) + b x(t - lag), where x is one column of a
*basis* for each coefficient b (Box and Tiao 1975). Before the study, x stood at its first value.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ecodetect._core.arrays import Bools, Floats, Ints
from ecodetect._study.open_conditions import group_codes, open_values, reference_class
from ecodetect._study.study import Hypothesis, Study, counted, within_span

MEMORIES = (0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 1.0)
_TESTED_MEMORIES = (
    0.0,
    0.5,
    0.8,
    1.0,
)  # Each one tried raises the bar, and those between are alike.
YEARS_COMPARED = 5


class Way(NamedTuple):
    lag: int
    memory: float

    def after(self, years: int) -> float:
        """How many first-year effects have built up after so long."""
        return sum(self.memory**year for year in range(years))


class Contrast(NamedTuple):
    """Two values of the condition (codes, for classes), in one group."""

    group: int
    from_value: float
    to_value: float


def remembered(basis: Floats, memory: float) -> Floats:
    """... x year. With a memory below 1, the first year's effect has had time to settle."""
    effect = np.empty_like(basis)
    effect[..., 0] = basis[..., 0] / (1 - memory) if memory < 1 else 0.0
    for year in range(1, basis.shape[-1]):
        effect[..., year] = memory * effect[..., year - 1] + basis[..., year]
    return effect


def compared_values(values: Floats, hypothesis: Hypothesis) -> tuple[float, float]:
    """What results compare, from the ``values`` that a numeric condition took."""
    if hypothesis.contrast is not None:
        return float(hypothesis.contrast[0]), float(hypothesis.contrast[1])
    if np.isin(values, (0.0, 1.0)).all():
        return 0.0, 1.0
    low, high = np.quantile(values, [0.1, 0.9])
    others = values[values != low]
    return float(low), float(others.mean() if low == high and len(others) else high)


@dataclass(frozen=True, eq=False)
class OpenEffect:
    study: Study
    name: str
    hypothesis: Hypothesis

    @cached_property
    def used(self) -> Bools:
        return within_span(self.study)

    def conditions(self, lag: int) -> Floats:
        return open_values(self.study, self.hypothesis.condition, lag)

    def is_shared(self, lag: int) -> bool:
        """Whether every site has the same value in each year."""
        return not np.ptp(self.conditions(lag), axis=0).any()

    @cached_property
    def met(self) -> Floats:
        return self.conditions(self.hypothesis.lags[0])[self.used]

    @property
    def classes(self) -> tuple[str, ...]:
        return self.study.classes.get(self.hypothesis.condition, ())

    @cached_property
    def groups(self) -> tuple[Ints, tuple[str, ...]]:
        """Each site and year's group, and their names. Without ``by`` there is one, unnamed."""
        if self.hypothesis.by is None:
            return np.zeros(self.used.shape, dtype=np.int64), ("",)
        return group_codes(self.study, self.hypothesis.by)

    def _ways(self, memories: tuple[float, ...]) -> list[Way]:
        given = self.hypothesis.memory
        memories = memories if given == "estimate" else (float(given),)
        return [Way(lag, memory) for lag in self.hypothesis.lags for memory in memories]

    @property
    def ways(self) -> list[Way]:
        """Those that an estimate chooses among."""
        return self._ways(MEMORIES)

    @property
    def tested_ways(self) -> list[Way]:
        return self._ways(_TESTED_MEMORIES)

    def transformed(self, values: Floats) -> Floats:
        if self.hypothesis.transform != "log":
            return values
        # Zeros are refused wherever they could bear on a count.
        return np.log(np.where(values > 0, values, self.met[self.met > 0].min()))

    @cached_property
    def _scaling(self) -> tuple[float, float]:
        met = self.transformed(self.met)
        return float(met.mean()), float(met.std()) or 1.0

    @cached_property
    def _compared_classes(self) -> list[int]:
        """The reference, then every other class that was met."""
        first = reference_class(self.study, self.hypothesis)
        return [first, *(int(code) for code in np.unique(self.met) if code != first)]

    def features(self, values: Floats) -> Floats:
        """Feature x ...: one for each coefficient of a group."""
        if self.classes:
            return np.array([values == code for code in self._compared_classes[1:]], dtype=float)
        scaled = (self.transformed(values) - self._scaling[0]) / self._scaling[1]
        return np.array([scaled, scaled**2][: 1 + (self.hypothesis.shape == "curved")])

    def basis(self, conditions: Floats, groups: Ints | None = None) -> Floats:
        """Coefficient x site x year, for conditions that are already lagged.

        Each feature is centred within its group. Otherwise groups that merely differ in growth
        would pass for an effect of the condition.
        """
        groups = self.groups[0] if groups is None else groups
        features = self.features(conditions)
        parts = [
            (features - centre[:, None, None]) * (groups == group)
            for group, centre in enumerate(self._centres)
        ]
        return np.concatenate(parts)

    @cached_property
    def _centres(self) -> list[Floats]:
        features, groups = self.features(self.met), self.groups[0][self.used]
        return [features[:, groups == group].mean(axis=1) for group in range(len(self.groups[1]))]

    @cached_property
    def _survey_shares(self) -> Floats:
        seen = counted(self.study)
        return np.asarray(seen / np.maximum(seen.sum(axis=1, keepdims=True), 1))

    def acting(self, basis: Floats, memory: float) -> Floats:
        """The change in log abundance from each column of ``basis``.

        Sites differ in size for many reasons, so each site's mean is taken out, unless it was
        chance that gave them their treatments.
        """
        effect = remembered(basis, memory)
        if self.hypothesis.randomised:
            return effect
        centred = effect - (effect * self._survey_shares).sum(axis=-1, keepdims=True)
        return np.where(np.abs(centred) > 1e-10 * np.abs(effect), centred, 0.0)

    def patterns(self, ways: list[Way]) -> Floats:
        """Way x coefficient x site x year."""
        bases = {lag: self.basis(self.conditions(lag)) for lag in {way.lag for way in ways}}
        return np.array([self.acting(bases[way.lag], way.memory) for way in ways])

    @cached_property
    def contrasts(self) -> list[Contrast]:
        if not self.classes:
            pairs = [compared_values(self.met, self.hypothesis)]
        elif self.hypothesis.contrast is not None:
            names = [name.casefold() for name in self.classes]
            first, second = (names.index(str(name).casefold()) for name in self.hypothesis.contrast)
            pairs = [(first, second)]
        else:
            pairs = [(self._compared_classes[0], code) for code in self._compared_classes[1:]]
        return [Contrast(group, *pair) for group in range(len(self.groups[1])) for pair in pairs]

    def weights(self, contrast: Contrast) -> Floats:
        """Times the coefficients, these give the contrast's change in log abundance in one year."""
        change = np.diff(self.features(np.array(contrast[1:], dtype=float)))[:, 0]
        return np.kron(np.arange(len(self.groups[1])) == contrast.group, change)

    def turning_value(self, coefficients: Floats, group: int) -> float:
        """Where a curve is highest or lowest; NaN unless that is among the values met."""
        if self.hypothesis.shape != "curved" or not coefficients[2 * group + 1]:
            return np.nan
        slope, bend = coefficients[2 * group : 2 * group + 2]
        value = self._scaling[0] - self._scaling[1] * slope / (2 * bend)
        met = self.transformed(self.met)
        if not met.min() < value < met.max():
            return np.nan
        return float(np.exp(value) if self.hypothesis.transform == "log" else value)
