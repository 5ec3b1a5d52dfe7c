"""The shape in which an open hypothesis is supposed to act. Its *size* is then one number: the
change in log abundance after five years at one compared value instead of the other."""

from dataclasses import dataclass, replace

import numpy as np

from ecodetect._core.arrays import Floats
from ecodetect._models.effects.open_effect import YEARS_COMPARED, Contrast, OpenEffect, Way
from ecodetect._subjects.fit.causes.sizes import OpenCause

LARGEST_SIZE = float(np.log(100))


@dataclass(frozen=True, eq=False)
class Supposed:
    effect: OpenEffect
    way: Way
    contrast: Contrast
    first_year: Floats  # Coefficients that change log abundance by 1 over the contrast, in a year.
    estimate: float  # Of the size; NaN if the counts give none.
    group: str  # Empty if it acts alike in all groups.

    @property
    def coefficients(self) -> Floats:
        """For a size of 1."""
        return self.first_year / self.way.after(YEARS_COMPARED)

    def pattern(self, effect: OpenEffect) -> Floats:
        """Site x year, for a size of 1, over the sites and years of this version of the effect."""
        return np.tensordot(self.coefficients, effect.patterns([self.way])[0], axes=1)

    def with_memory(self, memory: float) -> "Supposed":
        """One whose memory is fixed keeps it."""
        way = self.way._replace(memory=memory)
        return replace(self, way=way) if way in self.effect.ways else self

    def described(self) -> dict[str, object]:
        names = self.effect.classes
        low, high = (names[int(value)] if names else value for value in self.contrast[1:])
        return {"from_value": low, "to_value": high, "group": self.group, **self.way._asdict()}


def _steeper_side(cause: OpenCause, contrast: Contrast) -> Contrast:
    """A curve that turns between two values can be alike at both, however strong it is."""
    turn = cause.effect.turning_value(cause.coefficients, contrast.group)
    if not min(contrast[1:]) < turn < max(contrast[1:]):
        return contrast
    sides = contrast._replace(to_value=turn), contrast._replace(from_value=turn)
    return max(sides, key=lambda side: abs(cause.effect.weights(side) @ cause.coefficients))


def suppose(cause: OpenCause) -> Supposed:
    """With strong support, the fitted shape. Otherwise that is mostly noise, and the plainest one
    serves: straight, alike in all groups, and with only the compared class apart."""
    effect, contrast, groups = cause.effect, cause.largest_contrast, cause.effect.groups[1]
    if cause.test.strong:
        contrast = _steeper_side(cause, contrast)
    weights = effect.weights(contrast)
    estimate = float(weights @ cause.coefficients)
    if cause.test.strong and estimate:
        shape, group = cause.coefficients, groups[contrast.group]
    else:
        own = weights.reshape(len(groups), -1)[contrast.group]
        shape, group = np.tile(own if effect.classes else np.eye(len(own))[0], len(groups)), ""
    size = estimate * cause.way.after(YEARS_COMPARED) or np.nan
    return Supposed(effect, cause.way, contrast, shape / (weights @ shape or np.inf), size, group)
