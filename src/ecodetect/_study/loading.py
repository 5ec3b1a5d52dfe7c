"""The two ways to make a Study: from a study file, and from data frames."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from ecodetect._errors import InputError
from ecodetect._study.assembly import assemble
from ecodetect._study.hypotheses import HypothesisLike
from ecodetect._study.inputs import Inputs
from ecodetect._study.schema import parse_keys
from ecodetect._study.study import Study
from ecodetect._tables.files import find_encoding, read_bytes
from ecodetect._tables.table import name_key

_MAX_STUDY_BYTES = 5_000_000
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".rds", ".rda", ".rdata", ".gz")
Keys = Mapping[str, Any]


def load_study(path: str | PathLike[str]) -> Study:
    """Read a study file and the tables that it names. Raises ``InputError`` for bad input."""
    path, source = Path(path), str(path)
    if path.suffix.lower() in _TABLE_SUFFIXES:
        raise InputError(
            f"{source} is a table, not a study file. Write one with: ecodetect init {source}"
        )
    data, checksum = read_bytes(path, source, _MAX_STUDY_BYTES)
    encoding, guessed = find_encoding(data, source)
    inputs = Inputs(source=source, folder=path.parent, checksums={path.name: checksum})
    if guessed:
        raise InputError(f"{source} is not UTF-8 text, as TOML must be. Save it again as UTF-8.")
    return study_from_text(data.decode(encoding), inputs, path.stem)


def study_from_text(text: str, inputs: Inputs, default_title: str) -> Study:
    text = re.sub(r"\r\n?", "\n", text)
    try:
        given = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{inputs.source} is not valid TOML: {error}. {_toml_advice(text, str(error))}"
        ) from None
    return assemble(parse_keys(given, inputs.source), inputs, default_title)


def _toml_advice(text: str, problem: str) -> str:
    number = re.search(r"line (\d+)", problem)
    line = text.split("\n")[int(number[1]) - 1 if number else -1]
    if re.search("[\u201c\u201d\u2018\u2019]", line):
        return 'Replace the curly quotation marks with straight ones (").'
    if "\\" in line:
        return "Write paths with / in place of \\."
    if "twice" in problem or "overwrite" in problem:
        return "Give each key and table once; for several files of conditions, use [[conditions]]."
    return 'Each line should be [table] or key = value, with text in quotes: file = "counts.csv".'


def study_from_frames(
    counts: pd.DataFrame,
    *,
    adults: str | None = None,
    young: str | None = None,
    conditions: pd.DataFrame | Sequence[pd.DataFrame] | None = None,
    sites: pd.DataFrame | None = None,
    hypotheses: Mapping[str, HypothesisLike] | None = None,
    rates: Mapping[str, float] | None = None,
    sighting: Keys | None = None,
    dynamics: Keys | None = None,
    title: str | None = None,
    notes: Sequence[str] = (),
    truth: Mapping[str, float] | None = None,
    counts_keys: Keys | None = None,
    conditions_keys: Keys | Sequence[Keys] | None = None,
    sites_keys: Keys | None = None,
) -> Study:
    """Build a study from data frames, with the checks and layouts of a study file.

    ``adults`` and ``young`` name the columns of counts; by default, the columns so called.
    ``rates``, ``sighting``, ``dynamics`` and ``truth`` hold the keys of the study file's tables.
    ``counts_keys``, ``conditions_keys`` and ``sites_keys`` hold any other keys of those tables,
    as in ``counts_keys={"site": "colony", "repeats": "mean"}``. For a list of ``conditions``,
    give one set of keys for all, or a list. The frames are not changed.
    """
    source = "study_from_frames"
    frames = list(conditions) if isinstance(conditions, list | tuple) else [conditions]
    frames = [frame for frame in frames if frame is not None]
    for frame in (counts, *frames, *([] if sites is None else [sites])):
        if not isinstance(frame, pd.DataFrame):
            raise InputError(
                f"{source} takes pandas data frames, not {type(frame).__name__}. For files, use "
                "load_study."
            )
    stages = {stage: name for stage, name in (("adults", adults), ("young", young)) if name}
    keys: dict[str, Any] = {"file": counts, **(counts_keys or {}), **stages}
    if "adults" not in keys and "young" not in keys:
        columns = {name_key(str(column)) for column in counts.columns}
        keys |= {stage: stage for stage in ("adults", "young") if stage in columns}
    each = conditions_keys or {}
    every = [each] * len(frames) if isinstance(each, Mapping) else list(each)
    if len(every) != len(frames):
        raise InputError(f"{source}: give one set of conditions_keys for each frame of conditions.")
    given = {
        "title": title,
        "notes": notes,
        "counts": keys,
        "conditions": [{"file": frame, **own} for frame, own in zip(frames, every, strict=True)],
        "sites": {"file": sites, **(sites_keys or {})},
        "rates": rates,
        "sighting": sighting,
        "dynamics": dynamics,
        "hypotheses": hypotheses,
        "truth": truth,
    }
    return assemble(parse_keys(given, source), Inputs(source="the study", folder=Path()), "Study")
