"""A life table, and the level population that it implies."""

from dataclasses import dataclass

import numpy as np

from ecodetect._core.arrays import Floats, Ints

STAGES = ("immature", "mature", "male")
IMMATURE, MATURE, MALE = range(3)


@dataclass(frozen=True, eq=False)
class Life:
    """Arrays run from age 0. The last age stands for all older animals too."""

    survival: Floats
    male_survival: Floats
    maturity: Floats
    adult_age: int
    resilience: float
    compensation: float

    @property
    def ages(self) -> int:
        return len(self.survival)

    @property
    def age_class(self) -> Ints:
        """0 for the young of the year, 1 for juveniles and 2 for adults."""
        age = np.arange(self.ages)
        return (age > 0).astype(np.int64) + (age >= self.adult_age)

    @property
    def maturing(self) -> Floats:
        """The chance that an immature female of each age is mature a year later."""
        left = 1 - self.maturity[:-1]
        chance = np.divide(np.diff(self.maturity), left, out=np.ones_like(left), where=left > 0)
        return np.append(chance, 0.0)

    @property
    def level(self) -> Floats:
        """Stage x age at equilibrium, for each birth a year."""
        females = _per_birth(self.survival)
        mature = females * self.maturity
        return np.stack([females - mature, mature, _per_birth(self.male_survival)])

    @property
    def birth_rate(self) -> float:
        """f0: the births per mature female that keep the population level."""
        return float(1 / self.level[MATURE].sum())


def _per_birth(survival: Floats) -> Floats:
    alive = 0.5 * np.append(1.0, np.cumprod(survival[:-1]))
    alive[-1] /= 1 - survival[-1]
    return np.asarray(alive)
