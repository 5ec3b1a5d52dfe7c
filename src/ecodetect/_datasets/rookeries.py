"""The 38 Steller sea lion rookeries of Wolf and Mangel's analysis, from west to east.

Names, positions and census years are those of Table 3.1 in Wolf and Mangel (2004), Understanding
the decline of the western Alaskan Steller sea lion: assessing the evidence concerning multiple
hypotheses. Regions are those of NOAA's count tables (Johnson and Fritz 2014).
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Rookery:
    """A row as the table prints it."""

    name: str
    region: str
    latitude: float
    degrees_west: float
    short_years: str

    @property
    def stock(self) -> str:
        return "east" if self.region == "SE AK" else "west"

    @property
    def longitude(self) -> float:
        """Positive to the east."""
        return round((180 - self.degrees_west) % 360 - 180, 5)

    @property
    def census_years(self) -> list[int]:
        return [year + (1900 if year > 50 else 2000) for year in map(int, self.short_years.split())]


ROOKERIES = (
    Rookery("Attu/Cape Wrangell", "W ALEU", 52.91667, 187.54083, "98 02"),
    Rookery("Agattu", "W ALEU", 52.38567, 186.4695, "79 88 89 90"),
    Rookery("Buldir", "W ALEU", 52.3615, 184.09351, "79 88 89 90 98 02"),
    Rookery("Kiska/Cape St. Stephen", "C ALEU", 51.88334, 182.79416, "79 89 90 94 98 02"),
    Rookery("Kiska/Lief Cove", "C ALEU", 51.95333, 182.65884, "79 85 89 90 94 98 02"),
    Rookery("Ayugadak", "C ALEU", 51.756, 181.595, "79 85 90 94 98 02"),
    Rookery("Amchitka/Column Rock", "C ALEU", 51.53867, 181.17867, "79 90 94 98 02"),
    Rookery("Semisopochnoi/Pochnoi", "C ALEU", 51.955, 180.23334, "94 98"),
    Rookery("Ulak/Hasgox Point", "C ALEU", 51.31334, 178.98752, "79 85 90 94 98 02"),
    Rookery("Tag", "C ALEU", 51.55833, 178.575, "85 90 94 98 02"),
    Rookery("Gramp Rock", "C ALEU", 51.48117, 178.343, "85 90 94 98 02"),
    Rookery("Adak", "C ALEU", 51.6075, 176.9725, "85 90 94 98 02"),
    Rookery("Kasatochi/North Point", "C ALEU", 52.18517, 175.51666, "79 85 90 94 98 02"),
    Rookery("Amlia/Sviech. Harbor", "C ALEU", 52.03, 173.39833, "90 98"),
    Rookery("Agligadak", "C ALEU", 52.1015, 172.90384, "90 98"),
    Rookery("Seguam/Saddleridge", "C ALEU", 52.35058, 172.56667, "79 85 89 90 94 98"),
    Rookery("Yunaska", "C ALEU", 52.69, 170.60583, "79 85 90 94 98 00 02"),
    Rookery("Adugak", "E ALEU", 52.91167, 169.175, "85 90 94 98 00 02"),
    Rookery("Ogchul", "E ALEU", 52.99517, 168.40402, "85 94 98"),
    Rookery("Bogoslof/Fire Island", "E ALEU", 53.92822, 168.03416, "73 79 85 89 90 91 98 00 02"),
    Rookery("Akutan/Cape Morgan", "E ALEU", 54.05906, 166.02777, "85 90 92 94 98"),
    Rookery("Akun/Billings Head", "E ALEU", 54.29321, 165.53142, "85 90 91 94 98 00 02"),
    Rookery("Ugamak Complex", "E ALEU", 54.21767, 164.78799, "85 86 89 90 91 96 97 98"),
    Rookery("Sea Lion Rock (Amak)", "E ALEU", 55.46367, 163.20166, "98 02"),
    Rookery("Clubbing Rocks", "W GULF", 54.706, 162.4455, "78 79 92 94 98"),
    Rookery("Pinnacle Rock", "W GULF", 54.76758, 161.76422, "78 79 91 94 98 00 02"),
    Rookery("Chernabura", "W GULF", 54.75867, 159.57278, "78 79 86 90 92 94 98"),
    Rookery("Atkins", "W GULF", 55.05333, 159.28999, "78 79 86 90 91 94 96 98 00 02"),
    Rookery("Chowiet", "C GULF", 56.007, 156.69183, "78 79 89 90 92 94 98"),
    Rookery("Chirikof", "C GULF", 55.7745, 155.69133, "78 79 89 90 91 94 98 00 02"),
    Rookery("Sugarloaf", "C GULF", 58.8875, 152.03999, "76 78 79 89 90 92 94 97 98"),
    Rookery("Marmot", "C GULF", 58.19625, 151.83176, "78 79 86 88 89 91 94 96 97 98"),
    Rookery("Outer (Pye)", "C GULF", 58.84583, 150.39583, "76 78 79 89 90 91 94 97 98 00 02"),
    Rookery("Wooded (Fish)", "E GULF", 59.88167, 147.34416, "94 96 98 00"),
    Rookery("Seal Rocks", "E GULF", 60.163, 146.83833, "76 78 79 89 90 91 94 96 98"),
    Rookery("White Sisters", "SE AK", 57.635, 136.25667, "90 91 92 94 96 98"),
    Rookery("Hazy", "SE AK", 55.86666, 134.56667, "79 89 90 91 94 96 98"),
    Rookery("Forrester Complex", "SE AK", 54.83833, 133.52667, "73 79 82 90 91"),
)
