"""A "site" that is the sum of the others, and would count every animal twice."""

import pandas as pd

from ecodetect._study.site_names import TOTAL
from ecodetect._subjects.check.guessing.layout import Layout
from ecodetect._subjects.check.guessing.section import Section

_FEWEST_YEARS = 3
_ROUNDING = 0.005


def write_sums(section: Section, layout: Layout) -> None:
    across = "{site}" in layout.counted.names.values()
    if across:
        counts = pd.DataFrame({column.name: column.real for column in layout.counted.columns})
    elif len(layout.sites.key) != 1 or not layout.counted.columns:
        return
    else:
        names = layout.sheet.table.text(layout.sites.key[0].name).tolist()
        if layout.is_wide:
            frame = pd.DataFrame({column.name: column.real for column in layout.counted.columns})
            counts = frame.groupby(pd.Series(names)).max().T
        else:
            values = pd.Series(layout.counted.columns[0].real)
            counts = values.groupby([layout.years, pd.Series(names)]).max().unstack()
    counts = counts[[name for name in counts if not TOTAL.match(str(name))]].dropna(
        axis=1, how="all"
    )
    if counts.shape[1] < 3:
        return
    site = str(counts.mean().idxmax())
    others = counts.drop(columns=site)[counts[site].notna()]
    ratio = (counts[site] / others.sum(axis=1, min_count=2)).dropna()
    if len(ratio) < _FEWEST_YEARS or ratio.min() < 1 - _ROUNDING:
        return
    column = None if across else layout.sites.key[0].name
    key, value = ("exclude", {column: site}) if column else ("ignore_columns", [site])
    if ratio.max() < 1 + _ROUNDING or _contains_the_others(layout, site):
        section.choose("sum_left_out", site=site)
        section.set(key, value)
    elif ratio.max() < 2 and len(ratio) == len(others) < counts.count().max() / 2:
        # Counted seldom, and only along with the rest: so are whole-region censuses.
        section.choose("may_be_a_sum", serious=True, site=site, key=key)
        section.offer(key, value)


def _contains_the_others(layout: Layout, site: str) -> bool:
    return any(
        all(site in map(str.strip, kind.split("|")) for kind in region.kinds)
        for region in layout.sheet.having("region", "note")
    )
