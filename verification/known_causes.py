"""Does a fit find the established cause of change in real populations?

The folder holds portal_exclosures, pintail_ponds, wildebeest_rain and isle_royale_moose, each with
counts.csv and conditions.csv. The independent figures are from plain regressions on those counts.
"""

from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from _common import arguments, finish
from reference.right_answers import RATE_AND_FORM, described, is_supported

import ecodetect
from ecodetect._core.threads import using_cores
from ecodetect._replicates import run_replicates


@dataclass(frozen=True)
class Known:
    """``sign`` is 0 for a control. A cause offered wrongly need not be found, but must not be
    supported with the other sign. The fit's interval must overlap ``interval``, which is of a
    "factor" or an "elasticity"."""

    folder: str
    column: str
    hypothesis: dict
    sign: int
    independent: str
    measure: str = "factor"
    interval: tuple[float, float] | None = None
    offered_wrongly: bool = False
    counts_keys: dict = field(default_factory=dict)


FENCES = {"condition": "treatment"}
PONDS = {"condition": "ponds", "transform": "log"}
CASES = {
    "small_granivores": Known(
        "portal_exclosures", "small_granivores", FENCES, +1, "factor 2.4", interval=(1.8, 3.3)
    ),
    "kangaroo_rats": Known(
        "portal_exclosures",
        "kangaroo_rats",
        FENCES | {"randomised": True},
        -1,
        "94% fewer",
        counts_keys={"years": [1989, 2014]},
    ),
    "grasshopper_mice": Known("portal_exclosures", "grasshopper_mice", FENCES, 0, "no effect"),
    "pintail": Known(
        "pintail_ponds", "pintail", PONDS, +1, "elasticity 0.99", "elasticity", (0.83, 1.15)
    ),
    "pintail-lag1": Known(
        "pintail_ponds", "pintail", PONDS | {"lag": 1}, +1, "no harm", offered_wrongly=True
    ),
    "pintail-lag1-logit": Known(
        "pintail_ponds",
        "pintail",
        {"condition": "ponds", "lag": 1} | RATE_AND_FORM,
        +1,
        "no harm",
        offered_wrongly=True,
    ),
    "wildebeest": Known(
        "wildebeest_rain", "wildebeest", {"condition": "rain"}, +1, "positive, not significant"
    ),
    "moose": Known(
        "isle_royale_moose",
        "moose",
        {"condition": "wolves", "lag": 1},
        -1,
        "negative, just significant",
    ),
}


def study_of(folder, known):
    counts = pd.read_csv(folder / known.folder / "counts.csv")
    if "site" not in counts:
        counts["site"] = known.column
    return ecodetect.study_from_frames(
        counts[["site", "year", known.column]],
        adults=known.column,
        counts_keys=known.counts_keys,
        conditions=pd.read_csv(folder / known.folder / "conditions.csv"),
        hypotheses={known.hypothesis["condition"]: known.hypothesis},
    )


def measured(row, measure):
    """The estimate and its limits."""
    factors = 1 + row[["change_percent", "change_lower", "change_upper"]].to_numpy(float) / 100
    if measure == "elasticity":
        return np.log(factors) / np.log(row["to_value"] / row["from_value"])
    return factors


def check(folder, case):
    known = CASES[case]
    name = known.hypothesis["condition"]
    result = ecodetect.fit(study_of(folder, known), jobs=1)
    if known.sign == 0:
        right = not is_supported(result, name)
    elif known.offered_wrongly:
        right = not is_supported(result, name, -known.sign)
    else:
        right = is_supported(result, name, known.sign)
    figures = f"independent: {known.independent}"
    if known.interval:
        estimate, lower, upper = measured(result.hypotheses.loc[name], known.measure)
        least, most = known.interval
        right = right and lower <= most and least <= upper
        figures = (
            f"{known.measure} {estimate:.2f} ({lower:.2f} to {upper:.2f}); "
            f"{figures} ({least} to {most})"
        )
    return bool(right), f"{case}: {described(result)}; {figures}"


def main():
    options = arguments(__doc__, cases=CASES, folder="the folder of known populations")
    work = partial(check, Path(options.folder))
    with using_cores(options.jobs):
        outcomes = run_replicates(work, options.cases, "known causes", long=True)
    for right, line in outcomes:
        print(line if right else f"{line}  MISSED")
    finish(all(right for right, _ in outcomes))


if __name__ == "__main__":
    main()
