"""The findings of Frid et al., each tested against a run.

A rise or fall counts when it is over 1% and over two Monte Carlo standard errors. The paper gives
no numbers for "almost all", "similar" or "undistinguishable", so the limits here are ours.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ecodetect._subjects.dive.measures import FAT
from ecodetect._subjects.dive.settings import Settings

_ALMOST_ALL = 0.9
_SIMILAR = 0.1
_SAME = 0.05
_TRIVIAL = 0.01
_EFFORT = ["trips", "dives", "dive_seconds", "refuge_fraction", "fish_eaten", "surface_hours"]
_WITH_SCARCITY = (
    ("Scarcity raises the number of dives", "dives", 1, "{:,.0f}"),
    ("Scarcity lengthens dives", "dive_seconds", 1, "{:,.0f} s"),
    ("Scarcity lengthens surface intervals", "surface_seconds", 1, "{:,.0f} s"),
    ("Scarcity raises deaths from predators", "predation", 1, "{:.1%}"),
    ("Scarcity cuts time in the refuge", "refuge_fraction", -1, "{:.0%}"),
)

Finding = tuple[str, Sequence[bool], str]


def findings(settings: Settings, summary: pd.DataFrame, places: pd.DataFrame) -> pd.DataFrame:
    """``finding``, ``holds`` (yes, partly or no) and ``here``. Those that the run's treatments
    cannot test are left out, as are all if some treatment has no survivor that dived."""
    rows = []
    if summary["dive_seconds"].notna().all():
        first = summary["predators"].iloc[0]
        main = summary[summary["predators"] == first].sort_values(
            ["initial_energy", "resources"], ascending=[True, False]
        )
        tested = [
            _where_and_when(settings, places),
            *_scarcity(main),
            *_reserves(main),
            *_indirect(main),
            *_fewer_predators(settings, main, summary[summary["predators"] != first]),
        ]
        rows = [
            (finding, "yes" if all(met) else "partly" if any(met) else "no", here)
            for finding, met, here in tested
        ]
    return pd.DataFrame(rows, columns=["finding", "holds", "here"])


def rises(rows: pd.DataFrame, name: str, sign: int = 1) -> list[bool]:
    """From each row to the next. A ``sign`` of -1 asks for falls."""
    values, errors = rows[name].to_numpy(), rows[f"{name}_se"].to_numpy()
    least = np.maximum(2 * np.hypot(errors[1:], errors[:-1]), _TRIVIAL * abs(values[:-1]))
    return list(sign * np.diff(values) > least)


def _listed(main: pd.DataFrame, name: str, form: str) -> str:
    """From plenty to scarcity, for each starting reserve."""
    return "; ".join(
        f"{', '.join(map(form.format, rows[name]))} (start {share:.0%})"
        for share, rows in zip(*_by_start(main), strict=True)
    )


def _by_start(main: pd.DataFrame) -> tuple[list[float], list[pd.DataFrame]]:
    shares = list(main["initial_energy"].unique())
    return shares, [main[main["initial_energy"] == share] for share in shares]


def _where_and_when(settings: Settings, places: pd.DataFrame) -> Finding:
    deepest = max(settings.patches, key=lambda name: settings.patches[name].depth_m)
    feeding = places[places["place"].isin(list(settings.patches))]
    there = feeding["fraction"].where((feeding["place"] == deepest) & (feeding["light"] == "night"))
    totals = feeding.assign(there=there).groupby(["predators", "resources", "initial_energy"])
    shares = totals["there"].sum() / totals["fraction"].sum()
    return (
        f"Seals forage at night, at the deepest patch ({settings.patches[deepest].depth_m:g} m)",
        list(shares >= _ALMOST_ALL),
        f"at least {shares.min():.1%} of search time, in every treatment",
    )


def _scarcity(main: pd.DataFrame) -> Iterator[Finding]:
    if main["resources"].nunique() > 1:
        groups = _by_start(main)[1]
        for finding, name, sign, form in _WITH_SCARCITY:
            met = [step for rows in groups for step in rises(rows, name, sign)]
            yield finding, met, _listed(main, name, form)
        eaten = [rows["fish_eaten"] for rows in groups]
        level = [fish.max() - fish.min() <= _SIMILAR * fish.max() for fish in eaten]
        yield "Fish eaten stays level", level, _listed(main, "fish_eaten", "{:,.0f}")


def _reserves(main: pd.DataFrame) -> Iterator[Finding]:
    if main["initial_energy"].nunique() > 1:
        groups = [rows for _, rows in main.groupby("resources", sort=False)]
        met = [step for rows in groups for step in rises(rows, "predation", -1)]
        gaps = (100 * (rows["predation"].iloc[0] - rows["predation"].iloc[-1]) for rows in groups)
        here = f"by {', '.join(f'{gap:z.1f}' for gap in gaps)} percentage points"
        yield "Low starting reserves raise deaths from predators", met, here
    # The paper excepts its lowest resource level.
    fed = main[main["resources"] > main["resources"].min()]
    yield (
        "Survivors end fat" + (", except when food is scarcest" if len(fed) else ""),
        list((fed if len(fed) else main)["fat_share"] >= _ALMOST_ALL),
        f"share with {FAT:.0%} of full reserves or more: {_listed(main, 'fat_share', '{:.0%}')}",
    )


def _indirect(main: pd.DataFrame) -> Iterator[Finding]:
    if main["resources"].nunique() > 1 and "tmii" in main and main["tmii"].notna().all():
        plenty = main["resources"] == main["resources"].max()
        lead = (main["tmii"] - main["dmii"]) * np.where(plenty, 1, -1)
        met = lead > 2 * np.hypot(main["tmii_se"], main["dmii_se"])
        # The finding is the switch, so one effect that dominates throughout is no part of it.
        yield (
            "Trait effects dominate with plenty, and density effects otherwise",
            list(met.groupby(main["initial_energy"]).all()),
            ". ".join(f"{n.upper()} {_listed(main, n, '{:z.1%}')}" for n in ("tmii", "dmii")),
        )


def _fewer_predators(
    settings: Settings, main: pd.DataFrame, fewer: pd.DataFrame
) -> Iterator[Finding]:
    if len(fewer):
        left_out = " and ".join(settings.experiment.without)
        before, after = (
            rows.set_index(["resources", "initial_energy"]).sort_index() for rows in (main, fewer)
        )
        change = (after[_EFFORT] / before[_EFFORT] - 1).fillna(0.0)
        worst = str(change.abs().max().idxmax())
        same = change.abs().max(axis=1) <= _SAME
        yield (
            f"Removing {left_out} risk barely changes behaviour",
            list(same),
            f"in {same.sum()} of {len(same)} treatments; the largest change is "
            f"{max(change[worst], key=abs):+.0%}, in {worst.replace('_', ' ')}",
        )
        if (before["predation"] > 0).all():
            yield from _fewer_deaths(f"Removing {left_out} risk lowers deaths", before, after)


def _fewer_deaths(finding: str, before: pd.DataFrame, after: pd.DataFrame) -> Iterator[Finding]:
    """Both tables are indexed by resources and starting reserves."""

    def span(cuts: "pd.Series[float]") -> str:
        return "by " + " to ".join(dict.fromkeys(f"{end:z.0%}" for end in (cuts.min(), cuts.max())))

    killed, spared = before["predation"], after["predation"]
    error = np.hypot(before["predation_se"], after["predation_se"])
    met = killed - spared > np.maximum(2 * error, _TRIVIAL * killed)
    yield finding, list(met), span(1 - spared / killed)
    halved = killed.rename(lambda level: level / 2, level="resources")
    if len(both := killed.index.intersection(halved.index)):
        removing, doubling = (1 - left[both] / killed[both] for left in (spared, halved))
        yield (
            f"{finding} as much as doubling resources",
            list((removing - doubling).abs() <= _SIMILAR),
            f"removing {span(removing)}; doubling {span(doubling)}",
        )
