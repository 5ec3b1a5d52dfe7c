"""Scenarios: which impacts act on which rates."""

from collections import Counter
from dataclasses import dataclass, replace

Range = tuple[float, float]

RATES = ("survival", "pregnancy", "capacity")
SHAPE_KEYS = {"smooth": ("peak", "before", "after"), "knife": ("start", "duration")}
SURVIVAL_KEYS = ("young", "adult")

# Fay and Punt's Table 2.
STANDARD = {
    1: {"survival": "smooth"},
    2: {"pregnancy": "smooth"},
    3: {"survival": "smooth", "pregnancy": "smooth"},
    4: {"survival": "knife"},
    5: {"pregnancy": "knife"},
    6: {"survival": "knife", "pregnancy": "knife"},
    7: {"capacity": "knife"},
    8: {"survival": "smooth", "pregnancy": "knife"},
    9: {"survival": "knife", "pregnancy": "smooth"},
}


@dataclass(frozen=True)
class Impact:
    """``ranges`` bounds each parameter. A duration of None may last until the counts end."""

    rate: str
    shape: str
    ranges: tuple[tuple[str, Range | None], ...]
    shared: bool = False

    @property
    def can_vanish(self) -> bool:
        size = dict(self.ranges)["size"]
        return size is not None and size[0] == 0


@dataclass(frozen=True)
class Scenario:
    name: str
    impacts: tuple[Impact, ...]

    @property
    def shares(self) -> bool:
        return any(impact.shared for impact in self.impacts)

    @property
    def rates(self) -> list[str]:
        return [rate for rate in RATES if any(impact.rate == rate for impact in self.impacts)]

    @property
    def description(self) -> str:
        shapes = {"smooth": "smooth", "knife": "knife-edge"}
        parts = (f"{'shared ' * i.shared}{shapes[i.shape]} {i.rate}" for i in self.impacts)
        return " + ".join(parts) or "no impact"

    def sharing(self, shared: bool) -> "Scenario":
        return Scenario(self.name, tuple(replace(i, shared=shared) for i in self.impacts))

    def contains(self, other: "Scenario") -> bool:
        """Is ``other`` this scenario with some impacts at zero?"""
        mine, theirs = Counter(self.impacts), Counter(other.impacts)
        return theirs < mine and all(impact.can_vanish for impact in mine - theirs)
