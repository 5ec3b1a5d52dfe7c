"""Can an open hypothesis be fitted to this study's conditions?"""

from dataclasses import dataclass, replace

import numpy as np

from ecodetect._core.arrays import Bools, Floats
from ecodetect._core.errors import InputError, suggestion
from ecodetect._core.prose import listed
from ecodetect._study.hypothesis_keys import keys_given
from ecodetect._study.needs import Origins, first_cell
from ecodetect._study.open_conditions import group_codes, means_regions, open_values
from ecodetect._study.study import Hypothesis, Study, condition_by_year, within_span
from ecodetect._tables.table import tidy

_FEWEST_FOR_A_CURVE = 3


def checked_open(study: Study, name: str, origins: Origins) -> Hypothesis:
    """The hypothesis, with its classes spelt as the table spells them."""
    hypothesis = study.hypotheses[name]
    origins.check_exists(study, hypothesis.condition, f"hypothesis {name}")
    check = _Check(study, name, hypothesis, origins, within_span(study))
    by_lag = {lag: check.values(lag) for lag in hypothesis.lags}
    for lag, values in by_lag.items():
        check.varies(values, lag)
    if hypothesis.condition in study.classes:
        hypothesis = check.classes(by_lag[hypothesis.lags[0]])
    else:
        for lag, values in by_lag.items():
            check.numbers(values, lag)
    if hypothesis.by is not None:
        check.groups(hypothesis.by, by_lag)
    return hypothesis


def before_first_value(study: Study, condition: str, lag: int) -> Bools:
    """Site x year: where the lag reaches back past both the site's first count and first value."""
    span, known = within_span(study), ~np.isnan(study.conditions[condition])
    first = np.minimum(
        study.years[span.argmax(axis=1)], study.condition_years[known.argmax(axis=1)]
    )
    return np.asarray(
        span & (study.years - lag < first[:, None]) & known.any(axis=1, keepdims=True)
    )


