"""The classic likelihood of a simulated 35-site study, against a particle filter and a dense sum.

Everything runs on all the cores that this process may use. Our time includes the gradient.
"""

import sys

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pypomp
from _race import best_time, verdict
from dynamax.hidden_markov_model import hmm_filter
from jax.scipy.special import betaln, gammaln
from reference import simulated
from scipy import stats

from ecodetect._core.threads import in_threads, using_cores
from ecodetect._subjects.fit.setup import choose_model, make_problem

TRUTH, ALPHA, BETA = {"nets": 0.05}, 6.0, 2.0
STEP, CAP = 20, 8507  # The papers' grid.
PARTICLES, FILTERS, WANTED_SD = 5_000, 30, 0.1


def simulated_study():
    frames = simulated.classic_frames(0, TRUTH, sites=35, years=30, size=1000)
    study = simulated.as_study(frames, TRUTH)
    problem = make_problem(study, choose_model(study, "classic"))
    return problem.model, problem.state(np.array([problem.effects[0].axis.size(TRUTH["nets"])]))[0]


def site_tables(model, log_rates):
    """A row for each year from a site's first count to its last."""
    fecundity, recruitment, survival = np.exp(log_rates)
    windows = model.by_site(log_rates, np.array([1e-5, 1 - 1e-4])).quantiles
    for site, (adults, young) in enumerate(
        zip(model.counts.adults, model.counts.young, strict=True)
    ):
        table = pd.DataFrame({"adults": adults[:, 0], "young": young[:, 0]})
        before = table["young"].shift()
        table = table.assign(
            fecundity=fecundity[site],
            survival=survival[site],
            recruit=recruitment[site] * np.where(before.isna(), np.roll(fecundity[site], 1), 1),
            mothers=before.isna() * 1.0,
            pups=before.fillna(0),
            low=np.floor(windows[0, site]),
            width=np.ceil(windows[1, site] - windows[0, site]) + 1,
        )
        counted = np.flatnonzero(table[["adults", "young"]].notna().any(axis=1))
        table = table.iloc[counted[0] : counted[-1] + 1]
        yield table.assign(first=(np.arange(len(table)) == 0) * 1.0)


def log_choose(n, k):
    return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)


def particle_filter(tables):
    """The sites follow one another in one series. Each starts evenly spread over the window where
    its first abundance lies, which we tell it: a filter left to find that would do worse."""

    def rinit(theta_, key, covars, t0):
        return {"N": 1.0}

    def rproc(X_, theta_, key, covars, t, dt):
        keys, adults, c = jax.random.split(key, 3), X_["N"], covars
        survivors = pypomp.random.fast_binomial(keys[0], adults, c["survival"])
        trials = c["mothers"] * adults + c["pups"]
        recruits = pypomp.random.fast_binomial(keys[1], trials, c["recruit"])
        fresh = c["low"] + jnp.floor(c["width"] * jax.random.uniform(keys[2]))
        return {"N": jnp.where(c["first"] > 0, fresh, survivors + recruits)}

    def dmeas(Y_, X_, theta_, covars, t):
        n, adults, young, fecundity = X_["N"], Y_["adults"], Y_["young"], Y_["fecundity"]
        a, b = theta_["alpha"], theta_["beta"]
        seen = log_choose(n, adults) + betaln(adults + a, n - adults + b) - betaln(a, b)
        born = log_choose(n, young) + young * jnp.log(fecundity)
        born += (n - young) * jnp.log1p(-fecundity)
        total = jnp.where(adults < 0, 0.0, seen) + jnp.where(young < 0, 0.0, born)
        return jnp.where(n < jnp.maximum(adults, young), -1e9, total)

    rows = pd.concat(tables, ignore_index=True)
    covariates = rows[["survival", "recruit", "mothers", "pups", "low", "width", "first"]]
    observed = rows[["adults", "young", "fecundity"]].fillna(-1.0)
    model = pypomp.Pomp(
        ys=observed.set_axis(rows.index + 1.0),
        theta=pypomp.PompParameters({"alpha": ALPHA, "beta": BETA}),
        statenames=["N"],
        t0=0.0,
        rinit=rinit,
        rproc=rproc,
        dmeas=dmeas,
        nstep=1,
        covars=pd.concat([covariates, covariates.tail(1)], ignore_index=True).rename(index=float),
        order="constant",
    )
    keys = iter(jax.random.split(jax.random.key(0), FILTERS + 1))
    flat_prior, found = np.log(rows["width"][rows["first"] > 0]).sum(), []

    def run():
        model.pfilter(J=PARTICLES, key=next(keys))
        found.append(float(np.ravel(model.results_history[-1].logLiks)[0]) + flat_prior)

    return best_time(run, FILTERS - 1)[0], np.array(found)


