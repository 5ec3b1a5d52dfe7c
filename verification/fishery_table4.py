"""Reproduce Table 4 of Conn et al. (2013). Takes about two minutes of one core.

At 1,000 replicates the mean error must be at most 0.04, and 45 of the 48 rows within 0.15.
A row's error is the larger of the differences in its two tails.
"""

import sys

import ecodetect

MOST_MEAN_ERROR, NEAR, FEWEST_NEAR = 0.04, 0.15, 45


def main():
    result = ecodetect.fishery_power(replicates=1000, robust_replicates=0)
    errors = result.published["error"]
    print(result.published.round(3).to_string(index=False))
    print(f"Mean error {errors.mean():.4f} (at most {MOST_MEAN_ERROR})")
    print(f"{(errors <= NEAR).sum()} rows within {NEAR} (at least {FEWEST_NEAR})")
    print(f"{result.power['failed'].sum()} fits failed")
    return int(not (errors.mean() <= MOST_MEAN_ERROR and (errors <= NEAR).sum() >= FEWEST_NEAR))


if __name__ == "__main__":
    sys.exit(main())
