"""``trend`` as a function."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from ecodetect._core.options import AnyPath, Argument, Option, Out, Seed, checked
from ecodetect._core.threads import using_cores
from ecodetect._report.saving import check_folder, saved

if TYPE_CHECKING:
    import pandas as pd

    from ecodetect._study.study import Study
    from ecodetect._subjects.trend.result import TrendResult

Counts = Annotated[
    "Study | pd.DataFrame | AnyPath",
    Argument("A study file (TOML), or a table of counts, long or wide.", "FILE", reads=Path),
]
FromYear = Annotated[
    int | None, Option("Measure the change from this year. Default: the first.", "Y", flag="--from")
]
ToYear = Annotated[
    int | None, Option("Measure the change to this year. Default: the last.", "Y", flag="--to")
]
BaseYear = Annotated[
    int | None, Option("The year whose index is 1. Default: where the change starts.", "Y")
]
GenerationLength = Annotated[
    float | None, Option("In years. Adds the chance of each Red List category under A2.", "G")
]


@checked
def trend(
    counts: Counts,
    *,
    from_year: FromYear = None,
    to_year: ToYear = None,
    base_year: BaseYear = None,
    generation_length: GenerationLength = None,
    seed: Seed = 0,
    out: Out = None,
) -> "TrendResult":
    """Yearly totals through the gaps in the counts, and how they changed.

    ``counts`` is a study or its file, or a bare table as a file or a data frame. A study's
    hypotheses play no part. Every count is used, whatever ``from_year`` and ``to_year`` are.
    Nothing is written unless ``out`` names a folder.
    """
    from ecodetect._subjects.trend.analysis import analyse
    from ecodetect._subjects.trend.question import ask, study_of

    check_folder(out, "totals.csv")
    study = study_of(counts)
    question = ask(study, from_year, to_year, base_year, generation_length)
    with using_cores(None):
        return saved(analyse(study, question, seed), out)
