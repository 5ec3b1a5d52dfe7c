"""Exchange one set of files for another so that a failure at any point can be undone.

The folder may be the user's own, so it cannot simply be renamed into place. Instead the new files
and a whole copy of the earlier ones are laid out in a work folder. Then every earlier file goes
before any new one arrives, so two results never mix. Moving the manifest completes the exchange:
while it is still in the work folder, ``tidy`` puts the earlier result back.
"""

import os
import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from ecodetect._tables.manifest import Hashes, holds, manifest_bytes, obstacle, read_manifest

WORK = ".ecodetect-work"
REPORT_FILES = ("report.html", "results.json")

_INCOMING = "incoming.json"
_OUTGOING = "outgoing.json"


def swap(
    out: Path, earlier: Hashes, new: Hashes, files: Mapping[str, bytes], manifest: str
) -> None:
    work = out / WORK
    work.mkdir()
    try:
        for name, content in files.items():
            _write(work / "new" / name, content)
        for name in earlier:
            _duplicate(out / name, work / "earlier" / name)
        _write(work / _OUTGOING, manifest_bytes(earlier))
        _write(work / "manifest", manifest_bytes(new))
        (work / "manifest").replace(work / _INCOMING)

        _remove(out, earlier)
        for name in _report_last(new):
            (out / name).parent.mkdir(parents=True, exist_ok=True)
            (work / "new" / name).replace(out / name)
        (work / _INCOMING).replace(out / manifest)
    finally:
        tidy(out)


def tidy(out: Path) -> None:
    """Undo an unfinished exchange, if there is one, and remove the work folder."""
    work = out / WORK
    if work.is_symlink() or not work.is_dir():
        return
    if (work / _INCOMING).exists():
        new, earlier = read_manifest(work / _INCOMING), read_manifest(work / _OUTGOING)
        # The journal goes last, so this can itself be interrupted and run again.
        arrived = {n: d for n, d in new.items() if earlier.get(n) != d and holds(out, n, d)}
        _remove(out, arrived)
        for name in _report_last(earlier):
            vacant = not obstacle(out, name) and not os.path.lexists(out / name)
            if vacant and holds(work, f"earlier/{name}", earlier[name]):
                (out / name).parent.mkdir(parents=True, exist_ok=True)
                (work / "earlier" / name).replace(out / name)
        (work / _INCOMING).unlink()
    shutil.rmtree(work)


def _report_last(names: Iterable[str]) -> list[str]:
    """The report arrives last and leaves first, so a folder that has one is complete."""
    return sorted(names, key=lambda name: (name == "report.html", name in REPORT_FILES))


def _remove(out: Path, names: Iterable[str]) -> None:
    for name in reversed(_report_last(names)):
        (out / name).unlink()
        for parent in Path(name).parents[:-1]:
            with suppress(OSError):  # Only an empty folder goes.
                (out / parent).rmdir()


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _duplicate(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        os.link(source, target)
    except OSError:  # Memory sticks and some network drives have no hard links.
        _write(target, source.read_bytes())
