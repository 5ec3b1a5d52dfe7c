"""Write results without harming an earlier result or any file that ecodetect did not write."""

import hashlib
import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from ecodetect._core.disk import make_writable_folder, scratch_file
from ecodetect._core.errors import InputError
from ecodetect._core.locks import locked
from ecodetect._tables.manifest import Hashes, holds, is_inside, obstacle, read_manifest
from ecodetect._tables.swap import REPORT_FILES, WORK, swap, tidy

_LOCK = ".ecodetect-write.lock"


def ensure_writable(out: Path, *, names: Collection[str] = REPORT_FILES) -> None:
    """Raise now what writing ``names`` to ``out`` would raise after the work. Creates nothing."""
    with _explained(out):
        nearest = _nearest_folder(out)
        make_writable_folder(nearest)
        if nearest == out:
            with locked(out / _LOCK):
                tidy(out)
                _check_vacant(out, names, _earlier_files(out, _manifest_name(names)))


def write_folder(out: Path, files: Mapping[str, bytes], *, inputs: Collection[str] = ()) -> None:
    """Replace the earlier run's files in ``out`` with ``files`` (paths use "/"), or change nothing.

    ``inputs`` holds the SHA-256 of what this run read. A file that an earlier run wrote and this
    one read has become the user's data, and stays.
    """
    if not all(map(is_inside, files)) or len({name.casefold() for name in files}) < len(files):
        raise ValueError(f"File names must be distinct and inside the folder: {list(files)}")
    new = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    manifest = _manifest_name(files)
    with _explained(out):
        _nearest_folder(out)
        with locked(out / _LOCK):
            tidy(out)
            earlier = {
                name: digest
                for name, digest in _earlier_files(out, manifest).items()
                if digest not in inputs or digest == new.get(name)
            }
            _check_vacant(out, files, earlier)
            swap(out, earlier, new, files, manifest)


def write_new_file(path: Path, content: bytes) -> None:
    """Write one file, whole or not at all, and never over another."""
    taken = InputError(f"{path} already exists. Move it, or choose another name.")
    with _explained(path.parent):
        if os.path.lexists(path):
            raise taken
        _nearest_folder(path.parent)
        path.parent.mkdir(parents=True, exist_ok=True)
        with scratch_file(path.parent) as draft:
            draft.write_bytes(content)
            try:
                os.link(draft, path)  # Unlike a rename, this fails if the name was just taken.
            except OSError:
                if os.path.lexists(path):
                    raise taken from None
                draft.rename(path)


def _manifest_name(names: Collection[str]) -> str:
    """Reports and data are listed apart, so a report never clears away an example beside it."""
    return ".ecodetect-report.json" if "report.html" in names else ".ecodetect-data.json"


def _nearest_folder(out: Path) -> Path:
    nearest = next(path for path in (out, *out.parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"{nearest} is not a folder. Move it, or choose another folder.")
    return nearest


def _earlier_files(out: Path, manifest: str) -> Hashes:
    """The files of the earlier run that are still there. None may have been changed."""
    listed = read_manifest(out / manifest)
    _check_subfolders(out, listed)
    present = {name: digest for name, digest in listed.items() if os.path.lexists(out / name)}
    if edited := [name for name, digest in present.items() if not holds(out, name, digest)]:
        raise _refusal(out, edited, "someone has edited")
    return present


def _check_vacant(out: Path, names: Collection[str], earlier: Hashes) -> None:
    _check_subfolders(out, names)
    present = (name for name in (*names, WORK) if os.path.lexists(out / name))
    if foreign := [name for name in present if not _is_one_of(out, name, earlier)]:
        raise _refusal(out, foreign, "ecodetect has no record of writing")
    for path in (out / name for name in earlier):
        try:
            path.rename(path)  # Changes nothing, but Windows refuses it while the file is open.
        except PermissionError as error:
            raise InputError(
                f"Cannot replace {path}: it is open in another program, such as Excel, or is "
                "protected. Close it and run the same command again, or choose another folder."
            ) from error


def _is_one_of(out: Path, name: str, earlier: Hashes) -> bool:
    """Where the system ignores case, ``name`` may be an earlier file under another spelling."""
    return name in earlier or any(
        other.casefold() == name.casefold()
        and os.path.samestat((out / other).lstat(), (out / name).lstat())
        for other in earlier
    )


def _check_subfolders(out: Path, names: Iterable[str]) -> None:
    for name in names:
        if path := obstacle(out, name):
            raise InputError(
                f"{path} is a link or a file, where ecodetect needs an ordinary folder. "
                "Move it, or choose another folder."
            )


def _refusal(out: Path, names: list[str], reason: str) -> InputError:
    more = f" and {len(names) - 3} more" if len(names) > 3 else ""
    listed = ", ".join(str(out / name) for name in names[:3]) + more
    them = "it" if len(names) == 1 else "them"
    return InputError(
        f"Will not overwrite {listed}: {reason} {them}. "
        f"Move, rename or delete {them}, or choose another folder."
    )


@contextmanager
def _explained(out: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write to {out}: {error.strerror or error}. Check that the folder is writable, "
            "the disk has room and no other program holds its files open, or choose another folder."
        ) from error
