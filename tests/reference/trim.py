"""TRIM's model: Poisson counts with an effect for each site and each year."""

import numpy as np
import rdata

import ecodetect

# Yearly totals from rtrim 2.3, with site and year effects and no weights.
RTRIM = {
    "greenfinch": np.array(
        [967, 863, 1157, 1468, 1177, 1530, 1600, 1584, 1753, 1377, 1436, 1308, 1124, 1072, 910]
    ),
    "skylark2": np.array([509, 366, 430, 423, 469, 521, 564, 601]),
}
_FILES = {
    "greenfinch": "swedish_greenfinch/greenfinch.rda",
    "skylark2": "dutch_skylark/skylark2.RData",
}


def real_study(folder, name):
    frame = rdata.read_rda(folder / _FILES[name], default_encoding="utf-8")[name]
    counts = frame.rename(columns=str).rename(columns={"yr": "year"})
    return ecodetect.study_from_frames(counts[["site", "year", "count"]], adults="count")


def trim_totals(counts):
    """Real counts plus fitted ones in the gaps, from site x year with NaN for no count."""
    seen, real = np.isfinite(counts), np.nan_to_num(counts)
    by_year = np.ones(counts.shape[1])
    for _ in range(5000):  # Iterative proportional fitting finds the maximum likelihood.
        by_site = real.sum(axis=1) / np.maximum(seen @ by_year, 1e-300)
        before, by_year = by_year, real.sum(axis=0) / np.maximum(by_site @ seen, 1e-300)
        if np.allclose(by_year, before, rtol=1e-9, atol=0):
            break
    return np.where(seen, real, np.outer(by_site, by_year)).sum(axis=0)
