"""The argument that names a study."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from ecodetect._core.options import AnyPath, Argument

if TYPE_CHECKING:
    from ecodetect._study.study import Study

StudyOrFile = Annotated["Study | AnyPath", Argument("The study file (TOML).", "STUDY", reads=Path)]


def as_study(study: "Study | AnyPath") -> "Study":
    from ecodetect._study.loading import load_study
    from ecodetect._study.study import Study

    return study if isinstance(study, Study) else load_study(study)


def without_paths(study: "Study") -> "Study":
    """For a checkpoint, which should mind neither where the files are nor what is suspected."""
    from ecodetect._study.study import readings
    from ecodetect._study.suspicions import SUSPICIONS

    coded = zip(study.reading_notes, readings(study), strict=True)
    notes = tuple(note for note, record in coded if record.code not in SUSPICIONS)
    return replace(study, source="", conditions_source="", reading_notes=notes)
