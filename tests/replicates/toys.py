"""Toy work that workers can import. Run as a program, it is a command that tests can kill."""

import os
import signal
import sys
import time
from functools import partial
from pathlib import Path

from ecodetect._core.errors import InputError
from ecodetect._core.progress import listening
from ecodetect._replicates import generator_for, run_replicates, running


def wait_until(condition, seconds=60.0):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
    return found


def draw(number):
    return generator_for(7, "toy", number).standard_normal(3).tolist()


def diary(folder):
    """(Process id, task) for every task begun."""
    path = Path(folder, "diary")
    lines = path.read_text().splitlines() if path.exists() else []
    return [tuple(map(int, line.split())) for line in lines]


def noted(folder, number):
    with Path(folder, "diary").open("a") as file:
        file.write(f"{os.getpid()} {number}\n")
    return draw(number)


def together(folder, processes, number):
    """Does not return before so many processes have each begun a task."""
    result = noted(folder, number)
    wait_until(lambda: len({pid for pid, _ in diary(folder)}) >= processes)
    return result


def dying_once(folder, parent, number):
    """Kills the first worker to take a task, and needs two other processes to carry on."""
    if os.getpid() != parent:
        try:
            Path(folder, "died").touch(exist_ok=False)
        except FileExistsError:
            pass
        else:
            noted(folder, number)
            os.kill(os.getpid(), signal.SIGKILL)
    return together(folder, 3, number)


def failing_in_workers(folder, parent, error, number):
    if os.getpid() == parent:
        return together(folder, 2, number)
    noted(folder, number)
    raise error


def refusing(folder, number):
    """Task 1 fails first, but one core would have met the failure of task 0."""
    together(folder, 2, number)
    time.sleep(0.2 * (number == 0))
    raise InputError(f"Row {number} is wrong. Mend it.")


def nested(folder, number):
    together(folder, 2, number)
    inner = run_replicates(lambda _: os.getpid(), range(3), "Inner", long=True)
    return set(inner) == {os.getpid()}


def _held_up(folder, number):
    result = noted(folder, number)
    if number >= 6:
        wait_until(Path(folder, "go").exists)
    return result


def command(folder, jobs, restart=False, seed=0):
    """Finishes tasks 0 to 5, then waits in the later ones for a file called "go"."""
    out = Path(folder, "out")
    with running("toy", {"seed": seed}, jobs=jobs, out=out, restart=restart):
        return run_replicates(partial(_held_up, folder), range(12), "Toys", long=True)


if __name__ == "__main__":
    from ecodetect._report.terminal import graceful_exit, show_progress

    with graceful_exit(), listening(show_progress):
        print(command(sys.argv[1], int(sys.argv[2])))
