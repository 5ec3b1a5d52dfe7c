"""Open effects at other sites and in later years, with the scaling and centring of their fit."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ecodetect._core.arrays import Bools, Floats, Ints
from ecodetect._models.effects.open_effect import OpenEffect, Way, remembered
from ecodetect._study.open_conditions import group_names
from ecodetect._subjects.planning.futures import Conditions, Futures


@dataclass(frozen=True, eq=False)
class Carried(OpenEffect):
    """It can be fitted and tested, on the sites and years of its own patterns."""

    pattern_of: Callable[[Way], Floats]  # Coefficient x site x year.

    def patterns(self, ways: list[Way]) -> Floats:
        return np.array([self.pattern_of(way) for way in ways])

    @cached_property
    def used(self) -> Bools:
        return np.ones(self.pattern_of(self.ways[0]).shape[1:], dtype=bool)


def _carried(effect: OpenEffect, pattern_of: Callable[[Way], Floats]) -> Carried:
    return Carried(effect.study, effect.name, effect.hypothesis, pattern_of)


def at_sites(effect: OpenEffect, sites: Ints) -> Carried:
    return _carried(effect, lambda way: effect.patterns([way])[0][:, sites])


def _groups_ahead(effect: OpenEffect, conditions: Conditions, years: int) -> Ints:
    """A site stays in its last group, unless its condition puts it in another that was fitted."""
    (codes, names), by = effect.groups, effect.hypothesis.by
    ahead = np.repeat(codes[:, -1:], years, axis=1)
    if by is not None and by in conditions:
        for value, name in enumerate(group_names(effect.study, by)):
            if name in names:
                ahead[conditions[by][:, :years] == value] = names.index(name)
    return ahead


def _since_now(
    effect: OpenEffect, futures: Futures, conditions: Conditions, years: int, way: Way
) -> Floats:
    """The change from the study's last year, in that year and the ``years`` after."""
    values = futures.lagged(conditions, effect.hypothesis.condition, way.lag)[:, :years]
    past = effect.basis(effect.conditions(way.lag))
    ahead = effect.basis(values, _groups_ahead(effect, conditions, years))
    whole = remembered(np.concatenate([past, ahead], axis=-1), way.memory)[..., -years - 1 :]
    change = whole - whole[..., :1]
    return np.where(np.abs(change) > 1e-10 * np.abs(whole), change, 0.0)


def from_now(effect: OpenEffect, futures: Futures, conditions: Conditions, years: int) -> Carried:
    """Over the study's last year and the ``years`` after. The past still acts through memory."""
    return _carried(effect, partial(_since_now, effect, futures, conditions, years))


def continued(effect: OpenEffect, futures: Futures, conditions: Conditions, years: int) -> Carried:
    """Over all of the study's years and the ``years`` after."""

    def pattern_of(way: Way) -> Floats:
        past, change = (
            effect.patterns([way])[0],
            _since_now(effect, futures, conditions, years, way),
        )
        return np.concatenate([past, past[..., -1:] + change[..., 1:]], axis=-1)

    return _carried(effect, pattern_of)
