"""``ecodetect.example``: a study built from public data."""

from os import PathLike
from pathlib import Path

from ecodetect._core.errors import InputError, suggestion
from ecodetect._core.progress import stage
from ecodetect._core.threads import using_cores
from ecodetect._datasets.steller.study import FILES, study_files
from ecodetect._subjects.fit.api import effort_of, run_fit
from ecodetect._subjects.fit.result import FitResult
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


def demo(
    model: str = "robust",
    *,
    quick: bool = True,
    draws: int = 0,
    placebos: int = 19,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | PathLike[str] | None = None,
    restart: bool = False,
) -> FitResult:
    """As ``fit``, on simulated counts whose true causes are known. ``seed`` leaves them alone."""
    from ecodetect._datasets.demo import demo_study

    effort = effort_of(quick, draws, placebos)
    with using_cores(jobs), stage("Simulating the demo (the model is compiled on first use)"):
        study = demo_study()
    return run_fit("demo", study, model, effort, seed, jobs, scheduler, out, restart)
