"""Draws of each group's yearly totals, and their table."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecodetect._core.arrays import Floats
from ecodetect._core.progress import stage
from ecodetect._models.robust.paths import Paths
from ecodetect._replicates import generator_for
from ecodetect._study.observed import has_adults, mean_of_repeats
from ecodetect._study.study import Study
from ecodetect._subjects.fit.trends import groups
from ecodetect._subjects.trend.question import Question
from ecodetect._subjects.trend.smoothing import Smoothed

_FEWEST_PAIRS, _MOST_PAIRS = 150, 1000
_PAIRS_TIMES_CELLS, _BATCH_CELLS = 1_000_000, 50_000


@dataclass(frozen=True)
class Draws:
    """All but the counts are weighted, and in the reported unit."""

    names: list[str]
    totals: Floats  # Group x draw x year.
    filled: Floats
    ends: Floats  # Draw x site x the two years of the change.
    usual: Floats  # Site x year: a central value.
    counts: Floats  # Site x year, in the model's unit: as a standard survey would make them.
    weights: Floats  # Group x site.


def interval(draws: Floats) -> Floats:
    """The median, then the 95% interval, over the first axis."""
    return np.quantile(draws, [0.5, 0.025, 0.975], axis=0)


def ratio(above: Floats, below: Floats) -> Floats:
    """NaN where there was nothing to compare with."""
    return np.asarray(above / np.where(below > 0, below, np.nan))


def draw_totals(study: Study, smoothed: Smoothed, question: Question, seed: int) -> Draws:
    chosen, fitted, (names, weights) = smoothed.chosen, smoothed.fitted, groups(study)
    paths, generator = Paths(fitted.model, *fitted.state), generator_for(seed, "totals")
    kept, standard = smoothed.occupied, paths.standard_counts()
    scaled, gaps = weights[:, kept] * chosen.abundance_scale, np.isnan(standard)
    real = scaled @ np.nan_to_num(standard)
    pairs = int(np.clip(_PAIRS_TIMES_CELLS // gaps.size, _FEWEST_PAIRS, _MOST_PAIRS))
    batches = np.array_split(np.arange(pairs), min(-(-pairs * gaps.size // _BATCH_CELLS), pairs))
    two_years = np.searchsorted(study.years, [question.from_year, question.to_year])
    totals, filled, ends = [], [], []
    with stage("Adding up the sites", len(batches)) as advance:
        for batch in batches:
            drawn = paths.draw(len(batch), generator)
            totals.append(scaled @ drawn)
            filled.append(real + scaled @ paths.counts_in(gaps, drawn, generator))
            ends.append(scaled[0, :, None] * drawn[..., two_years])
            advance()
    all_totals, all_filled = (np.concatenate(each).swapaxes(0, 1) for each in (totals, filled))
    counts = mean_of_repeats(study.adults if has_adults(study) else study.young)
    usual, at_ends = np.zeros_like(counts), np.zeros((2 * pairs, len(kept), 2))
    usual[kept], at_ends[:, kept] = scaled[0, :, None] * np.exp(paths.centre), np.concatenate(ends)
    counts[kept] = standard
    return Draws(names, all_totals, all_filled, at_ends, usual, counts, weights)


def totals_table(study: Study, draws: Draws, base_year: int) -> pd.DataFrame:
    base, tables = study.years == base_year, []
    for name, total, filled, weights in zip(
        draws.names, draws.totals, draws.filled, draws.weights, strict=True
    ):
        middle, lower, upper = interval(total)
        columns = {"region": name, "year": study.years}
        columns |= {"total": middle, "lower": lower, "upper": upper}
        columns |= zip(
            ("filled_total", "filled_lower", "filled_upper"), interval(filled), strict=True
        )
        columns["index"] = ratio(middle, middle[base])
        columns["index_lower"], columns["index_upper"] = interval(ratio(total, total[:, base]))[1:]
        columns["sites_counted"] = np.isfinite(draws.counts[weights > 0]).sum(axis=0)
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)
