"""``ecodetect.example``: a study built from public data."""

from os import PathLike
from pathlib import Path

from ecodetect._core.errors import InputError, suggestion
from ecodetect._datasets.steller.study import FILES, study_files
from ecodetect._tables.folder import ensure_writable, write_folder

EXAMPLES = ("steller",)


def example(
    name: str, folder: str | PathLike[str], *, sources: str | PathLike[str] | None = None
) -> Path:
    """Write an example's tables and study file to ``folder``, and return the study file's path.

    The one example is "steller". Its source files (12 MB) are downloaded once and cached, or read
    from the folder ``sources``. Either way each must have its recorded SHA-256.
    """
    if name not in EXAMPLES:
        raise InputError(f'There is no example "{name}". {suggestion(str(name), EXAMPLES)}')
    folder = Path(folder)
    ensure_writable(folder, names=FILES)
    write_folder(folder, study_files(None if sources is None else Path(sources)))
    return folder / "study.toml"
