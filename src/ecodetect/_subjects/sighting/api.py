"""``ecodetect.sighting``."""

from collections.abc import Iterable
from os import PathLike
from typing import TYPE_CHECKING, Annotated

from ecodetect._core.options import AnyPath, Option, Out, checked
from ecodetect._report.saving import check_folder, saved
from ecodetect._tables.options import READING, Decimal, Encoding, Missing, Sheet, read_options

if TYPE_CHECKING:
    import pandas as pd

    from ecodetect._subjects.sighting.result import SightingResult

_ESTIMATING = "Estimating sighting"


@checked
def sighting(
    counts: "int | Iterable[float] | AnyPath | pd.DataFrame",
    *,
    alpha: Annotated[float | None, Option("With --beta, fixes sighting.")] = None,
    beta: Annotated[float | None, Option("With --alpha, fixes sighting.")] = None,
    new_count: Annotated[
        int | None, Option("A count from another site or year, to turn into abundance.", "K")
    ] = None,
    method: Annotated[
        str, Option("marginal, or thesis (Wolf's equation 17).", group=_ESTIMATING)
    ] = "marginal",
    mean_prior: Annotated[
        tuple[float, float] | None,
        Option("What you know of mean sighting, such as 0.75 0.05.", "MEAN SD", group=_ESTIMATING),
    ] = None,
    count_prior: Annotated[
        tuple[float, float] | None,
        Option(
            "Mean and SD of the natural log of counts among sites.", "MEAN SD", group=_ESTIMATING
        ),
    ] = None,
    max_abundance: Annotated[
        int | None, Option("The most animals that a site could hold.", "N")
    ] = None,
    site_column: Annotated[str | None, Option("Default: site.", "NAME", group=READING)] = None,
    year_column: Annotated[
        str | None, Option("Default: year, season or date.", "NAME", group=READING)
    ] = None,
    count_column: Annotated[str, Option("The column of counts.", "NAME", group=READING)] = "count",
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    missing: Missing = (),
    out: Out = None,
) -> "SightingResult":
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
    import pandas as pd

    from ecodetect._subjects.sighting.analysis import analyse
    from ecodetect._subjects.sighting.counts import from_list, from_table
    from ecodetect._subjects.sighting.settings import Settings

    if isinstance(counts, str | PathLike | pd.DataFrame):
        options = read_options(sheet, encoding, decimal, missing)
        repeats = from_table(counts, site_column, year_column, count_column, options)
    else:
        repeats = from_list(counts if isinstance(counts, Iterable) else [counts])
    settings = Settings(alpha, beta, method, mean_prior, count_prior, max_abundance, new_count)
    check_folder(out)
    return saved(analyse(repeats, settings), out)
