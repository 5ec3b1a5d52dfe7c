"""A stopped run resumes from its checkpoint, or says why it will not."""

import json
import os
import signal
import sys
from contextlib import suppress
from dataclasses import make_dataclass
from functools import partial

import psutil
import pytest
from replicates import toys

from ecodetect._core.errors import InputError
from ecodetect._replicates import fingerprint, records, run_replicates, running, stored

NAME = ".ecodetect-checkpoint"
UNBROKEN = [toys.draw(number) for number in range(12)]
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs signals, links and file locks")


def attempt(out, *, stop_at=None, error=KeyboardInterrupt, command="toy", seed=0, **options):
    """The tasks that a run computed."""
    computed = []

    def work(number):
        if number == stop_at:
            raise error
        computed.append(number)
        return toys.draw(number)

    inputs = {"seed": seed, "study": "the same"}
    with suppress(KeyboardInterrupt), running(command, inputs, jobs=1, out=out, **options):
        assert run_replicates(work, range(12), "Toys") == UNBROKEN
    return computed


def kept(folder):
    file = folder / "out" / NAME
    return file.read_bytes().count(b"\n") - 1 if file.exists() else 0


def is_running(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return False


@posix
@pytest.mark.parametrize("how", ["SIGKILL", "SIGINT"])
def test_a_killed_run_takes_its_workers_along_and_resumes(tmp_path, launch, announced, how):
    first = launch("replicates.toys", tmp_path, 2)
    toys.wait_until(lambda: len(toys.diary(tmp_path)) == 8 and kept(tmp_path) == 6)
    (worker,) = {pid for pid, _ in toys.diary(tmp_path)} - {first.pid}
    first.send_signal(getattr(signal, how))
    toys.wait_until(lambda: not is_running(worker), seconds=10)
    assert "Traceback" not in first.communicate()[1]

    (tmp_path / "go").touch()
    assert toys.command(tmp_path, jobs=1) == UNBROKEN
    assert [task for pid, task in toys.diary(tmp_path) if pid == os.getpid()] == [*range(6, 12)]
    assert "Resuming from 6 finished replicates" in announced
    assert list((tmp_path / "out").iterdir()) == []


@posix
def test_two_runs_in_one_folder_take_turns(tmp_path, launch):
    first = launch("replicates.toys", tmp_path, 1)
    toys.wait_until(lambda: kept(tmp_path) == 6)
    second = launch("replicates.toys", tmp_path, 1)
    assert second.stderr.readline().startswith("Waiting for another run")
    assert kept(tmp_path) == 6
    (tmp_path / "go").touch()
    assert [json.loads(run.communicate()[0]) for run in (first, second)] == [UNBROKEN] * 2
    assert not (tmp_path / "out" / NAME).exists()


def test_a_run_can_be_stopped_again_and_again(tmp_path):
    assert attempt(tmp_path, stop_at=3) == [0, 1, 2]
    with pytest.raises(MemoryError):
        attempt(tmp_path, stop_at=9, error=MemoryError())
    assert attempt(tmp_path) == [9, 10, 11]
    assert list(tmp_path.iterdir()) == []


def test_a_file_cut_short_anywhere_costs_only_what_was_cut(tmp_path):
    attempt(tmp_path, stop_at=2)
    whole = (tmp_path / NAME).read_bytes()
    ends = [place for place, byte in enumerate(whole) if byte == ord("\n")][1:]
    for length in sorted({*range(0, len(whole), 7), *ends}):
        (tmp_path / NAME).write_bytes(whole[:length])
        intact = sum(end <= length for end in ends)
        assert attempt(tmp_path, stop_at=4) == list(range(intact, 4))
        assert attempt(tmp_path) == list(range(4, 12))


def test_a_damaged_line_and_a_line_of_another_run_are_not_believed(tmp_path, announced):
    attempt(tmp_path / "other", stop_at=8, seed=1)
    attempt(tmp_path, stop_at=4)
    lines = (tmp_path / NAME).read_bytes().splitlines(keepends=True)
    lines[2] = lines[2].replace(b'"float","', b'"float","0', 1)
    lines += (tmp_path / "other" / NAME).read_bytes().splitlines(keepends=True)
    (tmp_path / NAME).write_bytes(b"".join(lines))
    assert attempt(tmp_path) == [1, *range(4, 12)]
    assert "Stored replicates that cannot be read, and are being redone: 5" in announced


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"seed": 1}, "inputs have since changed: seed. Change them back"),
        ({"command": "other"}, "unfinished run of `toy`"),
        (("ecodetect", "0.0.1"), r"begun with ecodetect \S+; this is 0.0.1"),
        (("numpy", "99"), r"begun with numpy \S+; this is 99"),
        ("format", "another version of ecodetect"),
        ("junk", "damaged or not a checkpoint"),
    ],
)
def test_a_changed_run_is_refused_until_it_restarts(tmp_path, monkeypatch, change, reason):
    attempt(tmp_path, stop_at=4)
    file, options = tmp_path / NAME, change if isinstance(change, dict) else {}
    if isinstance(change, tuple):
        monkeypatch.setitem(fingerprint.software(), *change)
    elif change == "format":
        file.write_text(file.read_text().replace('"format_version": 2', '"format_version": 3'))
    elif change == "junk":
        file.write_bytes(b"\x80\x05 somebody's notes")
    before = file.read_bytes()
    with pytest.raises(InputError, match=f"{reason}.*--restart"):
        attempt(tmp_path, **options)
    assert file.read_bytes() == before
    assert attempt(tmp_path, restart=True, **options) == list(range(12))


