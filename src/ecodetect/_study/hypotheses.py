"""Is each hypothesis complete, and do its conditions exist and lie in its form's range?"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from numbers import Integral, Real
from typing import Any, TypeGuard

import numpy as np

from ecodetect._core.arrays import Bools, Floats
from ecodetect._core.errors import InputError, suggestion
from ecodetect._study.study import FORMS, RATES, Hypothesis, Study, cells_used, condition_by_year
from ecodetect._tables.table import name_key

HypothesisLike = Hypothesis | Mapping[str, Any]

MAX_LAG = 100
_MAX_SEASON_DAYS = 366
_KEYS = [field.name for field in fields(Hypothesis)]
_OWNER = {"max_fast_days": "shortfall", "season_days": "shortfall", "threshold": "threshold"}
_SHARE_PARAMETER = ("per_encounter", "threshold")
_NOT_NEGATIVE = ("shortfall", "holling3", "per_encounter", "exponential")


def with_hypotheses(study: Study, hypotheses: Mapping[str, HypothesisLike]) -> Study:
    """A copy of ``study`` with these hypotheses in place of its own, checked as a file's are.

    Each is a ``Hypothesis`` or a dict with the keys of a ``[hypotheses.NAME]`` table.
    """
    made = {
        name: replace(hypothesis, condition=respelt(hypothesis.condition, study.conditions))
        for name, hypothesis in make_hypotheses(hypotheses, study.source).items()
    }
    changed = replace(study, hypotheses=made)
    check_conditions(changed)
    return changed


def respelt(name: str, columns: Iterable[str]) -> str:
    """The column that ``name`` means, whatever its case and spacing; else ``name`` itself."""
    alike = [column for column in columns if name_key(column) == name_key(name)]
    return alike[0] if alike and name not in alike else name


def make_hypotheses(given: Mapping[str, HypothesisLike], source: str) -> dict[str, Hypothesis]:
    if not isinstance(given, Mapping):
        raise InputError(f"{source}: hypotheses must map each name to one hypothesis.")
    made = {}
    for name, item in given.items():
        place = f"{source}: [hypotheses.{name}]"
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"{place} needs a name, as text.")
        made[name] = item if isinstance(item, Hypothesis) else _from_keys(item, place)
        _check_keys(made[name], place)
    return made


def _from_keys(keys: object, place: str) -> Hypothesis:
    if not isinstance(keys, Mapping):
        raise InputError(f"{place} must be a table with the keys rate, form and condition.")
    for key in keys:
        if key not in _KEYS:
            raise InputError(f'{place} has an unknown key "{key}". {suggestion(str(key), _KEYS)}')
    for key in ("rate", "form", "condition"):
        if key not in keys:
            raise InputError(f'{place} needs the key "{key}". Add it.')
    return Hypothesis(**keys)


def _is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def _check_whole(value: object, low: int, high: int, place: str) -> None:
    if not (isinstance(value, Integral) and _is_number(value) and low <= int(value) <= high):
        raise InputError(f"{place} is {value!r}. Give a whole number from {low} to {high}.")


def _check_keys(hypothesis: Hypothesis, place: str) -> None:
    form, rate = hypothesis.form, hypothesis.rate
    if rate not in RATES:
        raise InputError(f'{place} has an unknown rate "{rate}". {suggestion(str(rate), RATES)}')
    if not callable(form) and form not in FORMS:
        raise InputError(f'{place} has an unknown form "{form}". {suggestion(str(form), FORMS)}')
    if not isinstance(hypothesis.condition, str):
        raise InputError(f"{place} condition must be one column's name, in quotes.")
    if not isinstance(hypothesis.label, str | None):
        raise InputError(f"{place} label must be text, in quotes.")
    _check_whole(hypothesis.lag, 0, MAX_LAG, f"{place} lag")
    for key, owner in _OWNER.items():
        if form != owner and getattr(hypothesis, key) != getattr(Hypothesis, key):
            raise InputError(f'{place} {key} belongs to the form "{owner}" only. Remove it.')
    if form == "shortfall":
        if hypothesis.max_fast_days is None:
            raise InputError(
                f"{place} needs max_fast_days, the longest run of foodless days that does no harm."
            )
        _check_whole(hypothesis.season_days, 1, _MAX_SEASON_DAYS, f"{place} season_days")
        longest = hypothesis.season_days - 1
        _check_whole(hypothesis.max_fast_days, 0, longest, f"{place} max_fast_days")
    threshold = hypothesis.threshold
    if form == "threshold" and not (_is_number(threshold) or threshold in ("estimate", "midpoint")):
        raise InputError(f'{place} needs threshold = a number, "estimate" or "midpoint".')
    _check_fixed(hypothesis, place)


def _check_fixed(hypothesis: Hypothesis, place: str) -> None:
    fixed = hypothesis.fixed
    if fixed is None:
        return
    if not _is_number(fixed):
        raise InputError(f"{place} fixed is {fixed!r}. Give a finite number.")
    if hypothesis.form in _SHARE_PARAMETER and not 0 <= fixed < 1:
        raise InputError(f"{place} fixed is {fixed:g}. Give a share: 0 or more, and less than 1.")
    if hypothesis.form != "logit" and fixed < 0:
        raise InputError(
            f'{place} fixed is {fixed:g}. Give 0 or more; only the form "logit" takes either sign.'
        )


def check_conditions(
    study: Study,
    *,
    files: Mapping[str, str] = {},
    unusable: Mapping[str, str] = {},
    hints: Mapping[str, str] = {},
) -> None:
    """Check every value that a fit would use.

    For the messages: each condition's file, why a column is not a condition, and advice by site.
    """

    def values(name: str, lag: int, used: Bools, user: str) -> tuple[Floats, str]:
        if name not in study.conditions:
            why = unusable.get(respelt(name, unusable))
            raise InputError(why or _no_such_condition(study, name, user))
        column = f'{files.get(name, study.conditions_source)}, column "{name}"'
        found = condition_by_year(study, name, study.years, lag)
        if (gaps := used & np.isnan(found)).any():
            lagged = f" (lag {lag})" if lag else ""
            remedy = hints.get(study.sites[gaps.any(axis=1).argmax()]) or (
                "Add the values, narrow [counts] years or sites, or ask for gaps to be filled with "
                "[conditions] fill."
            )
            raise InputError(
                f"{column}: no value for {_first_cell(study, gaps, lag)}, which {user} needs"
                f"{lagged}; gaps like this: {gaps.sum():,}. {remedy}"
            )
        return found, column

    for name, hypothesis in study.hypotheses.items():
        used = cells_used(study, hypothesis.rate)
        found, column = values(hypothesis.condition, hypothesis.lag, used, f"hypothesis {name}")
        form = hypothesis.form
        if form != "power" and form not in _NOT_NEGATIVE:
            continue
        highest, wanted = (1, "a share from 0 to 1") if form == "power" else (np.inf, "0 or more")
        if (outside := used & ((found < 0) | (found > highest))).any():
            raise InputError(
                f"{column}: {found[outside][0]:g} for {_first_cell(study, outside, hypothesis.lag)}"
                f', but the form "{form}" of hypothesis {name} needs {wanted}. Rescale the column, '
                'or use form = "logit", which takes any values; if this is a code for no data, '
                "list it in [conditions] missing."
            )
    for stage in ("adults", "young"):
        seen = np.isfinite(getattr(study, stage)).any(axis=2)
        for name in getattr(study.sighting, f"{stage}_covariates"):
            values(name, 0, seen, f"[sighting] {stage}_covariates")


def _first_cell(study: Study, cells: Bools, lag: int) -> str:
    site, year = np.argwhere(cells)[0]
    return f'site "{study.sites[site]}" in {study.years[year] - lag}'


def _no_such_condition(study: Study, name: str, user: str) -> str:
    start = f'{study.source}: {user} uses the condition "{name}"'
    if not study.conditions:
        return f"{start}, but the study has no conditions. Name their file in [conditions]."
    return (
        f"{start}, which is not a column of numbers in {study.conditions_source}. "
        f"{suggestion(name, study.conditions)}"
    )
