"""Does a condition exist, and have a value wherever something needs one?"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from ecodetect._core.arrays import Bools, Floats
from ecodetect._core.errors import InputError, suggestion
from ecodetect._study.study import Study, condition_by_year
from ecodetect._tables.table import name_key


def respelt(name: str, columns: Iterable[str]) -> str:
    """The column that ``name`` means, whatever its case and spacing; else ``name`` itself."""
    alike = [column for column in columns if name_key(column) == name_key(name)]
    return alike[0] if alike and name not in alike else name


def first_cell(study: Study, cells: Bools, lag: int) -> str:
    site, year = np.argwhere(cells)[0]
    return f'site "{study.sites[site]}" in {study.years[year] - lag}'


@dataclass(frozen=True)
class Origins:
    """For messages: each condition's file, why a column is not a condition, and advice by site."""

    files: Mapping[str, str] = field(default_factory=dict)
    unusable: Mapping[str, str] = field(default_factory=dict)
    hints: Mapping[str, str] = field(default_factory=dict)

    def column(self, study: Study, name: str) -> str:
        if name in study.text_columns:
            return f'{study.text_columns[name].file}, column "{name}"'
        if name in study.events:
            return f"{study.source}: [events.{name}]"
        return f'{self.files.get(name, study.conditions_source)}, column "{name}"'

    def check_exists(self, study: Study, name: str, user: str) -> None:
        if name in study.conditions:
            return
        if why := self.unusable.get(respelt(name, self.unusable)):
            raise InputError(why)
        start = f'{study.source}: {user} uses the condition "{name}"'
        if not (known := dict.fromkeys([*study.conditions, *study.text_columns])):
            raise InputError(
                f"{start}, but the study has no conditions. Name their file in [conditions]."
            )
        raise InputError(
            f"{start}, which is not a column of numbers or classes in {study.conditions_source}. "
            f"{suggestion(name, known)}"
        )

    def values(self, study: Study, name: str, lag: int, needed: Bools, user: str) -> Floats:
        """Site x year, lagged, and known wherever ``needed``."""
        self.check_exists(study, name, user)
        found = condition_by_year(study, name, study.years, lag)
        if (gaps := needed & np.isnan(found)).any():
            lagged = f" (lag {lag})" if lag else ""
            how = ' = "nearest"' if name in study.classes else ""
            remedy = self.hints.get(study.sites[gaps.any(axis=1).argmax()]) or (
                "Add the values, narrow [counts] years or sites, or ask for gaps to be filled with "
                f"[conditions] fill{how}."
            )
            raise InputError(
                f"{self.column(study, name)}: no value for {first_cell(study, gaps, lag)}, which "
                f"{user} needs{lagged}; gaps like this: {gaps.sum():,}. {remedy}"
            )
        return found
