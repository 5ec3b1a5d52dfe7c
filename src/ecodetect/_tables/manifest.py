"""The record of which files in a folder ecodetect wrote, and what they held."""

import hashlib
import json
import re
from collections.abc import Mapping
from pathlib import Path

from ecodetect._core.errors import InputError

Hashes = Mapping[str, str]

_FORMAT_VERSION = 1
_NAME_PART = re.compile(r'[^\x00-\x1f\\/:*?"<>|.][^\x00-\x1f\\/:*?"<>|]*')


def is_inside(name: str) -> bool:
    """Is this a relative, visible path that stays within its folder on every system?"""
    return all(_NAME_PART.fullmatch(part) for part in name.split("/"))


def obstacle(folder: Path, name: str) -> Path | None:
    """A link or a file that stands where a subfolder on the way to ``name`` should be."""
    for part in name.split("/")[:-1]:
        folder /= part
        if folder.is_symlink() or (folder.exists() and not folder.is_dir()):
            return folder
    return None


def holds(folder: Path, name: str, digest: str) -> bool:
    """Is ``name`` an ordinary file, reached through no link, with this SHA-256?"""
    path = folder / name
    if obstacle(folder, name) or path.is_symlink() or not path.is_file():
        return False
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest() == digest


def manifest_bytes(hashes: Hashes) -> bytes:
    record = {"format_version": _FORMAT_VERSION, "sha256": hashes}
    return json.dumps(record, indent=2, sort_keys=True).encode() + b"\n"


def read_manifest(path: Path) -> Hashes:
    """File name -> SHA-256; empty if there is no manifest."""
    if not path.is_symlink():
        if not path.exists():
            return {}
        try:
            record = json.loads(path.read_bytes()) if path.is_file() else {}
            if record["format_version"] == _FORMAT_VERSION and all(
                is_inside(name) and isinstance(digest, str)
                for name, digest in record["sha256"].items()
            ):
                return dict(record["sha256"])
        except (ValueError, KeyError, TypeError, AttributeError):
            pass
    raise InputError(
        f"{path}, the list of the files that ecodetect wrote there, is damaged or comes from a "
        "newer version. Choose another folder, or delete that list and the earlier result."
    )
