import errno
import hashlib
import itertools
import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from reference import simulated

import ecodetect
from ecodetect import InputError
from ecodetect._tables.folder import ensure_writable, write_folder, write_new_file

MANIFEST = ".ecodetect-report.json"
OLD = {"report.html": b"old", "results.json": b"1", "same.csv": b"=", "figures/old.png": b"o"}
NEW = {"report.html": b"new", "results.json": b"2", "same.csv": b"=", "figures/new.png": b"n"}
MINE = {"notes.txt": b"mine"}
DISK_CALLS = ("fsync", "link", "replace", "unlink", "mkdir", "rmdir")

KILLED_WRITER = f"""
import itertools, os, signal, sys
from pathlib import Path
from ecodetect._tables.folder import write_folder

calls = itertools.count()
def fatal(function):
    def call(*args, **options):
        if next(calls) == int(sys.argv[2]):
            os.kill(os.getpid(), signal.SIGKILL)
        return function(*args, **options)
    return call
for name in ("replace", "unlink"):
    setattr(os, name, fatal(getattr(os, name)))
write_folder(Path(sys.argv[1]), {NEW!r})
"""


def visible(folder):
    files = {p.relative_to(folder).as_posix(): p for p in folder.rglob("*") if p.is_file()}
    return {name: path.read_bytes() for name, path in files.items() if not name.startswith(".")}


def earlier_result(folder):
    write_folder(folder, OLD)
    (folder / "notes.txt").write_bytes(b"mine")
    return folder


def sha256(content):
    return hashlib.sha256(content).hexdigest()


def assert_refused(out, message):
    before = visible(out.parent)
    with pytest.raises(InputError, match=message):
        ensure_writable(out)
    with pytest.raises(InputError, match=message):
        write_folder(out, NEW)
    assert visible(out.parent) == before


@pytest.fixture
def out(tmp_path):
    return earlier_result(tmp_path / "my results")


def test_a_run_replaces_its_own_files_and_keeps_the_users(out):
    (out / "figures/mine.png").write_bytes(b"mine")
    (out / "results.json").unlink()
    write_folder(out, NEW)
    assert visible(out) == NEW | MINE | {"figures/mine.png": b"mine"}
    assert [path.name for path in out.glob(".*")] == [MANIFEST]


def test_the_current_folder_works(out, monkeypatch):
    monkeypatch.chdir(out)
    ensure_writable(Path())
    write_folder(Path(), {"report.html": b"only"})
    assert sorted(path.name for path in Path().iterdir()) == [MANIFEST, "notes.txt", "report.html"]


def test_the_early_check_creates_nothing(tmp_path):
    ensure_writable(tmp_path / "a" / "b")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("name", ["report.html", "figures/old.png"])
def test_an_edited_file_is_refused(out, name):
    (out / name).write_bytes(b"annotated")
    assert_refused(out, f"{Path(name).name}: someone has edited it")


@pytest.mark.parametrize("name", ["report.html", "results.json"])
def test_a_foreign_result_is_refused(tmp_path, name):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / name).write_bytes(b"mine")
    assert_refused(tmp_path / "out", f"{name}: ecodetect has no record")


def test_a_users_file_under_a_new_name_is_refused(out):
    with pytest.raises(InputError, match=r"notes\.txt"):
        ensure_writable(out, names=["report.html", "notes.txt"])
    with pytest.raises(InputError, match=r"notes\.txt"):
        write_folder(out, NEW | {"notes.txt": b"ours"})
    assert visible(out) == OLD | MINE


def test_a_report_leaves_an_example_in_the_same_folder(tmp_path):
    write_folder(tmp_path, {"counts.csv": b"1", "study.toml": b"a"})
    (tmp_path / "study.toml").write_bytes(b"edited")
    write_folder(tmp_path, NEW)
    assert visible(tmp_path) == NEW | {"counts.csv": b"1", "study.toml": b"edited"}


def test_an_earlier_output_that_this_run_read_stays(out):
    write_folder(out, {"report.html": b"new"}, inputs=[sha256(OLD["same.csv"])])
    assert visible(out) == MINE | {"report.html": b"new", "same.csv": OLD["same.csv"]}


@pytest.mark.parametrize("below", ["", "deeper"])
def test_a_file_in_place_of_the_folder(out, below):
    assert_refused(out / "notes.txt" / below, "notes.txt is not a folder")


def test_an_unwritable_folder_is_refused_at_once(out, refuse_files):
    refuse_files(out)
    with pytest.raises(InputError, match=r"Cannot write to .*my results: Permission denied"):
        ensure_writable(out)
    with pytest.raises(InputError, match="Permission denied"):
        ensure_writable(out / "deeper")
    with pytest.raises(InputError, match="Permission denied"):
        write_new_file(out / "study.toml", b"a")


def test_a_folder_that_stops_being_writable_keeps_its_result(out, monkeypatch, refuse_files):
    def denied(*args, **options):
        raise PermissionError(errno.EACCES, "Permission denied")

    refuse_files(out)
    monkeypatch.setattr(os, "mkdir", denied)
    assert_refused(out, "Cannot write to .*my results: Permission denied")


