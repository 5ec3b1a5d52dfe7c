"""``example``, a study built from public data, and ``demo``, a fit to simulated counts."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from ecodetect._core.errors import InputError, suggestion
from ecodetect._core.options import (
    AnyPath,
    Argument,
    Jobs,
    Option,
    Out,
    Restart,
    Scheduler,
    Seed,
    checked,
)
from ecodetect._core.progress import stage
from ecodetect._core.threads import using_cores
from ecodetect._subjects.fit.api import Draws, Model, Placebos, Quick, run_fit

if TYPE_CHECKING:
    from ecodetect._subjects.fit.result import FitResult


EXAMPLES = ("steller",)


def example(
    name: Annotated[str, Argument("steller: western Steller sea lions, 1984-2016.")],
    folder: Annotated[AnyPath, Argument("Folder for the study.", "DIR", reads=Path)],
    *,
    sources: Annotated[
        AnyPath | None,
        Option("Read the source files from here, not the internet.", "FOLDER", reads=Path),
    ] = None,
) -> Path:
    """Write an example's tables and study file to ``folder``, and return the study file's path.

    The one example is "steller". Its source files (12 MB) are downloaded once and cached, or read
    from the folder ``sources``. Either way each must have its recorded SHA-256.
    """
    from ecodetect._datasets.steller.study import FILES, study_files
    from ecodetect._tables.folder import ensure_writable, write_folder

    if name not in EXAMPLES:
        raise InputError(f'There is no example "{name}". {suggestion(str(name), EXAMPLES)}')
    folder = Path(folder)
    ensure_writable(folder, names=FILES)
    write_folder(folder, study_files(None if sources is None else Path(sources)))
    return folder / "study.toml"


@checked
def demo(
    model: Model = "robust",
    *,
    quick: Quick = True,
    draws: Draws = 0,
    placebos: Placebos = 19,
    seed: Seed = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Out = None,
    restart: Restart = False,
) -> "FitResult":
    """As ``fit``, on simulated counts whose true causes are known. ``seed`` leaves them alone."""
    from ecodetect._datasets.demo import demo_study

    with using_cores(jobs), stage("Simulating the demo (the model is compiled on first use)"):
        study = demo_study()
    return run_fit(
        "demo", study, model, quick, draws, placebos, seed, jobs, scheduler, out, restart
    )
