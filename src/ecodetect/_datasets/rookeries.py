"""The 38 Steller sea lion rookeries of Wolf and Mangel's analysis, from west to east.

Names, positions and census years are those of Table 3.1 in Wolf and Mangel (2004), Understanding
the decline of the western Alaskan Steller sea lion: assessing the evidence concerning multiple
hypotheses. Regions and site names are those of NOAA's count tables (Johnson and Fritz 2014).
"""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Rookery:
    """Longitude is positive to the east. Several NOAA sites are summed when all were counted."""

    name: str
    stock: Literal["west", "east"]
    region: str
    latitude: float
    longitude: float
    census_years: tuple[int, ...]
    noaa_nonpup_sites: tuple[str, ...]
    noaa_pup_sites: tuple[str, ...]


def _rookery(
    name: str,
    region: str,
    latitude: float,
    degrees_west: float,
    years: str,
    *,
    nonpups: tuple[str, ...] = (),
    pups: tuple[str, ...] = (),
) -> Rookery:
    """From a row as the table prints it. NOAA's name is the table's in capitals, unless given."""
    return Rookery(
        name=name,
        stock="east" if region == "SE AK" else "west",
        region=region,
        latitude=latitude,
        longitude=round((180 - degrees_west) % 360 - 180, 5),
        census_years=tuple(
            year + (1900 if year > 50 else 2000) for year in map(int, years.split())
        ),
        noaa_nonpup_sites=nonpups or (name.upper(),),
        noaa_pup_sites=pups or nonpups or (name.upper(),),
    )


ROOKERIES = (
    _rookery(
        "Attu/Cape Wrangell",
        "W ALEU",
        52.91667,
        187.54083,
        "98 02",
        nonpups=("ATTU",),
        pups=("ATTU/CAPE WRANGELL",),
    ),
    _rookery("Agattu", "W ALEU", 52.38567, 186.4695, "79 88 89 90"),
    _rookery("Buldir", "W ALEU", 52.3615, 184.09351, "79 88 89 90 98 02"),
    _rookery(
        "Kiska/Cape St. Stephen",
        "C ALEU",
        51.88334,
        182.79416,
        "79 89 90 94 98 02",
        nonpups=("KISKA/CAPE ST STEPHEN",),
    ),
    _rookery("Kiska/Lief Cove", "C ALEU", 51.95333, 182.65884, "79 85 89 90 94 98 02"),
    _rookery("Ayugadak", "C ALEU", 51.756, 181.595, "79 85 90 94 98 02"),
    _rookery(
        "Amchitka/Column Rock",
        "C ALEU",
        51.53867,
        181.17867,
        "79 90 94 98 02",
        pups=("AMCHITKA/COLUMN ROCKS",),
    ),
    _rookery(
        "Semisopochnoi/Pochnoi", "C ALEU", 51.955, 180.23334, "94 98", pups=("SEMISOPOCHNOI",)
    ),
    _rookery("Ulak/Hasgox Point", "C ALEU", 51.31334, 178.98752, "79 85 90 94 98 02"),
    _rookery("Tag", "C ALEU", 51.55833, 178.575, "85 90 94 98 02"),
    _rookery("Gramp Rock", "C ALEU", 51.48117, 178.343, "85 90 94 98 02"),
    _rookery("Adak", "C ALEU", 51.6075, 176.9725, "85 90 94 98 02", pups=("ADAK/LAKE POINT",)),
    _rookery("Kasatochi/North Point", "C ALEU", 52.18517, 175.51666, "79 85 90 94 98 02"),
    _rookery("Amlia/Sviech. Harbor", "C ALEU", 52.03, 173.39833, "90 98"),
    _rookery("Agligadak", "C ALEU", 52.1015, 172.90384, "90 98"),
    _rookery("Seguam/Saddleridge", "C ALEU", 52.35058, 172.56667, "79 85 89 90 94 98"),
    _rookery("Yunaska", "C ALEU", 52.69, 170.60583, "79 85 90 94 98 00 02"),
    _rookery("Adugak", "E ALEU", 52.91167, 169.175, "85 90 94 98 00 02"),
    _rookery("Ogchul", "E ALEU", 52.99517, 168.40402, "85 94 98"),
    _rookery("Bogoslof/Fire Island", "E ALEU", 53.92822, 168.03416, "73 79 85 89 90 91 98 00 02"),
    _rookery("Akutan/Cape Morgan", "E ALEU", 54.05906, 166.02777, "85 90 92 94 98"),
    _rookery("Akun/Billings Head", "E ALEU", 54.29321, 165.53142, "85 90 91 94 98 00 02"),
    _rookery(
        "Ugamak Complex",
        "E ALEU",
        54.21767,
        164.78799,
        "85 86 89 90 91 96 97 98",
        nonpups=("UGAMAK",),
    ),
    _rookery("Sea Lion Rock (Amak)", "E ALEU", 55.46367, 163.20166, "98 02"),
    _rookery("Clubbing Rocks", "W GULF", 54.706, 162.4455, "78 79 92 94 98"),
    _rookery("Pinnacle Rock", "W GULF", 54.76758, 161.76422, "78 79 91 94 98 00 02"),
    _rookery("Chernabura", "W GULF", 54.75867, 159.57278, "78 79 86 90 92 94 98"),
    _rookery("Atkins", "W GULF", 55.05333, 159.28999, "78 79 86 90 91 94 96 98 00 02"),
    _rookery("Chowiet", "C GULF", 56.007, 156.69183, "78 79 89 90 92 94 98"),
    _rookery("Chirikof", "C GULF", 55.7745, 155.69133, "78 79 89 90 91 94 98 00 02"),
    _rookery("Sugarloaf", "C GULF", 58.8875, 152.03999, "76 78 79 89 90 92 94 97 98"),
    _rookery("Marmot", "C GULF", 58.19625, 151.83176, "78 79 86 88 89 91 94 96 97 98"),
    _rookery("Outer (Pye)", "C GULF", 58.84583, 150.39583, "76 78 79 89 90 91 94 97 98 00 02"),
    _rookery("Wooded (Fish)", "E GULF", 59.88167, 147.34416, "94 96 98 00"),
    _rookery("Seal Rocks", "E GULF", 60.163, 146.83833, "76 78 79 89 90 91 94 96 98"),
    _rookery("White Sisters", "SE AK", 57.635, 136.25667, "90 91 92 94 96 98"),
    _rookery("Hazy", "SE AK", 55.86666, 134.56667, "79 89 90 91 94 96 98"),
    _rookery(
        "Forrester Complex",
        "SE AK",
        54.83833,
        133.52667,
        "73 79 82 90 91",
        nonpups=(
            "FORRESTER/C HORN RK",
            "FORRESTER/FORRESTER ISLAND",
            "FORRESTER/LOWRIE",
            "FORRESTER/NORTH RK",
            "FORRESTER/SEA LION RK",
        ),
        pups=("FORRESTER",),
    ),
)
