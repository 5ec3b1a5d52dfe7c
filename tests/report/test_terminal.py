import json
import os
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import ecodetect
from ecodetect._report.document import Document
from ecodetect._report.terminal import print_json, print_table, warn


def start(body, **options):
    """Run the real main() with one extra command, whose body is given."""
    code = (
        "import sys, time\nfrom ecodetect._cli.main import app, main\n"
        f"@app.command()\ndef trial():\n    {body}\nmain()"
    )
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    return subprocess.Popen([sys.executable, "-c", code, "trial"], **options)


def test_the_command_runs_in_process(run_cli):
    assert run_cli("--version") == (0, f"{ecodetect.__version__}\n", "")
    assert run_cli("no-such-command").code == 2


def test_json_is_strict(capsys):
    print_json({"x": np.array([np.nan, 1])})
    assert json.loads(capsys.readouterr().out) == {"x": [None, 1]}
    print_json(Document(title="T", command="fit", answer=[], results={"loglik": -1}))
    assert {"format_version": 1, "loglik": -1}.items() <= json.loads(
        capsys.readouterr().out
    ).items()


def test_users_text_is_shown_not_obeyed(capsys):
    print_table(pd.DataFrame({"[/x]": ["[bold]:dog:\x1b[2J\nz", "b"], "n": [-1.5, np.nan]}))
    warn("a\x1b]0;title\x07")
    out, err = capsys.readouterr()
    assert out.splitlines() == [
        "[/x]                      n",
        "--------------------  -----",
        "[bold]:dog:\\x1b[2J z  -1.50",
        "b                         -",
    ]
    assert err == "Warning: a\\x1b]0;title\\x07\n"


@pytest.mark.parametrize("on_terminal", [True, False])
def test_a_wide_table_loses_nothing(capsys, monkeypatch, on_terminal):
    numbers = {f"heading_{i}": [1000.5 + i] for i in range(12)}
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: on_terminal)
    print_table(pd.DataFrame({"site": ["a long name " * 9 + "end"], **numbers}))
    out = capsys.readouterr().out
    assert {"end", *numbers, *(str(value) for (value,) in numbers.values())} <= set(out.split())
    if on_terminal:
        assert max(map(len, out.splitlines())) <= 80
    else:
        assert len(out.splitlines()) == 3


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_exits_130_with_one_line():
    # A test run started in the background inherits an ignored SIGINT.
    with start(
        "print('ready', flush=True); time.sleep(60)",
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert (process.communicate()[1], process.returncode) == ("Interrupted.\n", 130)


@pytest.mark.parametrize("size", [10, 1_000_000])
def test_a_closed_pipe_is_quiet(size):
    reader, writer = os.pipe()
    os.close(reader)
    with start(f"print('x' * {size})", stdout=writer) as process:
        os.close(writer)
        assert (process.communicate()[1], process.returncode) == ("", 1)


def test_a_terminal_that_lacks_a_letter_still_gets_the_line():
    with start("print('\\xcele')", env=os.environ | {"PYTHONIOENCODING": "ascii"}) as process:
        assert process.communicate() == ("\\xcele\n", "")
