"""What a report holds, apart from how it looks. Every string here is plain text, never markup."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Concatenate, ParamSpec

import pandas as pd

from ecodetect._version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_VERSION = 1

_Data = ParamSpec("_Data")


@dataclass(frozen=True)
class Table:
    """Saved whole as ``name``.csv. The page shows ``shown`` if given, else ``frame``."""

    name: str
    frame: pd.DataFrame
    caption: str
    shown: pd.DataFrame | None = None
    on_page: bool = True


@dataclass(frozen=True)
class Plot:
    """Saved as figures/``name``.png. ``draw`` fills an empty figure of ``inches`` (wide, high)."""

    name: str
    draw: Callable[["Figure"], object]
    caption: str
    inches: tuple[float, float] = (8.0, 4.5)


def plotted(
    name: str, height: float, caption: str
) -> Callable[[Callable[Concatenate["Figure", _Data], None]], Callable[_Data, Plot]]:
    """Turns ``draw(figure, *data)`` into a function of ``data`` that gives its Plot."""
    return lambda draw: (
        lambda *data, **named: Plot(
            name, lambda figure: draw(figure, *data, **named), caption, (8.0, height)
        )
    )


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


Block = str | Bullets | Table | Plot


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True, kw_only=True)
class Document:
    """One report. ``label`` is a banner such as "Simulated data", repeated on every figure."""

    title: str
    command: str
    label: str | None = None
    answer: Sequence[str]
    doubts: Sequence[str] = ()
    sections: Sequence[Section] = ()
    method: Sequence[str] = ()
    checksums: Mapping[str, str] = field(default_factory=dict)
    seed: int | None = None
    results: Mapping[str, object] = field(default_factory=dict)

    @property
    def blocks(self) -> list[Block]:
        return [block for section in self.sections for block in section.blocks]


def results_of(document: Document) -> dict[str, object]:
    """What results.json and ``--json`` hold: where the results came from, then the results."""
    provenance = {
        "format_version": FORMAT_VERSION,
        "command": document.command,
        "version": __version__,
        "seed": document.seed,
        "checksums": document.checksums,
        "label": document.label,
    }
    for key, value in provenance.items():
        if document.results.get(key, value) != value:
            raise ValueError(f"results[{key!r}] contradicts the document's own {key}.")
    return {**provenance, **document.results}
