"""``init`` and ``check``: from tables to a study that loads."""

from pathlib import Path
from typing import Annotated

import typer

from ecodetect._core.options import Json, Out, StudyFile
from ecodetect._report.terminal import print_json, print_table, say, say_report, warn

_MOST_SITES_PRINTED = 60


def init(
    files: Annotated[
        list[Path], typer.Argument(help="The table of counts, and any of conditions and sites.")
    ],
    study: Annotated[
        Path, typer.Option(metavar="FILE", help="The study file to write. Never overwritten.")
    ] = Path("study.toml"),
) -> None:
    """Write a commented study file from your tables."""
    from ecodetect._subjects.check.drafting import init_study

    draft = init_study(files, path=study)
    say(f"Wrote {draft.path}.")
    for choice in draft.choices:
        say(f"Check: {choice}")
    if draft.problem:
        warn(f"It does not load yet. {draft.problem}")
    say(f"Next: open it, add your hypotheses, and run `ecodetect check {draft.path}`.")


def check(study: StudyFile, out: Out = None, as_json: Json = False) -> None:
    """Show what was read from a study's files, and what was skipped."""
    from ecodetect._subjects.check.api import check_study
    from ecodetect._subjects.check.report import GAPS, check_document, informative

    found = check_study(study, out=out)
    if as_json:
        print_json(check_document(found))
    else:
        say("\n".join([found.study.title, *found.summary, ""]))
        print_table(informative(found.sites).head(_MOST_SITES_PRINTED))
        if len(found.sites) > _MOST_SITES_PRINTED:
            say(f"The first {_MOST_SITES_PRINTED} sites; --out or --json gives them all.")
        for frame in (found.conditions, found.hypotheses):
            if len(frame):
                say("")
                print_table(informative(frame))
            if "gaps" in frame and frame["gaps"].any():
                say(GAPS)
        if found.notes:
            say("\n".join(["", "How the files were read:", *(f"- {note}" for note in found.notes)]))
        say_report(out)
    for warning in found.warnings:
        warn(warning)
