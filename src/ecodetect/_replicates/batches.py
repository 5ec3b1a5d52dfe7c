"""What both engines share: the tasks still to do, and what a worker does with a batch of them."""

import heapq
import pickle
import threading
import time
import traceback
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ecodetect._core.errors import InputError
from ecodetect._core.progress import listening
from ecodetect._core.threads import using_cores

Work = Callable[[Any], Any]

_BATCH_SECONDS = 0.25  # Long enough to hide a round trip, short enough to lose to a kill.


class RunStopped(InputError):
    """The machinery failed, not the input, so the checkpoint stays."""


@dataclass(frozen=True)
class Reply:
    """The results of a batch. With an ``error``, they stop before the task that raised it."""

    results: list[Any]
    seconds: float
    error: BaseException | None = None


def packed(value: object) -> bytes:
    import cloudpickle

    return bytes(cloudpickle.dumps(value, protocol=pickle.HIGHEST_PROTOCOL))


def run_batch(work: Work, tasks: Sequence[Any], indices: list[int]) -> bytes:
    """In a worker: a packed Reply."""
    results, error, began = [], None, time.monotonic()
    try:
        with using_cores(1), listening(None):
            for index in indices:
                results.append(work(tasks[index]))
    except Exception as raised:
        error = _portable(raised)
    return packed(Reply(results, time.monotonic() - began, error))


def _portable(error: Exception) -> Exception:
    """Tracebacks do not travel, and some exceptions do not either."""
    where = "In a worker:\n" + "".join(traceback.format_exception(error))
    try:
        copy: Exception = pickle.loads(packed(error))
    except Exception:
        copy = (InputError if isinstance(error, InputError) else RuntimeError)(str(error))
    if not isinstance(error, InputError):
        copy.add_note(where)
    return copy


class Backlog:
    """Hands out task numbers, lowest first, and passes each result to ``keep``. Thread-safe."""

    def __init__(self, indices: Iterable[int], keep: Callable[[int, Any], None]) -> None:
        self._waiting, self._keep = sorted(indices), keep
        self._taken: set[int] = set()
        self._failure: tuple[int, BaseException] | None = None
        self._batch_size = 1
        self._changed = threading.Condition()
        self.closed = threading.Event()

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    def take(self, workers: int) -> list[int]:
        """A batch for one of ``workers``. Batches shrink toward the end, so all finish together."""
        with self._changed:
            return self._take(max(1, min(self._batch_size, self.waiting // (2 * workers))))

    def take_one_or_wait(self) -> list[int]:
        """Empty only when no batch is out that could yet be given back."""
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or not self._taken)
            return self._take(1)

    def _take(self, size: int) -> list[int]:
        indices = [heapq.heappop(self._waiting) for _ in range(min(size, self.waiting))]
        self._taken.update(indices)
        return indices

    def give_back(self, indices: list[int]) -> None:
        with self._changed:
            for index in self._taken.intersection(indices):
                heapq.heappush(self._waiting, index)
            self._taken.difference_update(indices)
            self._changed.notify_all()

    def settle(self, indices: list[int], reply: Reply) -> None:
        with self._changed:
            if self.closed.is_set():
                return
            try:
                for index, result in zip(indices, reply.results, strict=False):
                    self._keep(index, result)
            except Exception as error:
                self._fail(-1, error)
            if reply.error is not None:
                self._fail(indices[len(reply.results)], reply.error)
            # Tasks differ, so a few quick ones must not lead straight to a large batch.
            fitting = int(_BATCH_SECONDS * len(indices) / max(reply.seconds, 1e-6))
            self._batch_size = min(fitting, 2 * self._batch_size) or 1
            self._taken.difference_update(indices)
            self._changed.notify_all()

    def _fail(self, index: int, error: BaseException) -> None:
        """Earlier tasks still finish, so the error raised is the one a single core would meet."""
        if self._failure is None or index < self._failure[0]:
            self._failure = (index, error)
            self._waiting = sorted(other for other in self._waiting if other < index)
            self._taken = {other for other in self._taken if other < index}

    @property
    def finished(self) -> bool:
        with self._changed:
            return not self._waiting and not self._taken

    def close(self) -> None:
        with self._changed:
            self._waiting, self._taken = [], set()
            self.closed.set()

    def raise_failure(self) -> None:
        if self._failure is not None:
            raise self._failure[1]


def work_here(work: Work, tasks: Sequence[Any], backlog: Backlog) -> None:
    """Take tasks in this process until the backlog is finished."""
    while indices := backlog.take_one_or_wait():
        began = time.monotonic()
        try:
            results, error = [work(tasks[indices[0]])], None
        except Exception as raised:
            results, error = [], raised
        backlog.settle(indices, Reply(results, time.monotonic() - began, error))
