"""Find out at once, on every system, whether a folder is writable."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def scratch_file(folder: Path) -> Iterator[Path]:
    """A new, empty file, removed afterwards.

    Not from ``tempfile``, which on Windows takes a refusal for a clash of names and tries again
    two billion times.
    """
    path = folder / f".ecodetect-{secrets.token_hex(8)}"
    path.touch(exist_ok=False)
    try:
        yield path
    finally:
        path.unlink(missing_ok=True)


def make_writable_folder(folder: Path) -> None:
    """Raises OSError at once if files cannot be made there."""
    folder.mkdir(parents=True, exist_ok=True)
    with scratch_file(folder):
        pass
