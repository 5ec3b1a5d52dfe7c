"""Swimming distance on the land mask, beside Wolf and Mangel's hand rules and real straits."""

import sys
from pathlib import Path

import numpy as np

from ecodetect._datasets.rookeries import ROOKERIES
from ecodetect._subjects.conditions.land import GlobalMask
from ecodetect._subjects.conditions.swimming import swim_from

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from reference.hand_rules import RADIUS_KM, RULES, distance_by_rule, km, scatter

# A point in the water on either side of each.
STRAITS = {
    "False Pass": ((55.00, -163.38), (54.79, -163.27)),
    "Strait of Messina": ((38.32, 15.70), (38.10, 15.58)),
    "Dardanelles": ((40.00, 26.05), (40.50, 26.95)),
    "Bosporus": ((40.93, 28.95), (41.30, 29.18)),
    "Menai Strait": ((53.11, -4.42), (53.33, -3.97)),
}
ISTHMUSES = {
    "Cold Bay to Izembek Lagoon": ((55.25, -162.62), (55.35, -162.85)),
    "Corinth": ((38.00, 22.88), (37.88, 23.08)),
    "Eaglehawk Neck": ((-43.01, 147.78), (-43.02, 147.97)),
}


def main() -> None:
    land = GlobalMask()
    print("Share of the water in each circle on which the hand rule agrees with:")
    print(f"{'rookery':24} swimming  great circle")
    others = []
    for rookery in ROOKERIES:
        site = rookery.latitude, rookery.longitude
        lat, lon = scatter(site, RADIUS_KM, 50_000)
        swim = swim_from(rookery.name, *site, RADIUS_KM, land)
        rows, columns = (np.rint(axis).astype(int) for axis in swim.grid.position(lat, lon))
        lat, lon = (axis[swim.water[rows, columns]] for axis in (lat, lon))
        ours = km(site, lat, lon) + swim.detours_km(lat, lon)
        rule = distance_by_rule(rookery, lat, lon)
        agreement = np.mean((ours <= RADIUS_KM) == (rule <= RADIUS_KM))
        if rookery.name in RULES:
            print(f"{rookery.name:24} {agreement:8.1%}  {np.mean(rule <= RADIUS_KM):12.1%}")
        else:
            others.append(agreement)
    print(f"The other {len(others)}, with no rule: {min(others):.1%} to {max(others):.1%}\n")
    for kind, places in (("strait", STRAITS), ("isthmus", ISTHMUSES)):
        for name, (start, end) in places.items():
            lat, lon = np.array([end]).T
            straight = km(start, lat, lon)[0]
            detour = swim_from(name, *start, RADIUS_KM, land).detours_km(lat, lon)[0]
            by_water = f"{straight + detour:.0f} km" if np.isfinite(detour) else "out of reach"
            print(f"{name} ({kind}): {straight:.0f} km straight, {by_water} by water")


if __name__ == "__main__":
    main()
