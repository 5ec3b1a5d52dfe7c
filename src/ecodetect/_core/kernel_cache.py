"""Keep compiled kernels on disk, under a digest of all the source that they may use.

Numba's own cache watches only a kernel's own file, so it serves old code after a change to a
subroutine, a constant or a named tuple in another.
"""

import ast
import hashlib
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

from numba.core import caching, config
from platformdirs import user_cache_path

from ecodetect._core.disk import make_writable_folder


def sources(function: Callable[..., Any]) -> dict[str, bytes]:
    """The function's module, and all that it imports from its package or ours, at any remove."""
    packages = {"ecodetect", function.__module__.partition(".")[0]}
    found, waiting = {}, [(function.__module__, Path(function.__code__.co_filename))]
    while waiting:
        module, file = waiting.pop()
        if module not in found:
            found[module], imports = _read(module, file)
            ours = (name for name in imports if name.partition(".")[0] in packages)
            waiting += [(name, path) for name in ours if (path := _file_of(name))]
    return found


@cache  # An upgrade during a session changes the file, but not the code that was loaded from it.
def _read(module: str, file: Path) -> tuple[bytes, set[str]]:
    source = file.read_bytes()
    package = module if file.stem == "__init__" else module.rpartition(".")[0]
    return source, set(_imports(ast.parse(source), package))


def _imports(node: ast.AST, package: str) -> Iterator[str]:
    """Those outside functions, which are all that a kernel can see."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        base = resolve_name("." * node.level + (node.module or ""), package)
        yield from (base, *(f"{base}.{alias.name}" for alias in node.names))
    elif not isinstance(node, ast.FunctionDef | ast.expr):
        for child in ast.iter_child_nodes(node):
            yield from _imports(child, package)


@cache
def _file_of(name: str) -> Path | None:
    package, *inner = name.split(".")
    stem = Path(sys.modules[package].__path__[0], *inner)
    return next(filter(Path.is_file, (stem / "__init__.py", stem.with_suffix(".py"))), None)


@cache
def _folder_for(source: Path) -> Path:
    apart = f"{source.name}-{hashlib.sha256(os.fsencode(source)).hexdigest()[:16]}"
    chosen = [Path(config.CACHE_DIR, apart)] if config.CACHE_DIR else []
    home = user_cache_path("ecodetect", appauthor=False) / "kernels" / apart
    for folder in (*chosen, source / "__pycache__", home):
        with suppress(OSError):
            make_writable_folder(folder)
            return folder
    raise PermissionError("No folder for compiled kernels is writable.")


class _Locator:
    """Tells Numba where a kernel is kept. Its own locators probe folders with ``tempfile``."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._py_file = function.__code__.co_filename
        self._folder = _folder_for(Path(self._py_file).parent)
        self.name = f"{Path(self._py_file).stem}.{function.__name__}"
        self._digest = hashlib.sha256(repr(sorted(sources(function).items())).encode()).hexdigest()

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return self._digest

    def get_disambiguator(self) -> str:
        """Part of the files' names, as an old index may name a class that has since moved."""
        return self._digest[:16]

    def ensure_cache_path(self) -> None:
        """Called before each save, so this is where outdated kernels go."""
        self._folder.mkdir(parents=True, exist_ok=True)
        for file in self._folder.glob(f"{self.name}-*.nb[ic]"):
            if self.get_disambiguator() not in file.name:
                with suppress(OSError):
                    file.unlink()


class _Files(caching.CompileResultCacheImpl):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        self._lineno, self._locator = function.__code__.co_firstlineno, _Locator(function)
        flags = getattr(sys, "abiflags", "")
        self._filename_base = self.get_filename_base(self._locator.name, flags)


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _Files
