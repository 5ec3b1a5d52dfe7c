"""Do two versions give the same results? Record each, then compare the records.

    python verification/same_as_release.py record RELEASE/src before --study steller/study.toml
    python verification/same_as_release.py record src after --study steller/study.toml
    python verification/same_as_release.py compare before after

Numbers must agree to rounding and text exactly. New keys, columns and files are allowed. A tree's
first record includes compiling, so record it twice before comparing processor times.
"""

import argparse
import csv
import json
import math
import os
import re
import shutil
import sys
import time
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from _common import finish
from released import cases

_REAL = {"steller-robust": "robust", "steller-classic": "classic"}
_NAMES = [*cases.RESUMING, *cases.OTHERS, *cases.WITHOUT_A_FOLDER, *_REAL]
_SHOWN = 8


def record(source, folder, study, names):
    sys.path.insert(0, str(source))
    os.environ["COLUMNS"] = "100"
    import ecodetect

    assert Path(ecodetect.__file__).is_relative_to(source), f"{source} holds no ecodetect"
    for name in names:
        if name in _REAL and study is None:
            print(f"{name}: left out, as there is no --study")
        elif name in _REAL:
            options = f"--model {_REAL[name]} --quick --jobs 1 --out out"
            _record_case(["fit", str(study), *options.split()], folder / name)
        else:
            _record_case(cases.arguments(name), folder / name)


def _record_case(words, folder):
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    with TemporaryDirectory() as scratch, chdir(scratch):
        cases.lay_out(".")
        began = time.process_time()
        status, stdout, stderr = cases.run(words)
        seconds = time.process_time() - began
        written = [*Path().glob("out/*.csv"), *Path().glob("out/*.json"), *Path().glob("drafted*")]
        for path in written:
            if not path.name.startswith("."):
                shutil.copy(path, folder)
        stdout = stdout.replace(scratch, ".")
    warnings = [line for line in stderr.splitlines() if line.startswith(("Warning", "Error"))]
    (folder / "stdout.txt").write_text(stdout, encoding="utf-8")
    (folder / "warnings.txt").write_text("\n".join(warnings), encoding="utf-8")
    (folder / "status.txt").write_text(str(status))
    (folder / "seconds").write_text(str(seconds))
    print(f"{folder.name}: status {status}, {seconds:.1f} s", flush=True)


def _read(path):
    text = path.read_text(encoding="utf-8-sig")
    if path.suffix == ".csv":
        header, *rows = csv.reader(text.splitlines(keepends=True))
        return {name: [_cell(row[i]) for row in rows] for i, name in enumerate(header)}
    if path.suffix == ".json" or text.startswith("{"):
        return json.loads(text)
    return text.splitlines()


def _cell(text):
    return float(text) if re.fullmatch(r"-?[\d.]+(e[-+]?\d+)?", text) else text


def differences(old, new, place, tolerance):
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old:
            if key not in new:
                yield f"{place}: {key} is gone"
            elif key != "version":
                yield from differences(old[key], new[key], f"{place}.{key}", tolerance)
    elif isinstance(old, list) and isinstance(new, list):
        if len(old) != len(new):
            yield f"{place}: {len(old)} items became {len(new)}"
        pairs = enumerate(zip(old, new, strict=False))
        found = [x for i, pair in pairs for x in differences(*pair, f"{place}[{i}]", tolerance)]
        yield from found[:1]
        if found[1:]:
            yield f"{place}: and {len(found) - 1} more"
    elif type(old) is float and type(new) is float:
        if not math.isclose(old, new, rel_tol=tolerance, abs_tol=tolerance):
            yield f"{place}: {old!r} became {new!r}"
    elif old != new or type(old) is not type(new):
        yield f"{place}: {old!r} became {new!r}"


def compare(before, after, names, tolerance, shown):
    same = True
    for name in names:
        if not (before / name).is_dir():
            print(f"{name}: not in {before}")
            continue
        old, new = (
            {path.name: _read(path) for path in sorted((folder / name).glob("*.*"))}
            for folder in (before, after)
        )
        found = list(differences(old, new, name, tolerance)) if new else [f"not in {after}"]
        times = [folder / name / "seconds" for folder in (before, after)]
        seconds = " -> ".join(f"{float(path.read_text()):.1f} s" for path in times if path.exists())
        print(f"{name}: {f'{len(found)} differences' if found else 'the same'}; {seconds}")
        for line in found[:shown]:
            print(f"    {line}")
        same &= not found
    finish(same)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("action", choices=["record", "compare"])
    parser.add_argument("first", type=Path, help="the folder that holds ecodetect, or a record")
    parser.add_argument("second", type=Path, help="a folder of records")
    parser.add_argument("--study", type=Path, help="from `ecodetect example steller`")
    parser.add_argument("--cases", nargs="+", choices=_NAMES, default=_NAMES, metavar="NAME")
    parser.add_argument("--tolerance", type=float, default=1e-6, help="relative or absolute")
    parser.add_argument("--shown", type=int, default=_SHOWN, help="differences for each case")
    given = parser.parse_args()
    first, second = given.first.resolve(), given.second.resolve()
    if given.action == "record":
        record(first, second, given.study and given.study.resolve(), given.cases)
    else:
        compare(first, second, given.cases, given.tolerance, given.shown)


if __name__ == "__main__":
    main()
