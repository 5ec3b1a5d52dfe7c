"""Assumed future conditions: runs of recent years, drawn again."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecodetect._core.arrays import Bools, Floats
from ecodetect._core.errors import InputError
from ecodetect._core.findings import Finding
from ecodetect._study.study import Hypothesis, Study, condition_by_year

Conditions = Mapping[str, Floats]  # Each is site x future year.

MEAN_RUN_YEARS = 5


def impossible(hypothesis: Hypothesis, values: Floats) -> tuple[Bools, str]:
    """Where a form cannot take these values, and in words what it can."""
    match hypothesis.form:
        case "power":
            return (values < 0) | (values >= 1), "0 or more and less than 1"
        case "shortfall" | "holling3":
            return values <= 0, "more than 0"
        case "per_encounter" | "exponential":
            return values < 0, "0 or more"
    return np.zeros(values.shape, dtype=bool), "any number"


def check_possible(study: Study, conditions: Conditions, place: str) -> None:
    for name, hypothesis in study.hypotheses.items():
        values = conditions[hypothesis.condition]
        wrong, wanted = impossible(hypothesis, values)
        if (wrong := wrong | np.isinf(values)).any():
            site, year = np.argwhere(wrong)[0]
            raise InputError(
                f'{place} makes {hypothesis.condition} {values[site, year]:g} at site "'
                f'{study.sites[site]}" in {study.years[-1] + 1 + year}, but hypothesis {name} '
                f"needs {wanted}. Keep it within that range; in a rule, at_least and at_most do."
            )


@dataclass(frozen=True)
class Futures:
    """Whole years are drawn, for all sites and conditions at once, which keeps their correlations.

    ``past`` is site x year up to the last count, without gaps; ``given`` has the study's own
    values for later years, and NaN where it has none.
    """

    past: Conditions
    given: Conditions
    years: int
    recent_years: int
    assumptions: tuple[Finding, ...]

    def recent(self, name: str) -> Floats:
        return self.past[name][:, -self.recent_years :]

    def draw(self, generator: np.random.Generator) -> Conditions:
        picks = generator.integers(self.recent_years, size=self.years)
        for year in np.flatnonzero(generator.random(self.years - 1) > 1 / MEAN_RUN_YEARS) + 1:
            picks[year] = (picks[year - 1] + 1) % self.recent_years
        return self._from(picks)

    def every_possibility(self) -> Iterable[Conditions]:
        """Between them, these put each recent year in each future one."""
        return (self._from(np.full(self.years, pick)) for pick in range(self.recent_years))

    def _from(self, picks: np.ndarray) -> Conditions:
        return {
            name: np.where(np.isnan(given), self.recent(name)[:, picks], given)
            for name, given in self.given.items()
        }


def make_futures(study: Study, years: int, recent_years: int, watched: Sequence[str]) -> Futures:
    """For the hypotheses' conditions, and those that rules have ``watched``."""
    hypotheses, last = study.hypotheses.values(), int(study.years[-1])
    names = list(dict.fromkeys([*(hypothesis.condition for hypothesis in hypotheses), *watched]))
    recent_years = min(recent_years, len(study.years))
    first = study.years[0] - max((hypothesis.lags[-1] for hypothesis in hypotheses), default=0)
    past, given, patched = {}, {}, {}
    for name in names:
        values = condition_by_year(study, name, np.arange(first, last + 1))
        for hypothesis in (h for h in hypotheses if h.condition == name):
            values[impossible(hypothesis, values)[0]] = np.nan
        if np.isnan(values).all():
            raise InputError(
                f'{study.conditions_source}, column "{name}": it has no value up to {last}, so its '
                "future cannot be drawn. Add values, or use another condition."
            )
        if gaps := np.isnan(values[:, -recent_years:]).sum():
            patched[name] = int(gaps)
        filled = pd.DataFrame(values).ffill(axis=1).bfill(axis=1).to_numpy()
        past[name] = np.nan_to_num(filled, nan=np.nanmedian(values))
        given[name] = condition_by_year(study, name, np.arange(last + 1, last + 1 + years))
    check_possible(study, given, study.conditions_source)
    span = {"first": last - recent_years + 1, "last": last, "run": MEAN_RUN_YEARS}
    source = Finding("future_unchanged" if recent_years == 1 else "future_repeats", span)
    assumptions = [source] if names else []
    if supplied := [name for name in names if np.isfinite(given[name]).any()]:
        assumptions.append(Finding("future_supplied", {"names": supplied, "last": last}))
    if patched:
        assumptions.append(Finding("recent_gaps_filled", {"gaps": patched}))
    return Futures(past, given, years, recent_years, tuple(assumptions))
