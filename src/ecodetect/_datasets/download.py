"""Public files of known content: fetched once and cached, or read from the user's folder."""

import hashlib
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pooch

from ecodetect._core.disk import make_writable_folder
from ecodetect._core.errors import InputError
from ecodetect._core.progress import stage

CACHE_VARIABLE = "ECODETECT_CACHE"
_TIMEOUT_SECONDS = 30
_ATTEMPTS = 2


@dataclass(frozen=True)
class Remote:
    name: str
    sha256: str
    url: str


def cache_folder() -> Path:
    return Path(os.environ.get(CACHE_VARIABLE) or pooch.os_cache("ecodetect"))


def verified_paths(files: Sequence[Remote], sources: Path | None, cache: Path) -> dict[str, Path]:
    """Each file's path, by name. With ``sources``, nothing is downloaded."""
    folder = cache if sources is None else sources
    if sources is not None and not os.path.isdir(sources):  # noqa: PTH112  It never raises.
        raise InputError(f"{sources} is not a folder. It should hold:\n{_listing(files)}")
    lacking = [file for file in files if not _is_intact(folder, file)]
    if lacking and sources is not None:
        changed = ", ".join(file.name for file in lacking if os.path.lexists(sources / file.name))
        why = f" (unreadable, or not of the recorded SHA-256: {changed})" if changed else ""
        raise InputError(
            f"{sources} lacks {len(lacking)} of the {len(files)} source files{why}. Save these "
            f"there, unchanged:\n{_listing(lacking)}"
        )
    if lacking:
        with stage(f"Downloading to {cache}", len(lacking)) as advance, _quiet():
            for done, file in enumerate(lacking):
                if problem := _download(file, cache):
                    raise InputError(
                        f"Could not download {file.name}: {problem}. Try again, or save these "
                        f"files in {cache} yourself. A folder that holds all {len(files)} can be "
                        f"given with --sources.\n{_listing(lacking[done:])}"
                    )
                advance()
    return {file.name: folder / file.name for file in files}


def _is_intact(folder: Path, file: Remote) -> bool:
    try:
        if not (folder / file.name).is_file():
            return False
        with (folder / file.name).open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest() == file.sha256
    except OSError:
        return False


def _download(file: Remote, cache: Path) -> str | None:
    """Returns what went wrong, if anything. Pooch keeps a file only once its hash is right."""
    from requests import HTTPError, RequestException

    for _ in range(_ATTEMPTS):
        try:
            make_writable_folder(cache)
            downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS, chunk_size=1 << 16)
            pooch.retrieve(file.url, f"sha256:{file.sha256}", file.name, cache, None, downloader)
        except HTTPError as error:
            return f"the server answered {getattr(error.response, 'status_code', 'with an error')}"
        except RequestException:
            problem = "the connection failed or was cut"
        except ValueError:
            problem = "what arrived does not have the recorded SHA-256, and was discarded"
        except OSError as error:
            raise InputError(
                f"Cannot write to {cache}: {error.strerror or error}. Set {CACHE_VARIABLE} to a "
                "folder that is writable."
            ) from None
        else:
            return None
    return problem


@contextmanager
def _quiet() -> Iterator[None]:
    logger = pooch.get_logger()
    was_disabled, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = was_disabled


def _listing(files: Sequence[Remote]) -> str:
    return "\n".join(f"  {file.name}  {file.url}" for file in files)
