"""``ecodetect.check_study``: what was read, before anything is fitted."""

from os import PathLike
from pathlib import Path

from ecodetect._study.loading import load_study
from ecodetect._study.study import Study
from ecodetect._subjects.check.coverage import StudyCheck, describe
from ecodetect._subjects.check.report import check_document, check_sections


def check_study(
    study: Study | str | PathLike[str], *, out: str | PathLike[str] | None = None
) -> StudyCheck:
    """What was read from a study or study file. With ``out``, also write the report there."""
    check = describe(study if isinstance(study, Study) else load_study(study))
    if out is not None:
        from ecodetect._report.publish import publish

        publish(check_document(check, check_sections(check)), Path(out))
    return check
