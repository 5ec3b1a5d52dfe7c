"""Make runs that share a folder take turns."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from ecodetect._core.progress import stage


@contextmanager
def locked(path: Path, waiting: str | None = None) -> Iterator[None]:
    """The file at ``path`` lasts only as long as the turn.

    The system frees the lock if a run is killed. ``waiting`` is announced if another run has it.
    """
    lock = FileLock(path, blocking=False, thread_local=False, fallback_to_soft=False)
    if _is_busy(lock, path):
        with stage(waiting):
            while _is_busy(lock, path):
                time.sleep(lock.poll_interval)
    try:
        yield
    finally:
        try:
            # While it is still held, or it could be the next run's. On Windows this fails, and
            # filelock removes it.
            with suppress(OSError):
                path.unlink()
        finally:
            lock.release()


def _is_busy(lock: BaseFileLock, path: Path) -> bool:
    # The run before may have removed the folder, and may do so at any moment.
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except FileExistsError:
        if path.parent.is_symlink() or path.parent.is_file():
            raise
    try:
        lock.acquire()
    except (Timeout, FileNotFoundError, FileExistsError):
        return True
    except OSError:  # Some network drives have no locks: go on without.
        pass
    return False