@dataclass(frozen=True, eq=False)
class _Check:
    study: Study
    name: str
    hypothesis: Hypothesis
    origins: Origins
    span: Bools

    @property
    def column(self) -> str:
        return self.origins.column(self.study, self.hypothesis.condition)

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.study.source}: [hypotheses.{self.name}] {problem}")

    def shown(self, value: float) -> str:
        classes = self.study.classes.get(self.hypothesis.condition)
        return f'"{classes[int(value)]}"' if classes else f"{value:g}"

    def values(self, lag: int) -> Floats:
        study, condition = self.study, self.hypothesis.condition
        needed = self.span & ~before_first_value(study, condition, lag)
        self.origins.values(study, condition, lag, needed, f"hypothesis {self.name}")
        return open_values(study, condition, lag)

    def varies(self, values: Floats, lag: int) -> None:
        met, memory = values[self.span], self.hypothesis.memory
        lagged = f" (lag {lag})" if lag else ""
        if met.min() == met.max():
            shorter = "shorten the lag, " if lag else ""
            raise InputError(
                f"{self.column}: it is {self.shown(met[0])} at every site in every year that "
                f"hypothesis {self.name} uses{lagged}, so there is nothing to compare. Add sites "
                f"or years in which it differs, {shorter}or remove the hypothesis."
            )
        lowest = values.min(axis=1, where=self.span, initial=np.inf)
        steady = (lowest == values.max(axis=1, where=self.span, initial=-np.inf)).all()
        if steady and memory != "estimate" and memory < 1 and not self.hypothesis.randomised:
            raise self.error(
                f'has memory = {memory:g}, but "{self.hypothesis.condition}" never changes within '
                f"a site{lagged}, so its effect cannot be told from each site's own level. Remove "
                "memory; or, if the sites were assigned at random, set randomised = true."
            )

    def classes(self, values: Floats) -> Hypothesis:
        hypothesis = self.hypothesis
        for key in keys_given(hypothesis, ("transform", "shape")):
            raise self.error(
                f'{key} needs numbers, but "{hypothesis.condition}" holds classes. Remove {key}.'
            )
        every = self.study.classes[hypothesis.condition]
        met = [every[int(code)] for code in np.unique(values[self.span])]

        def spelt(key: str, given: object) -> str:
            for name in met:
                if name.casefold() == tidy(str(given)).casefold():
                    return name
            raise self.error(
                f'{key} has "{given}", which is not a class of "{hypothesis.condition}" at the '
                f"sites and years counted. {suggestion(str(given), met)}"
            )

        if hypothesis.reference is not None:
            hypothesis = replace(hypothesis, reference=spelt("reference", hypothesis.reference))
        if hypothesis.contrast is not None:
            start, end = (spelt("contrast", given) for given in hypothesis.contrast)
            hypothesis = replace(hypothesis, contrast=(start, end))
        return hypothesis

    def numbers(self, values: Floats, lag: int) -> None:
        hypothesis, condition = self.hypothesis, self.hypothesis.condition
        if hypothesis.reference is not None:
            raise self.error(
                f'reference names a class, but "{condition}" holds numbers. Remove it; to choose '
                "the values compared, set contrast = [from, to]."
            )
        ends = numeric_contrast(self.study, self.name)
        if hypothesis.transform == "log":
            self.positive(values, lag)
            if min(ends, default=1) <= 0:
                raise self.error(f"contrast has {min(ends):g}, which has no log. Give more than 0.")
        distinct = len(np.unique(values[self.span]))
        if hypothesis.shape == "curved" and distinct < _FEWEST_FOR_A_CURVE:
            raise self.error(
                f'shape = "curved" needs at least {_FEWEST_FOR_A_CURVE} different values, and '
                f'"{condition}" has {distinct}. Remove shape.'
            )

    def positive(self, values: Floats, lag: int) -> None:
        if (values > 0).all():
            return
        # Name a cell of the table, where one is at fault, and not a year that copies it.
        given = condition_by_year(self.study, self.hypothesis.condition, self.study.years, lag) <= 0
        cells = given if given.any() else values <= 0
        raise InputError(
            f"{self.column}: {values[cells][0]:g} for {first_cell(self.study, cells, lag)}, but "
            f'transform = "log" in hypothesis {self.name} needs values above 0. Remove transform, '
            "or add a constant to the column; if this is a code for no data, list it in "
            "[conditions] missing."
        )

    def groups(self, by: str, by_lag: dict[int, Floats]) -> None:
        study = self.study
        if not means_regions(study, by):
            user = f'hypothesis {self.name} (by = "{by}")'
            found = self.origins.values(study, by, 0, self.span, user)[self.span]
            if by not in study.classes and (other := found[~np.isin(found, (0, 1))]).size:
                raise self.error(
                    f'by needs "region", classes or a 0/1 condition, but "{by}" has the value '
                    f"{other[0]:g}. Add a column that names each group in words, and give that."
                )
        elif None in study.regions:
            lost = [site for site, at in zip(study.sites, study.regions, strict=True) if at is None]
            raise self.error(
                f'by = "region" needs every site\'s region, and none is given for {listed(lost)}. '
                "Give it in the region column of the [sites] file, or remove by."
            )
        codes, names = group_codes(study, by)
        if len(names) == 1:
            raise self.error(
                f'by = "{by}" makes only one group, "{names[0]}". Remove by, or add sites of '
                "another group."
            )
        for values in by_lag.values():
            for code, group in enumerate(names):
                met = values[self.span & (codes == code)]
                if met.min() == met.max():
                    raise self.error(
                        f'by = "{by}" asks for an effect in the group "{group}", but there '
                        f'"{self.hypothesis.condition}" is always {self.shown(met[0])}. Remove by, '
                        "or join that group to another."
                    )


def numeric_contrast(study: Study, name: str) -> list[float]:
    """The ends of the contrast of a hypothesis whose condition is numbers; none if it has none."""
    hypothesis = study.hypotheses[name]
    if any(isinstance(end, str) for end in hypothesis.contrast or ()):
        raise InputError(
            f'{study.source}: [hypotheses.{name}] contrast names classes, but "'
            f'{hypothesis.condition}" holds numbers. Give two numbers, without quotes.'
        )
    return [float(end) for end in hypothesis.contrast or ()]
