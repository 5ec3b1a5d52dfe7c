"""Runs take turns on every system, and leave nothing behind."""

import errno
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from filelock import FileLock, Timeout

from ecodetect._core.locks import locked


def test_turns_never_overlap_though_each_removes_the_lock_and_its_folder(tmp_path):
    path, inside = tmp_path / "out" / "lock", []

    def turn(number):
        with locked(path):
            inside.append(number)
            time.sleep(0.001)
            alone = inside == [number]
            inside.remove(number)
        with suppress(OSError):
            path.parent.rmdir()
        return alone

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(turn, range(100)))
    assert list(tmp_path.iterdir()) == []


def test_a_lock_left_by_a_killed_run_is_taken_and_removed(tmp_path, announced):
    (tmp_path / "lock").touch()
    with locked(tmp_path / "lock", "Waiting"), pytest.raises(Timeout):
        FileLock(tmp_path / "lock").acquire(blocking=False)
    assert (list(tmp_path.iterdir()), announced) == ([], [])


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK])
def test_a_drive_without_locks_is_used_without(tmp_path, monkeypatch, code):
    def unsupported(*args):
        raise OSError(code, "No locks")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", unsupported)
    with locked(tmp_path / "lock"):
        (tmp_path / "result").touch()
    assert [path.name for path in tmp_path.iterdir()] == ["result"]


def test_a_lock_is_freed_where_an_open_file_cannot_be_removed(tmp_path, monkeypatch):
    def as_on_windows(*args, **options):
        raise PermissionError(errno.EACCES, "It is being used by another process")

    monkeypatch.setattr("os.unlink", as_on_windows)
    other = FileLock(tmp_path / "lock", blocking=False)
    with locked(tmp_path / "lock"), pytest.raises(Timeout):
        other.acquire()
    with other:
        assert other.is_locked
