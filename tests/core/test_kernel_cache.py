"""Compiled kernels are kept between runs, and never outlive the source that they came from."""

import json
import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import ecodetect
from ecodetect._core import kernel_cache
from ecodetect._core.compiling import kernel

TOY = {
    "__init__": "",
    "base": "BASE = 1.0",
    "constants": "from .base import BASE\nSCALE = 2 * BASE",
    "records": "from collections import namedtuple\nPair = namedtuple('Pair', 'first second')",
    "report": "TITLE = 'Old'",
    "parts": """
from ecodetect._core.compiling import subroutine
from toy.constants import SCALE

@subroutine
def scaled(x):
    return SCALE * x + 0.0
""",
    "model": """
from ecodetect._core.compiling import kernel
from toy import parts
from toy.records import Pair

@kernel
def answer(pair: Pair):
    return parts.scaled(pair.first)

def title():
    from toy.report import TITLE
    return TITLE
""",
}
RUN = """
from toy.model import Pair, answer
print([answer(Pair(3.0, 5.0)), len(answer.stats.cache_misses)])
"""


@pytest.fixture
def toy(tmp_path):
    (tmp_path / "toy").mkdir()
    for name, source in TOY.items():
        (tmp_path / "toy" / f"{name}.py").write_text(source)
    return tmp_path / "toy"


def run(toy, code=RUN):
    """The kernel's answer in a new process, and how many times it was compiled there."""
    environment = os.environ | {"NUMBA_CACHE_DIR": ""}
    command = [sys.executable, "-B", "-c", code]
    return json.loads(subprocess.check_output(command, cwd=toy.parent, env=environment))


def edit(file, old, new):
    file.write_text(file.read_text().replace(old, new))


def test_an_upgrade_recompiles_if_it_touches_what_the_kernel_uses(toy):
    assert run(toy) == [6.0, 1]
    edit(toy / "report.py", "Old", "New")
    assert run(toy) == [6.0, 0]
    edit(toy / "parts.py", "+ 0.0", "+ 1.0")
    assert run(toy) == [7.0, 1]
    edit(toy / "base.py", "1.0", "2.0")
    assert run(toy) == [13.0, 1]
    edit(toy / "records.py", "first second", "second first")
    assert run(toy) == [21.0, 1]
    (toy / "records.py").rename(toy / "moved.py")
    edit(toy / "model.py", "toy.records", "toy.moved")
    assert run(toy) == [21.0, 1]
    assert sorted(file.suffix for file in (toy / "__pycache__").iterdir()) == [".nbc", ".nbi"]


def test_a_session_that_spans_an_upgrade_leaves_no_old_kernel_behind(toy):
    upgrade = "import toy.parts, pathlib; pathlib.Path('toy/base.py').write_text('BASE = 2.0')"
    assert run(toy, upgrade + RUN) == [6.0, 1]
    assert run(toy) == [12.0, 1]


def test_no_kernel_depends_on_a_report():
    source, used = Path(ecodetect.__file__).parent, set()
    for file in source.rglob("*.py"):
        if "\n@kernel\n" in file.read_text(encoding="utf-8"):
            module = import_module(".".join(file.relative_to(source.parent).with_suffix("").parts))
            for value in vars(module).values():
                if hasattr(value, "py_func"):
                    used |= set(kernel_cache.sources(value.py_func))
    assert {"ecodetect._models.vector_math", "ecodetect._subjects.dive.lanes"} <= used
    assert [name for name in used if "report" in name.split(".")] == []


@pytest.mark.parametrize("home_is_writable", [True, False])
def test_a_read_only_install_is_probed_once(tmp_path, monkeypatch, refuse_files, home_is_writable):
    install, home = tmp_path / "install", tmp_path / "home"
    (install / "__pycache__").mkdir(parents=True)
    (install / "alone.py").write_text(source := "def double(x):\n    return 2 * x")
    exec(compile(source, install / "alone.py", "exec"), names := {"__name__": "alone"})
    monkeypatch.setitem(sys.modules, "alone", type(sys)("alone"))
    monkeypatch.setattr(kernel_cache.config, "CACHE_DIR", "")
    monkeypatch.setattr(kernel_cache, "user_cache_path", lambda *args, **options: home)
    refused = refuse_files(install if home_is_writable else tmp_path)
    assert kernel(names["double"])(4) == 8
    assert len(refused) == (1 if home_is_writable else 2)
    assert len(list(home.rglob("*.nbi"))) == home_is_writable
