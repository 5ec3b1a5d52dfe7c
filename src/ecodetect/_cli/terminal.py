"""What commands print: results on standard output, progress and warnings on standard error."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ecodetect._progress import Advance

_SECONDS_BETWEEN_LOG_LINES = 10


def warn(message: str) -> None:
    print(f"Warning: {message}", file=sys.stderr)


@contextmanager
def show_progress(description: str, total: int | None) -> Iterator[Advance]:
    """A bar on a terminal; plain lines in a log."""
    display = _bar if sys.stderr.isatty() else _log_lines
    with display(description, total) as advance:
        yield advance


@contextmanager
def _bar(description: str, total: int | None) -> Iterator[Advance]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (TextColumn("{task.description:<44}", markup=False), BarColumn(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True)) as progress:
        task = progress.add_task(description, total=total)
        yield lambda: progress.advance(task)
        progress.update(task, total=1, completed=1)


@contextmanager
def _log_lines(description: str, total: int | None) -> Iterator[Advance]:
    done, last_line = 0, time.monotonic()

    def advance() -> None:
        nonlocal done, last_line
        done += 1
        if total and time.monotonic() - last_line > _SECONDS_BETWEEN_LOG_LINES:
            print(f"  {done} of {total}", file=sys.stderr, flush=True)
            last_line = time.monotonic()

    print(f"{description} ...", file=sys.stderr, flush=True)
    yield advance
