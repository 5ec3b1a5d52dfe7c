"""Small runs of every command, which any version can do. Their inputs are all simulated.

A case is a command line, run in a copy of the folder ``simulated``.
"""

import io
import shutil
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

HERE = Path(__file__).parent

RESUMING = {
    "fit-robust": "fit study.toml --draws 40 --placebos 19",
    "fit-classic": "fit study.toml --model classic --draws 40 --placebos 19",
    "fit-odd": "fit odd.toml --draws 0 --placebos 19",
    "demo-robust": "demo --quick",
    "demo-classic": "demo --model classic --quick",
    "power": "power study.toml --plan plan.toml --replicates 3",
    "forecast": "forecast study.toml --plan plan.toml --draws 40",
    "design": "design study.toml --plan plan.toml --replicates 3",
    "fishery-power": "fishery-power fishery.toml --replicates 2 --robust-replicates 1"
    " --result ad/lam/cpue=not_sig",
    "metapop": "metapop regions.toml --budget 20000",
    "dive": "dive dive.toml --sweep energy.resting_kj=2,3",
}
# Tables that show whether stored replicates went to the right tasks.
_OF_A_FIT = ["joint_tests", "subsets", "alone", "placebo_draws", "leave_out", "side_by_side"]
REPLICATED = {
    "fit-robust": [*_OF_A_FIT, "posterior_draws", "residuals"],
    "fit-classic": [*_OF_A_FIT, "posterior_draws", "residuals"],
    "fit-odd": _OF_A_FIT,
    "demo-robust": ["joint_tests"],
    "demo-classic": ["joint_tests"],
    "power": ["power_curves", "other_surveys", "refit_check"],
    "forecast": ["abundance", "uncertainty"],
    "design": ["power_by_year", "smallest_effects", "refit_check"],
    "fishery-power": ["power", "robust", "dynamics"],
    "metapop": ["scenarios", "support", "parameters"],
    "dive": ["summary", "sweep"],
}
OTHERS = {
    "fit-options": "fit options.toml --draws 0 --placebos 19",
    "fishery-calibrated": "fishery-power fishery.toml --replicates 1 --robust-replicates 0"
    " --calibrate",
    "check": "check study.toml",
    "sighting-given": "sighting --count 406 --alpha 6 --beta 2",
    "sighting-one": "sighting --count 36 --count 39 --count 31 --count 47 --new-count 40",
    "sighting-many": "sighting repeats.csv --mean-prior 0.75 0.05",
    "conditions": "conditions hauls.csv --sites sites.csv --radius-km 200 --mean cod --sum herring"
    " --share cod/cod+herring --count hauls --interpolate",
    "diet": "diet --set plausible.draws=20 --sweep predator.count=40,80",
    "game": "game --false-attacks 0.1 --disturbance 0.1 --false-attack-cost 0.0001"
    " --sweep prey.max_fast_days=8,9",
}
WITHOUT_A_FOLDER = {
    "init": "init counts.csv conditions.csv sites.csv --study drafted.toml",
    "loglik": "loglik study.toml --set nets=0.2 --json",
}


def arguments(name):
    if name in WITHOUT_A_FOLDER:
        return WITHOUT_A_FOLDER[name].split()
    parallel = name in RESUMING or name.startswith(("fit", "fishery", "conditions"))
    jobs = ["--jobs", "1"] if parallel else []
    return [*(RESUMING | OTHERS)[name].split(), *jobs, "--out", "out"]


def lay_out(folder):
    shutil.copytree(HERE / "simulated", folder, dirs_exist_ok=True)


def run(words):
    """The exit status, standard output and standard error of a command, run in this process."""
    from ecodetect._cli.main import main

    ours, sys.argv, status = sys.argv, ["ecodetect", *words], 0
    with redirect_stdout(io.StringIO()) as stdout, redirect_stderr(io.StringIO()) as stderr:
        try:
            main()
        except SystemExit as stop:
            status = stop.code or 0
        finally:
            sys.argv = ours
    return status, stdout.getvalue(), stderr.getvalue()


def random_stream():
    """The demo is simulated afresh, so it is the same only while NumPy draws the same numbers."""
    import numpy as np

    draw = np.random.default_rng(0)
    drawn = [draw.standard_normal(3), draw.gamma([0.5, 30]), draw.poisson([3, 900])]
    return np.concatenate([*drawn, draw.negative_binomial(20, [0.1, 0.9])]).round(9).tolist()
