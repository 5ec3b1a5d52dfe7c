"""How much of the plausible range of values gives declines in turn."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecodetect._core.arrays import Floats
from ecodetect._core.progress import stage
from ecodetect._subjects.behaviour.provenance import ASSUMED, PUBLISHED, USER
from ecodetect._subjects.diet.dynamics import follow
from ecodetect._subjects.diet.foraging import Community
from ecodetect._subjects.diet.outcomes import IN_TURN, OUTCOMES, outcomes
from ecodetect._subjects.diet.settings import PUBLISHED_RANGES, Predator, Prey, Settings
from ecodetect._subjects.diet.threshold import site_counts

_CELLS = 31
_OTHER_WIDTHS = (0.25, 0.5, 1.5)  # Powers of the factor.
_THIRDS = ("in_turn_if_low", "in_turn_if_middle", "in_turn_if_high")


@dataclass(frozen=True)
class Range:
    least: float
    most: float
    status: str

    def at(self, position: Floats) -> Floats:
        """Positions from 0 to 1 are spread in equal ratios."""
        return np.asarray(self.least * (self.most / self.least) ** position)


def plausible_ranges(settings: Settings, factor: float) -> dict[str, Range]:
    """The values that vary: over the user's range, or the published one, or by ``factor``."""
    tables: dict[str, Predator | Prey] = {"predator": settings.predator}
    tables |= {f"prey.{name}": prey for name, prey in settings.menu.items()}
    ranges = {}
    for place, table in tables.items():
        for key in table.VARIED:
            name, value = f"{place}.{key}", getattr(table, key)
            published, published_ends = PUBLISHED_RANGES.get(name, (None, (0.0, 0.0)))
            if own := (table.ranges or {}).get(key):
                ranges[name] = Range(own[0], own[1], USER)
            elif value == published:
                ranges[name] = Range(*published_ends, PUBLISHED)
            else:
                most = min(value * factor, table.CEILINGS.get(key, np.inf))
                ranges[name] = Range(value / factor, most, ASSUMED)
    return {name: ends for name, ends in ranges.items() if ends.most > 0}


def draw(settings: Settings, factor: float, seed: int) -> pd.DataFrame:
    """A row for each independent draw: its values, its outcome and its threshold."""
    generator, count = np.random.default_rng(seed), settings.plausible.draws
    ranges = plausible_ranges(settings, factor)
    varied = {name: ends.at(generator.random(count)) for name, ends in ranges.items()}
    community = Community.of([settings], varied)
    found = {"outcome": outcomes(community, follow(community))}
    return pd.DataFrame({**varied, **found, "threshold": site_counts(settings, community)})


def shares(draws: pd.DataFrame) -> pd.DataFrame:
    share = np.array([(draws["outcome"] == outcome).mean() for outcome in OUTCOMES])
    error = np.sqrt(share * (1 - share) / len(draws))
    return pd.DataFrame({"outcome": OUTCOMES, "share": share, "standard_error": error})


def influence(settings: Settings, draws: pd.DataFrame) -> pd.DataFrame:
    """Each varied value's range, and the share in turn in each third of it. Strongest first."""
    in_turn, rows = draws["outcome"] == IN_TURN, []
    for name, ends in plausible_ranges(settings, settings.plausible.factor).items():
        if ends.least < ends.most:
            third = np.searchsorted(ends.at(np.array([1, 2]) / 3), draws[name])
            by_third = [in_turn[third == k].mean() for k in range(3)]
            rows.append([name, *vars(ends).values(), *by_third])
    frame = pd.DataFrame(rows, columns=["setting", "least", "most", "status", *_THIRDS])
    thirds = frame[list(_THIRDS)].astype(float)
    order = (thirds.min(axis=1) - thirds.max(axis=1)).sort_values(kind="stable").index
    return frame.loc[order].reset_index(drop=True)


def by_width(settings: Settings, draws: pd.DataFrame, seed: int) -> pd.DataFrame:
    """The share in turn if the assumed ranges were narrower or wider."""
    own, rows = settings.plausible.factor, []
    factors = sorted({own, *(float(f"{own**power:.2g}") for power in _OTHER_WIDTHS)})
    with stage("Trying other ranges", len(factors)) as advance:
        for factor in factors:
            first = shares(draws if factor == own else draw(settings, factor, seed)).iloc[0]
            rows.append((factor, first["share"], first["standard_error"]))
            advance()
    return pd.DataFrame(rows, columns=["factor", "in_turn", "standard_error"])


def outcome_map(settings: Settings, across: str, up: str) -> pd.DataFrame:
    """The outcome over the ranges of two values, with all the others as set."""
    ranges = plausible_ranges(settings, settings.plausible.factor)
    meshes = np.meshgrid(*(ranges[name].at(np.linspace(0, 1, _CELLS)) for name in (across, up)))
    varied = {across: meshes[0].ravel(), up: meshes[1].ravel()}
    community = Community.of([settings], varied)
    return pd.DataFrame({**varied, "outcome": outcomes(community, follow(community))})
