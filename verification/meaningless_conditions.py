"""On the real Steller counts, how many meaningless conditions get strong support?

Each condition is simulated, with a range from 30 to 10,000 km and a persistence from 0 to 0.99.
The exponential form can be supported in one direction (2.5% expected), logit in both (5%).
"""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from _common import arguments, finish, share
from scipy.special import expit

import ecodetect
from ecodetect._core.fields import matrix_root, random_field
from ecodetect._core.geography import distances_km
from ecodetect._core.threads import using_cores
from ecodetect._replicates import generator_for, run_replicates
from ecodetect._subjects.fit.joint import estimate_study
from ecodetect._subjects.fit.setup import choose_model, make_problem

RATES = ("fecundity", "recruitment", "survival")
CASES = ("robust-exponential", "robust-logit", "classic-exponential", "classic-logit")


def with_condition(study, generator, reach, persistence, rate, form):
    """The study with one hypothesis, on a simulated condition whose deviation is near 0.17."""
    apart = distances_km(study.latitude, study.longitude, study.latitude, study.longitude)
    root = matrix_root(np.exp(-apart / reach))
    x = expit(0.78 * random_field(root, len(study.years), persistence, generator))
    hypothesis = ecodetect.Hypothesis(rate=rate, form=form, condition="x")
    return replace(
        study, conditions={"x": x}, condition_years=study.years, hypotheses={"x": hypothesis}
    )


def replicate(study, chosen, rate, form, index):
    generator = generator_for(0, f"meaningless on {rate}", index)
    reach = np.exp(generator.uniform(np.log(30), np.log(10_000)))
    persistence = generator.choice([0.0, 0.3, 0.6, 0.8, 0.9, 0.95, 0.99])
    study = with_condition(study, generator, reach, persistence, rate, form)
    estimates = estimate_study(study, make_problem(study, chosen), index)
    return {
        "statistic": estimates.ratio(estimates.null),
        "strong": estimates.support(0) == "strong",
        "converged": estimates.converged,
    }


def main():
    options, met = arguments(__doc__, replicates=200, study=True, cases=CASES, rates=RATES), True
    study = ecodetect.load_study(options.study)
    with using_cores(options.jobs):
        for case in options.cases:
            model, form = case.split("-")
            chosen = choose_model(study, model)
            for rate in [options.rate] if options.rate else RATES:
                work = partial(replicate, study, chosen, rate, form)
                table = pd.DataFrame(
                    run_replicates(work, range(options.replicates), case, long=True)
                )
                print(
                    f"{case}, {rate}: strong support for {share(table['strong'])}; largest "
                    f"likelihood ratio {table['statistic'].max():.1f}; "
                    f"not converged {(~table['converged']).sum()}",
                    flush=True,
                )
                met &= model == "classic" or table["strong"].mean() <= 0.06
    finish(met)


if __name__ == "__main__":
    main()
