"""Write tests/released/0.1.0, the files that release 0.1.0 (commit 856850e) left with its users.

    git worktree add ../release 856850e
    PYTHONPATH=../release/src python verification/release_fixtures.py

For each case of tests/released/cases.py it keeps what the run offered to programs. If the command
resumes, it keeps a checkpoint stopped by Ctrl-C before the report, and the finished run's results.
"""

import gzip
import json
import shutil
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from _common import TESTS
from released import cases, surface

import ecodetect

STORE = Path(TESTS, "released", "0.1.0")


def _packed(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(gzip.compress(content, mtime=0))


def _offers(name):
    if name in cases.RESUMING:
        with patch("ecodetect._report.publish.publish", side_effect=KeyboardInterrupt):
            cases.run(cases.arguments(name))
        checkpoint = Path("out/.ecodetect-checkpoint").read_bytes()
        _packed(STORE / "stopped" / f"{name}.gz", checkpoint)
    lines, _ = surface.offered_by(name)
    if name in cases.RESUMING:
        tables = {x: Path("out", f"{x}.csv").read_text() for x in cases.REPLICATED[name]}
        _packed(STORE / "finished" / f"{name}.json.gz", json.dumps(tables).encode())
    if name == "sighting-given":
        shutil.copytree("out", STORE / "result-folder")
    return lines


def main():
    assert ecodetect.__version__ == "0.1.0", "Put the release's src on PYTHONPATH."
    shutil.rmtree(STORE, ignore_errors=True)
    offered = {"declared": set(surface.declared())}
    for name in [*cases.RESUMING, *cases.OTHERS, *cases.WITHOUT_A_FOLDER, "mixed_model"]:
        with TemporaryDirectory() as scratch, chdir(scratch):
            cases.lay_out(".")
            in_python = name == "mixed_model"
            offered[name] = surface.offered_by_mixed_model() if in_python else _offers(name)
        print(f"{name}: {len(offered[name])} lines", flush=True)
    by_case = {name: sorted(lines) for name, lines in offered.items()}
    _packed(STORE / "offered.json.gz", json.dumps(by_case, indent=0).encode())
    (STORE / "random-stream.json").write_text(json.dumps(cases.random_stream()) + "\n")


if __name__ == "__main__":
    main()
