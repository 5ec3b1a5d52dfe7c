"""Processes that the tests start and end, and a real Dask cluster on loopback."""

import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from replicates.toys import wait_until

TESTS = Path(__file__).parents[1]
LOOPBACK_ONLY = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@contextmanager
def _launcher():
    started = []

    def launch(*args, output=subprocess.PIPE):
        path = os.pathsep.join(filter(None, [str(TESTS), os.environ.get("PYTHONPATH")]))
        process = subprocess.Popen(
            [sys.executable, "-m", *map(str, args)],
            env=os.environ | {"PYTHONPATH": path},
            stdout=output,
            stderr=output,
            text=True,
            # A suite started in the background ignores Ctrl-C, and its children would too.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        started.append(process)
        return process

    try:
        yield launch
    finally:
        for process in reversed(started):
            with process:
                process.kill()


@pytest.fixture
def launch():
    """``launch("ecodetect", "fit", ...)`` runs ``python -m`` until the test ends."""
    with _launcher() as launch:
        yield launch


class Cluster:
    def __init__(self, launch, folder):
        self._launch, self._folder, self.workers = launch, folder, []
        file = folder / "scheduler.json"
        self._dask("scheduler", "--port", 0, "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def _dask(self, *args):
        return self._launch("dask", *args, *LOOPBACK_ONLY, output=subprocess.DEVNULL)

    def add_worker(self):
        options = ("--nthreads", 1, "--no-nanny", "--local-directory", self._folder)
        self.workers.append(self._dask("worker", self.address, *options))

    @property
    def living(self):
        return {worker.pid for worker in self.workers if worker.poll() is None}


@pytest.fixture(scope="session")
def _cluster(tmp_path_factory):
    with _launcher() as launch:
        yield Cluster(launch, tmp_path_factory.mktemp("dask"))


@pytest.fixture
def cluster(_cluster):
    """A scheduler and two workers, started with Dask's own commands."""
    from distributed import Client

    while len(_cluster.living) < 2:
        _cluster.add_worker()
    with Client(_cluster.address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=60)
    return _cluster
