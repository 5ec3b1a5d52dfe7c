"""Which counts, and which years, a trend is asked of."""

from dataclasses import dataclass
from numbers import Real
from os import PathLike
from pathlib import Path

import pandas as pd

from ecodetect._core.errors import InputError
from ecodetect._core.options import check_whole
from ecodetect._study.loading import load_study
from ecodetect._study.study import Study
from ecodetect._subjects.check.bare_table import study_from_table

_LONGEST_GENERATION = 100


@dataclass(frozen=True)
class Question:
    from_year: int
    to_year: int
    base_year: int
    generation_length: float | None


def study_of(counts: object) -> Study:
    if isinstance(counts, Study):
        return counts
    if not isinstance(counts, str | PathLike | pd.DataFrame):
        raise InputError(
            f"trend takes a study, a data frame or a file's name, not {type(counts).__name__}."
        )
    if not isinstance(counts, pd.DataFrame) and Path(counts).suffix.lower() == ".toml":
        return load_study(counts)
    return study_from_table(counts)


def ask(
    study: Study,
    from_year: int | None,
    to_year: int | None,
    base_year: int | None,
    generation_length: float | None,
) -> Question:
    first, last = int(study.years[0]), int(study.years[-1])
    if first == last:
        raise InputError(f"{study.source}: every count is from {first}. A trend needs more years.")

    def year(name: str, given: float | None, default: int) -> int:
        if given is None:
            return default
        whole = check_whole(
            name, int(given) if isinstance(given, float) and given.is_integer() else given, 0
        )
        if not first <= whole <= last:
            raise InputError(
                f"{name} is {whole}, but the counts run from {first} to {last}. Give one of those "
                "years."
            )
        return whole

    start, end = year("--from", from_year, first), year("--to", to_year, last)
    if start >= end:
        raise InputError(
            f"The change would run from {start} to {end}. Give a --from that is before --to."
        )
    if generation_length is not None and not (
        isinstance(generation_length, Real) and 0 < generation_length <= _LONGEST_GENERATION
    ):
        raise InputError(
            f"--generation-length is {generation_length!r}. Give the mean age of parents in "
            f"years: above 0, and at most {_LONGEST_GENERATION}."
        )
    return Question(start, end, year("--base-year", base_year, start), generation_length)
