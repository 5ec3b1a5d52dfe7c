"""Fit the Steller study to 2002, as the papers were, and forecast 2003-2016 under both models."""

from _common import arguments

import ecodetect
from ecodetect._core.threads import using_cores
from ecodetect._subjects.fit.checks.skill import held_out_forecasts, skill_table
from ecodetect._subjects.fit.setup import choose_model, make_problem


def main():
    options = arguments(__doc__, study=True)
    study = ecodetect.load_study(options.study)
    with using_cores(options.jobs):
        for model in ("robust", "classic"):
            problem = make_problem(study, choose_model(study, model))
            forecasts = held_out_forecasts(study, model, problem, last_year=2002, seed=0)
            print(f"{model} (converged: {forecasts['converged'].all()})")
            print(skill_table(forecasts).to_string(index=False, float_format="{:.3f}".format))


if __name__ == "__main__":
    main()
