"""Assumed future conditions: runs of recent years, drawn again."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecodetect._core.arrays import Bools, Floats
from ecodetect._core.errors import InputError
from ecodetect._core.findings import Finding
from ecodetect._study.events import under_way
from ecodetect._study.open_conditions import means_regions
from ecodetect._study.study import Hypothesis, Study, condition_by_year

Conditions = Mapping[str, Floats]  # Each is site x future year.

MEAN_RUN_YEARS = 5


def impossible(hypothesis: Hypothesis, values: Floats) -> tuple[Bools, str]:
    """Where a form cannot take these values, and in words what it can."""
    if hypothesis.transform == "log":
        return values <= 0, "more than 0, to take its log"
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

    def lagged(self, conditions: Conditions, name: str, lag: int) -> Floats:
        """Site x future year: the value that acts then, which at first is one from the past."""
        past = self.past[name]
        return np.concatenate([past[:, past.shape[1] - lag :], conditions[name]], axis=1)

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


def conditions_used(study: Study) -> list[str]:
    """Those that hypotheses act through, and those that put the sites into groups."""
    hypotheses = study.hypotheses.values()
    groups = [h.by for h in hypotheses if h.by and not means_regions(study, h.by)]
    return list(dict.fromkeys([*(hypothesis.condition for hypothesis in hypotheses), *groups]))


def _is_a_state(study: Study, name: str, past: Floats) -> bool:
    """A class; or a 0/1 condition of open hypotheses that, like a fence, never switched back."""
    users = [h for h in study.hypotheses.values() if name in (h.condition, h.by)]
    one_way = np.isin(past, (0, 1)).all() and np.abs(np.diff(past)).sum(axis=1).max() <= 1
    return name in study.classes or bool(users and one_way and all(h.is_open for h in users))


def make_futures(study: Study, years: int, recent_years: int, watched: Sequence[str]) -> Futures:
    """For the hypotheses' conditions, and those that rules have ``watched``."""
    hypotheses, last = study.hypotheses.values(), int(study.years[-1])
    names = list(dict.fromkeys([*conditions_used(study), *watched]))
    recent_years = min(recent_years, len(study.years))
    first = study.years[0] - max((hypothesis.lags[-1] for hypothesis in hypotheses), default=0)
    past, given, patched, ahead = {}, {}, {}, np.arange(last + 1, last + 1 + years)
    supplied, states, events = list[str](), list[str](), list[str]()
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
        given[name] = condition_by_year(study, name, ahead)
        if name in study.event_spans:
            given[name] = under_way(study.event_spans[name], ahead)
            events.append(name)
            continue
        supplied += [name] * bool(np.isfinite(given[name]).any())
        if _is_a_state(study, name, past[name]):
            so_far = pd.DataFrame(np.column_stack([past[name][:, -1], given[name]]))
            given[name] = so_far.ffill(axis=1).to_numpy()[:, 1:]
            states.append(name)
    check_possible(study, given, study.conditions_source)
    span = {"first": last - recent_years + 1, "last": last, "run": MEAN_RUN_YEARS}
    source = Finding("future_unchanged" if recent_years == 1 else "future_repeats", span)
    assumptions = [source] if set(names) - {*states, *events} else []
    for code, kept in ("states_stay", states), ("events_run_on", events):
        assumptions += [Finding(code, {"names": kept})] * bool(kept)
    if supplied:
        assumptions.append(Finding("future_supplied", {"names": supplied, "last": last}))
    if patched:
        assumptions.append(Finding("recent_gaps_filled", {"gaps": patched}))
    return Futures(past, given, years, recent_years, tuple(assumptions))
