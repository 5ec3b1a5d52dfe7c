"""What each step toward realism does to the two tests that Conn et al. recommend.

    python verification/fishery_realism.py [REPLICATES]

The changed values are assumed, to show the direction and rough size of each effect.
"""

import sys

import ecodetect

CHANGES = {
    "Surveys every third year": {"surveys.years": list(range(1992, 2011, 3))},
    "20% of sea lions and fish move": {"sea_lions.movement": 0.2, "fish.movement": 0.2},
    "Independent recruitment": {"fish.recruitment_correlation": 0},
    "Hyperstable CPUE, exponent 0.3": {"fleet.cpue_exponent": 0.3},
    "An unrelated decline of 2% a year": {"none.unrelated_mortality": 0.02},
}
TESTS = {"ad/lam": "power_surv", "pup/count": "power_fec"}


def main(replicates=200):
    print("Random / directed fleet. Power and false alarms of ad/lam/cpue, then pup/count/cpue.")
    for name, overrides in CHANGES.items():
        result = ecodetect.fishery_power(
            overrides=overrides, replicates=replicates, robust_replicates=0
        )
        rows = result.comparison.query("indep == 'cpue'").groupby("response")
        cells = [
            " / ".join(f"{share:.2f}" for share in rows.get_group(response)[column])
            for response, power in TESTS.items()
            for column in (power, "false_alarm")
        ]
        print(" | ".join([name, *cells, f"{result.comparison['failed'].sum()} failed"]))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