def test_a_later_version_resumes_and_says_so(tmp_path, monkeypatch, announced):
    attempt(tmp_path, stop_at=4)
    earlier = fingerprint.software()["ecodetect"]
    monkeypatch.setitem(fingerprint.software(), "ecodetect", "99.0")
    with pytest.raises(InputError, match="inputs have since changed: seed"):
        attempt(tmp_path, seed=1)
    assert attempt(tmp_path, stop_at=6) == [4, 5]
    assert attempt(tmp_path) == list(range(6, 12))
    assert any(f"6 finished replicates, begun with ecodetect {earlier}" in s for s in announced)


def test_an_earlier_header_alone_is_replaced(tmp_path, monkeypatch):
    attempt(tmp_path, stop_at=1)
    file = tmp_path / NAME
    file.write_bytes(file.read_bytes().splitlines(keepends=True)[0])
    monkeypatch.setitem(fingerprint.software(), "ecodetect", "99.0")
    attempt(tmp_path, stop_at=4)
    assert json.loads(file.read_bytes().splitlines()[0])["software"]["ecodetect"] == "99.0"
    assert attempt(tmp_path) == list(range(4, 12))


def test_bad_input_leaves_nothing_but_a_full_disk_leaves_the_checkpoint(tmp_path):
    out, error = tmp_path / "new" / "out", InputError("Cannot go on.")
    with pytest.raises(InputError):
        attempt(out, stop_at=4, error=error)
    assert list(tmp_path.iterdir()) == []
    error.__cause__ = OSError("No space left on device")
    with pytest.raises(InputError):
        attempt(out, stop_at=4, error=error)
    assert attempt(out) == list(range(4, 12))


@posix
def test_a_link_in_place_of_the_checkpoint_is_not_followed(tmp_path):
    (tmp_path / "mine").write_text("my data")
    (tmp_path / NAME).symlink_to(tmp_path / "mine")
    with pytest.raises(InputError, match="is a link"):
        attempt(tmp_path, restart=True)
    assert (tmp_path / "mine").read_text() == "my data"


def test_stages_are_kept_apart_and_inner_or_unstorable_results_are_left_out(tmp_path, announced):
    computed = []

    def work(name, number):
        computed.append(name)
        if name == "outer":
            return run_replicates(abs, [number, -number], None)
        return object() if name == "unstorable" else f"{name} {number}"

    def stages(last_tasks):
        found = {
            name: run_replicates(partial(work, name), [1, 2], None)
            for name in ("a", "unstorable", "b", "outer")
        }
        return found | {"last": run_replicates(partial(work, "last"), last_tasks, None)}

    with suppress(KeyboardInterrupt), running("toy", {}, jobs=1, out=tmp_path / "out"):
        stages([1, 2])
        raise KeyboardInterrupt
    assert kept(tmp_path) == 8
    computed.clear()
    with running("toy", {}, jobs=1, out=tmp_path / "out"):
        found = stages([3, 4])
    assert computed == ["unstorable"] * 2 + ["last"] * 2
    assert found["a"] + found["b"] + found["last"] == [
        "a 1",
        "a 2",
        "b 1",
        "b 2",
        "last 3",
        "last 4",
    ]
    assert found["outer"] == [[1, 1], [2, 2]]
    assert announced[-1].endswith("of other tasks, and redone: 2")


def test_a_new_stage_a_new_field_and_a_new_class_name_cost_no_replicate(tmp_path, monkeypatch):
    def version(name, fields, stages, work):
        monkeypatch.delitem(records.CLASS_OF, "toy", raising=False)
        kind = stored("toy")(make_dataclass(name, fields, frozen=True))
        with suppress(KeyboardInterrupt), running("toy", {"plan": kind(1)}, jobs=1, out=tmp_path):
            for description in stages:
                found = run_replicates(work[description], [kind(2), kind(3)], description)
            raise KeyboardInterrupt
        return kind, found

    version("Old", ["size"], ["Kept"], {"Kept": lambda task: type(task)(10 * task.size)})
    work = {"Inserted": str, "Kept": pytest.fail}
    kind, found = version("New", ["size", ("lag", int, 7)], ["Inserted", "Kept"], work)
    assert found == [kind(20, 7), kind(30, 7)]
