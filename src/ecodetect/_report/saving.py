"""The steps that every public function takes around its computing."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from ecodetect._core.options import AnyPath

if TYPE_CHECKING:
    from ecodetect._report.result import Result

AnyResult = TypeVar("AnyResult", bound="Result")


def check_folder(out: AnyPath | None, *tables: str) -> None:
    """Refuse now, not after the work, a folder that could not take the report and ``tables``."""
    from ecodetect._tables.folder import ensure_writable
    from ecodetect._tables.swap import REPORT_FILES

    if out is not None:
        ensure_writable(Path(out), names=[*REPORT_FILES, *tables])


@contextmanager
def resumable(
    command: str,
    inputs: Mapping[str, object],
    table: str,
    jobs: int | None,
    scheduler: str | None,
    out: AnyPath | None,
    restart: bool,
) -> Iterator[None]:
    """Check the folder, then do as ``running``. Save inside, so a failed save loses no work."""
    from ecodetect._replicates import running

    check_folder(out, table)
    with running(command, inputs, jobs=jobs, scheduler=scheduler, out=out, restart=restart):
        yield


def saved(result: AnyResult, out: AnyPath | None) -> AnyResult:
    if out is not None:
        result.save(out)
    return result
