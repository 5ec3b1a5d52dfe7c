"""On the Steller example: nested scenarios, two seeds, and the two samplers."""

import argparse
from pathlib import Path

import numpy as np
from _common import finish

from ecodetect._core.threads import using_cores
from ecodetect._subjects.metapop.analysis import posterior
from ecodetect._subjects.metapop.example import regional_study
from ecodetect._subjects.metapop.fitting import Case, fit_cases
from ecodetect._subjects.metapop.sample import LEAST_EFFECTIVE, deviance_criterion

CONTAINED = {3: (1, 2), 6: (4, 5), 8: (1, 5), 9: (4, 2)}
SAME_MAXIMUM = 0.05
MOST_STANDARD_ERRORS = 4


def maxima(study):
    cases = [Case(s, region) for region in range(len(study.regions)) for s in study.scenarios]
    fits = [fit_cases(study, cases, seed) for seed in (0, 1)]
    loglik = np.reshape([[f[case].peaks.loglik[0] for case in cases] for f in fits], (2, -1, 9))
    gains = [loglik[..., a - 1] - loglik[..., b - 1] for a in CONTAINED for b in CONTAINED[a]]
    gap = np.abs(loglik[0] - loglik[1])
    print(f"Least gain over a contained scenario: {np.min(gains):.3g}")
    print(f"Largest gap between seeds: {gap.max():.3f}; over 0.01 in {(gap > 0.01).sum()} fits")
    return np.min(gains) >= -1e-9 and gap.max() <= SAME_MAXIMUM


def single_impact_fits(study):
    """Only where the paper's sampler has a hope."""
    single = [scenario for scenario in study.scenarios if len(scenario.impacts) == 1]
    cases = [Case(s, region) for region in range(len(study.regions)) for s in single]
    return [(study, case, fit) for case, fit in fit_cases(study, cases, 0).items()]


def samplers_agree(studies, budget):
    cases = [each for study in studies for each in single_impact_fits(study)]
    scores, gaps = [], []
    for study, case, fit in cases:
        likelihood = case.likelihood(study)
        a = posterior(likelihood, fit, "sir", budget // 5, case.generator(study, 0, "sir"))
        if not a.converged and a.effective_size > LEAST_EFFECTIVE / 5:  # On course to converge.
            a = posterior(likelihood, fit, "sir", budget, case.generator(study, 0, "sir"))
        if not a.converged:
            continue
        b = posterior(likelihood, fit, "tempering", budget, case.generator(study, 0, "tempering"))
        first, second = (np.vstack([sample.unit, sample.level]) for sample in (a, b))
        error = second.std(axis=1) * np.sqrt(1 / a.effective_size + 1 / b.effective_size)
        if b.converged:
            scores += list(np.abs(first.mean(axis=1) - second.mean(axis=1)) / error)
            gaps.append(deviance_criterion(likelihood, a)[0] - deviance_criterion(likelihood, b)[0])
    print(f"Both samplers converged in {len(gaps)} of {len(cases)} cases, within {budget:,} draws.")
    if not gaps:
        return False
    print(f"{len(scores)} posterior means differ by at most {max(scores):.1f} Monte Carlo errors.")
    print(f"DIC differs by at most {np.abs(gaps).max():.2f}.")
    return max(scores) <= MOST_STANDARD_ERRORS


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sources", type=Path, help="NOAA's files, if already downloaded")
    parser.add_argument("--parts", nargs="+", default=["maxima", "samplers"])
    parser.add_argument("--until", type=int, default=2001)
    parser.add_argument("--budget", type=int, default=10_000_000)
    parser.add_argument("--jobs", type=int)
    options = parser.parse_args()
    example = regional_study(options.sources, options.until)
    with using_cores(options.jobs):
        met = [maxima(example)] if "maxima" in options.parts else []
        met += [samplers_agree([example], options.budget)] if "samplers" in options.parts else []
    finish(all(met))
