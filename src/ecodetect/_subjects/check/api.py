"""``init_study`` and ``check_study``: from tables to a study that loads."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from ecodetect._core.options import (
    AnyPath,
    Argument,
    Option,
    Out,
)
from ecodetect._report.saving import saved
from ecodetect._study.options import StudyOrFile, as_study

if TYPE_CHECKING:
    from ecodetect._subjects.check.result import Draft, StudyCheck


def init_study(
    files: Annotated[
        Sequence[AnyPath] | AnyPath,
        Argument("The table of counts, and any of conditions and sites.", reads=list[Path]),
    ],
    *,
    path: Annotated[
        AnyPath,
        Option("The study file to write. Never overwritten.", "FILE", flag="--study", reads=Path),
    ] = "study.toml",
) -> "Draft":
    """Write a commented study file at ``path`` for these tables. Never overwrites."""
    from ecodetect._subjects.check.drafting import draft_study

    return draft_study([files] if isinstance(files, str | PathLike) else files, Path(path))


def check_study(study: StudyOrFile, *, out: Out = None) -> "StudyCheck":
    """What was read from a study or study file. With ``out``, also write the report there."""
    from ecodetect._subjects.check.coverage import describe

    return saved(describe(as_study(study)), out)
