"""A checkpoint written in format 1, cut to one replicate a stage, still opens whole.

If a change breaks this, migrate the old file in the product. Never write the file again.
"""

import json
import shutil
from pathlib import Path

import pytest

import ecodetect
from ecodetect._replicates import fingerprint, runner
from ecodetect._subjects.fit import fitting

STORED = Path(__file__).parent / "simulated-checkpoint-1"


def test_fit_reads_every_stored_replicate(tmp_path, monkeypatch):
    header, *lines = (STORED / "checkpoint").read_text().splitlines()
    for name, version in json.loads(header)["software"].items():
        if name != "ecodetect":
            monkeypatch.setitem(fingerprint.software(), name, version)
    shutil.copy(STORED / "checkpoint", tmp_path / ".ecodetect-checkpoint")
    stages, restored = [line.split()[1] for line in lines], []

    def read_and_stop(*args):
        checkpoint = runner._current.get().checkpoint
        restored.extend(len(checkpoint.finished(name, 99)) for name in stages)
        raise KeyboardInterrupt

    monkeypatch.setattr(fitting, "analyse", read_and_stop)
    with pytest.raises(KeyboardInterrupt):
        ecodetect.fit(STORED / "study.toml", quick=False, draws=40, placebos=19, out=tmp_path)
    assert restored == [1] * 10
