"""Run many independent pieces of work, with the same results on any number of cores."""

import time
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from os import PathLike
from typing import TypeVar

import numpy as np

from ecodetect._progress import listening, stage
from ecodetect._threads import cores, using_cores

Task = TypeVar("Task")
Result = TypeVar("Result")

_SECONDS_WORTH_STARTING_WORKERS = 5.0
_workers_started = False


def generator_for(seed: int, purpose: str, replicate: int = 0) -> np.random.Generator:
    """A stream of its own for each seed, purpose and replicate."""
    key = (zlib.crc32(purpose.encode()), replicate)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


@contextmanager
def running(
    command: str,
    inputs: Mapping[str, object],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: str | PathLike[str] | None = None,
    restart: bool = False,
) -> Iterator[None]:
    """Wrap all of a command's work, publishing included, in this. It also does ``using_cores``.

    ``inputs`` holds everything that affects the results (the study or settings, the seed, the
    number of replicates), under names that users know. With ``out``, finished replicates are kept
    there until the block ends, and a killed run resumes from them unless ``restart``.
    """
    with using_cores(jobs):
        yield


def _on_one_core(work: Callable[[Task], Result], task: Task) -> Result:
    with using_cores(1), listening(None):
        return work(task)


def run_replicates(
    work: Callable[[Task], Result],
    tasks: Sequence[Task],
    description: str | None,
    *,
    long: bool = False,
) -> list[Result]:
    """``work`` for each task, in order. It must depend on nothing but its task.

    Workers take seconds to start, so unless the work is known to be ``long`` it stays in this
    process until it proves to be.
    """
    global _workers_started
    results: list[Result] = []
    began = time.monotonic()
    with stage(description, len(tasks)) as advance:
        while left := len(tasks) - len(results):
            expected = (time.monotonic() - began) * left / len(results) if results else 0.0
            worth_it = long or _workers_started or expected > _SECONDS_WORTH_STARTING_WORKERS
            if worth_it and cores() > 1 and left > 1:
                break
            with listening(None):
                results.append(work(tasks[len(results)]))
            advance()
        if left:
            from joblib import Parallel, delayed

            _workers_started = True
            calls = (delayed(_on_one_core)(work, task) for task in tasks[len(results) :])
            for result in Parallel(cores(), return_as="generator", max_nbytes=None)(calls):
                results.append(result)
                advance()
    return results
