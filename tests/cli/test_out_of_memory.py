"""Running out of memory ends with advice, and keeps the finished replicates."""

import os
from functools import partial

import numpy as np
import pytest
from replicates import toys

from ecodetect._replicates import run_replicates, running


def test_the_command_gives_a_remedy_and_keeps_its_checkpoint(tmp_path, monkeypatch, run_cli):
    def command(**options):
        with running("toy", {}, jobs=1, out=tmp_path):
            run_replicates(np.zeros, [1, 2, 2**58], None)

    monkeypatch.setattr("ecodetect._cli.main.app", command)
    outcome = run_cli()
    assert (outcome.code, outcome.stdout) == (1, "")
    assert outcome.stderr.startswith("Error: This computer ran out of memory.")
    assert "--jobs 1" in outcome.stderr
    assert (tmp_path / ".ecodetect-checkpoint").read_text().count("\n") == 3


def test_a_workers_lack_of_memory_arrives_as_such(tmp_path):
    with pytest.raises(MemoryError) as numpys:
        np.zeros(2**58)
    work = partial(toys.failing_in_workers, tmp_path, os.getpid(), numpys.value)
    with pytest.raises(MemoryError), running("toy", {}, jobs=2):
        run_replicates(work, range(4), None, long=True)