GRID = np.arange(0.0, CAP, STEP)


def log_counts(table):
    """Year x node."""
    adults, young, fecundity = (table[[name]].to_numpy() for name in table.columns[:3])
    seen = np.where(np.isnan(adults), 0.0, stats.betabinom.logpmf(adults, GRID, ALPHA, BETA))
    return seen + np.where(np.isnan(young), 0.0, stats.binom.logpmf(young, GRID, fecundity))


def moments(table):
    """Year x node: the mean and variance of the papers' Gaussian kernel."""
    s, r, mothers, pups = (
        table[[x]].to_numpy() for x in ("survival", "recruit", "mothers", "pups")
    )
    trials = mothers * GRID + pups
    return GRID * s + trials * r, np.maximum(GRID * s * (1 - s) + trials * r * (1 - r), 1.0)


def kernel(xp, mean, variance):
    """From node to node, with each node standing for STEP abundances."""
    gap = GRID - mean[:, None]
    height = STEP / xp.sqrt(2 * np.pi * variance)
    exponent = xp.maximum(gap * gap * (-0.5 / variance)[:, None], -200.0)  # Underflow is slow.
    return xp.exp(exponent) * height[:, None]


def numpy_site(table):
    chances, loglik = np.full(len(GRID), float(STEP)), 0.0
    for year, (counts, *step) in enumerate(
        zip(np.exp(log_counts(table)), *moments(table), strict=True)
    ):
        chances = (chances @ kernel(np, *step) if year else chances) * counts
        loglik += np.log(chances.sum())
        chances /= chances.sum()
    return loglik


@jax.jit
def _dynamax(counts, mean, variance):
    def transition(year):
        return kernel(jnp, mean[year + 1], variance[year + 1])

    return hmm_filter(jnp.full(len(GRID), float(STEP)), None, counts, transition).marginal_loglik


def dynamax_site(table):
    return float(_dynamax(log_counts(table), *moments(table)))


def compare():
    model, log_rates = simulated_study()
    tables = list(site_tables(model, log_rates))
    with using_cores(None):
        ours, found = best_time(lambda: model.evaluate(log_rates, np.empty(0)), 200)
        print(f"Our log-likelihood: {found.loglik:.2f}")

        seconds, draws = particle_filter(tables)
        sd = draws.std(ddof=1)
        print(
            f"pypomp {pypomp.__version__}, {PARTICLES:,} particles: {seconds:.2f} s, "
            f"log-likelihood {draws.mean() + sd**2 / 2:.2f} ± {sd / len(draws) ** 0.5:.2f}, "
            f"sd {sd:.2f}. For sd {WANTED_SD}, {PARTICLES * (sd / WANTED_SD) ** 2:,.0f} particles."
        )
        met = verdict("Particle filter", seconds * (sd / WANTED_SD) ** 2, ours, 300)

        dense = []
        with jax.enable_x64():
            jax.config.update("jax_enable_x64", True)  # For the threads as well.
            for name, site in (("NumPy", numpy_site), ("dynamax", dynamax_site)):
                seconds, loglik = best_time(lambda site=site: sum(in_threads(site, tables)), 3)
                print(f"Dense forward sum, {name}: {seconds:.3f} s, log-likelihood {loglik:.2f}")
                dense.append(seconds)
    return verdict("Dense forward sum", min(dense), ours, 50) and met


if __name__ == "__main__":
    sys.exit(not compare())