def test_a_result_that_is_open_in_excel_stops_a_fit_before_it_starts(out, monkeypatch, announced):
    def as_on_windows(source, target, rename=os.rename):
        if Path(source).name == "same.csv":
            raise PermissionError(errno.EACCES, "It is being used by another process")
        rename(source, target)

    monkeypatch.setattr(os, "rename", as_on_windows)
    assert_refused(out, r"same\.csv: it is open in another program.*Close it")
    with pytest.raises(InputError, match="Excel"):
        ecodetect.fit(simulated.as_study(simulated.classic_frames(0, {}), {}), out=out)
    assert announced == []


@pytest.mark.parametrize("name", ["figures", "report.html", MANIFEST])
def test_links_are_not_followed(out, name):
    (out / name).rename(out.parent / "elsewhere")
    (out / name).symlink_to(out.parent / "elsewhere")
    assert_refused(out, name)


def test_a_link_in_place_of_the_work_folder(out):
    (out / ".ecodetect-work").symlink_to(earlier_result(out.parent / "elsewhere"))
    assert_refused(out, "ecodetect-work")


@pytest.mark.parametrize("name", ["../secret", "{}/secret", "figures/../../secret", "..\\secret"])
def test_a_tampered_manifest_cannot_lead_outside(out, name):
    (out.parent / "secret").write_bytes(b"secret")
    record = json.loads((out / MANIFEST).read_text())
    record["sha256"][name.format(out.parent)] = sha256(b"secret")
    (out / MANIFEST).write_text(json.dumps(record))
    assert_refused(out, "damaged")


@pytest.mark.parametrize("content", [b"", b"[]", b"\xff", b'{"format_version": 2, "sha256": {}}'])
def test_a_damaged_manifest(out, content):
    (out / MANIFEST).write_bytes(content)
    assert_refused(out, "damaged")


@pytest.mark.parametrize("names", [["../x"], ["/x"], [MANIFEST], ["a.csv", "A.csv"]])
def test_unsafe_names_are_rejected(out, names):
    with pytest.raises(ValueError, match="distinct and inside"):
        write_folder(out, dict.fromkeys(names, b""))


@pytest.mark.parametrize("error", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left")])
def test_a_failure_at_any_step_leaves_one_whole_result(tmp_path, monkeypatch, error):
    def failing(function, countdown):
        def call(*args, **options):
            countdown[0] -= 1
            if countdown[0] == 0:
                raise error
            return function(*args, **options)

        return call

    kept_earlier = 0
    for step in itertools.count(1):
        out, countdown = earlier_result(tmp_path / str(step)), [step]
        with monkeypatch.context() as patch:
            for name in DISK_CALLS:
                patch.setattr(os, name, failing(getattr(os, name), countdown))
            try:
                write_folder(out, NEW)
            except (KeyboardInterrupt, InputError):
                assert visible(out) in (OLD | MINE, NEW | MINE)
                kept_earlier += visible(out) == OLD | MINE
            else:
                assert visible(out) == NEW | MINE
        write_folder(out, NEW)
        assert visible(out) == NEW | MINE
        if countdown[0] > 0:
            break
    assert kept_earlier > len(OLD) + len(NEW)


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_killed_run_never_mixes_results_and_is_undone(tmp_path):
    undone = 0
    for step in itertools.count():
        out = earlier_result(tmp_path / str(step))
        run = subprocess.run([sys.executable, "-c", KILLED_WRITER, out, str(step)], check=False)
        assert run.returncode == -signal.SIGKILL
        left = visible(out)
        if left not in (OLD | MINE, NEW | MINE):
            assert "report.html" not in left
            assert left.items() <= (OLD | MINE).items() or left.items() <= (NEW | MINE).items()
            assert visible(out / ".ecodetect-work/earlier") == OLD
            undone += 1
        ensure_writable(out)
        assert not (out / ".ecodetect-work").exists()
        if visible(out) == NEW | MINE:
            break
        assert visible(out) == OLD | MINE
    assert undone == len(OLD) + len(NEW) - 1


def test_a_drive_without_hard_links(out, monkeypatch):
    def unsupported(*args):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(os, "link", unsupported)
    write_folder(out, NEW)
    write_new_file(out / "study.toml", b"a")
    assert visible(out) == NEW | MINE | {"study.toml": b"a"}


def test_runs_that_share_a_folder_take_turns(out):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda files: write_folder(out, files), [OLD, NEW] * 6))
    assert visible(out) in (OLD | MINE, NEW | MINE)


def test_a_single_file_is_never_overwritten(tmp_path):
    path = tmp_path / "new" / "study.toml"
    write_new_file(path, b"first")
    (tmp_path / "dangling").symlink_to(tmp_path / "target")
    for taken in (path, tmp_path / "dangling"):
        with pytest.raises(InputError, match="already exists"):
            write_new_file(taken, b"second")
    assert visible(tmp_path) == {"new/study.toml": b"first"}
    assert list(path.parent.iterdir()) == [path]
