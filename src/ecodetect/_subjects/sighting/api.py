"""``ecodetect.sighting``."""

from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import Literal

import pandas as pd

from ecodetect._core.errors import InputError
from ecodetect._subjects.sighting.analysis import analyse
from ecodetect._subjects.sighting.counts import from_list, from_table
from ecodetect._subjects.sighting.result import SightingResult
from ecodetect._subjects.sighting.settings import Settings
from ecodetect._tables.folder import ensure_writable
from ecodetect._tables.table import ReadOptions


def sighting(
    counts: int | Iterable[float] | str | PathLike[str] | pd.DataFrame,
    *,
    alpha: float | None = None,
    beta: float | None = None,
    new_count: int | None = None,
    method: str = "marginal",
    mean_prior: tuple[float, float] | None = None,
    count_prior: tuple[float, float] | None = None,
    max_abundance: int | None = None,
    site_column: str | None = None,
    year_column: str | None = None,
    count_column: str = "count",
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: Literal[".", ","] | None = None,
    missing: Sequence[str | float] = (),
    out: str | PathLike[str] | None = None,
) -> SightingResult:
    """How many animals does a survey miss, and how many are there?

    Each survey sees a Beta(alpha, beta) share of the animals. ``counts`` are repeat counts of one
    population, or a file or data frame with a row for each count: site, year (optional), count.

    Given ``alpha`` and ``beta``, only abundance is estimated. Otherwise they are estimated too,
    by the "marginal" posterior or as in the "thesis" (Wolf, paper 3, equation 17).
    ``mean_prior`` is the mean and standard deviation of a prior on mean sighting; ``count_prior``
    those of the natural log of counts among sites. ``new_count`` is a single count from another
    site or year, whose abundance is wanted. Read the result's ``warnings``.

    Nothing is written unless ``out`` names a folder.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f'The decimal mark is "{decimal}". Give "." or ",".')
    if isinstance(counts, str | PathLike | pd.DataFrame):
        marks = [missing] if isinstance(missing, str) else missing
        options = ReadOptions(sheet=sheet, encoding=encoding, decimal=decimal, missing=marks)
        repeats = from_table(
            counts, site=site_column, year=year_column, count=count_column, options=options
        )
    else:
        repeats = from_list(counts if isinstance(counts, Iterable) else [counts])
    settings = Settings(
        alpha=alpha,
        beta=beta,
        method=method,
        mean_prior=mean_prior,
        count_prior=count_prior,
        max_abundance=max_abundance,
        new_count=new_count,
    )
    if out is not None:
        ensure_writable(Path(out))
    result = analyse(repeats, settings)
    if out is not None:
        from ecodetect._report.publish import publish  # Matplotlib is slow to load.
        from ecodetect._subjects.sighting.report.assembly import sighting_document

        publish(sighting_document(result), Path(out))
    return result
