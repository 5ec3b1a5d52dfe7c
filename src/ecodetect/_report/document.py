"""What a report holds, apart from how it looks. Every string here is plain text, never markup."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True)
class Table:
    """Saved whole as ``name``.csv. The page shows ``shown`` if given, else ``frame``."""

    name: str
    frame: pd.DataFrame
    caption: str
    shown: pd.DataFrame | None = None
    on_page: bool = True


@dataclass(frozen=True, kw_only=True)
class Plot:
    """Saved as figures/``name``.png. ``draw`` fills an empty figure of ``inches`` (wide, high)."""

    name: str
    draw: Callable[["Figure"], None]
    caption: str
    inches: tuple[float, float] = (8.0, 4.5)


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
