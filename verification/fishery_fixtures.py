"""Make the simulated tables that the nlme tests use, and have R fit them. Needs nlme and MASS."""

import subprocess
from pathlib import Path

import numpy as np
import pandas as pd

HERE = Path(__file__).parent
FOLDER = HERE.parent / "tests" / "subjects" / "fishery" / "nlme"
SITES, YEARS = 10, 14
# Family, autocorrelation, share of rows kept, predictors, intercept.
CASES = {
    "gaussian": ("gaussian", 0.6, 1.0, 1, 2.0),
    "gaussian_gaps": ("gaussian", 0.7, 0.6, 2, 2.0),
    "gaussian_negative": ("gaussian", -0.5, 0.8, 1, 2.0),
    "poisson": ("poisson", 0.6, 1.0, 1, 5.0),
    "poisson_gaps": ("poisson", 0.7, 0.6, 2, 5.0),
    "poisson_zeros": ("poisson", 0.4, 0.8, 1, 0.5),
}


def simulated(generator, family, rho, kept, predictors, intercept):
    site, year = np.indices((SITES, YEARS))
    correlation = rho ** np.abs(np.subtract.outer(year[0], year[0]))
    errors = generator.standard_normal(site.shape) @ np.linalg.cholesky(correlation).T
    x1, x2 = generator.standard_normal((2, *site.shape)).round(3)
    y = intercept + generator.normal(0, 0.6, (SITES, 1)) + 0.25 * errors + 0.1 * x1
    y = generator.poisson(np.exp(y)) if family == "poisson" else y.round(4)
    columns = {"site": site + 1, "year": year + 1990, "y": y, "x1": x1, "x2": 50 + 10 * x2}
    frame = pd.DataFrame({name: values.ravel() for name, values in columns.items()}).round(4)
    frame = frame if predictors == 2 else frame.assign(x2=np.nan)
    return frame[generator.random(len(frame)) < kept].assign(family=family)


def main():
    generator = np.random.default_rng(2013)
    frames = [simulated(generator, *case).assign(case=name) for name, case in CASES.items()]
    rows = FOLDER / "simulated-rows.csv"
    pd.concat(frames).to_csv(rows, index=False)
    subprocess.run(["Rscript", HERE / "fishery_nlme.R", rows, FOLDER / "answers.csv"], check=True)


if __name__ == "__main__":
    main()
