"""Every parameter of the simulation. The defaults are those of Conn et al., Table 2."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ecodetect._tables.settings import SettingsTable, setting

Positive = Annotated[float, Field(gt=0, le=1e12)]
Share = Annotated[float, Field(ge=0, le=1)]
Rate = Annotated[float, Field(ge=0, lt=1)]
Steepness = Annotated[float, Field(gt=0, le=20)]
Age = Annotated[float, Field(ge=0, le=100)]
Year = Annotated[int, Field(ge=0, le=9999)]
Predictor = Literal["cpue", "catch", "effort"]

# fmt: off
# Holmes et al. (2007), from age 0.
_SURVIVAL = [
    .8060, .8474, .8888, .9302, .9092, .8951, .8839, .8746, .8665, .8593, .8527, .8468, .8412,
    .8360, .8312, .8266, .8223, .8182, .8142, .8105, .8069, .8034, .8001, .7968, .7937, .7907,
    .7878, .7850, .7822, .7795, .7769,
]
_FECUNDITY = [0.0] * 4 + [.04802, .1695, .2215, .2795] + [.3285] * 3 + [.385] * 6 + [.257] * 5
# Calkins and Pitcher (1982).
_MALE_RATIO = [
    .721, .815, .901, .991, .990, .991, .985, .980, .915, .834, .784, .725, .670, .559, .447,
    .335, .223, .223, .162, .121, .090, .066, .048, .035, .026, .019, .013, .010, .007, .005, .004,
]
# fmt: on


class Years(SettingsTable):
    unfished: int = setting(150, "before fishing starts", ge=0, le=2000)
    fished: int = setting(25, "of fishing, before surveys start", ge=0, le=2000)
    surveyed: int = setting(20, "of fishing and surveys", ge=3, le=200)
    last: Year = setting(2010, "the calendar year in which the simulation ends")

    @property
    def calendar(self) -> range:
        return range(self.last + 1 - self.unfished - self.fished - self.surveyed, self.last + 1)


class Growth(SettingsTable):
    """A Richards curve, as in Winship et al. (2001), Table 2."""

    asymptote_kg: Positive = Field(description="A")
    shape: float = Field(gt=-1, le=20, description="m")
    start_kg: Positive = Field(description="S0")
    period_years: Positive = Field(description="T")
    pup_kg: Positive

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        if self.shape == 1:
            raise ValueError("has no curve at shape = 1. Use a value near it, such as 1.001")
        return self


class SeaLions(SettingsTable):
    initial: float = setting(250_000.0, "animals, over all sites", ge=1, le=1e9)
    survival: list[Rate] = setting(
        _SURVIVAL, "base, of females, from age 0", min_length=2, max_length=100
    )
    fecundity: list[Rate] = setting(_FECUNDITY, "base female pups a female, from age 0")
    male_survival_ratio: list[Share] = setting(_MALE_RATIO, "to females, from age 0")
    newborn_survival: Share = setting(0.949, "from birth to the survey")
    response_lag: int = setting(1, "years before prey acts on the rates", ge=0, le=20)
    movement: Share = setting(0.0, "chance a year that a non-pup moves to a next site")
    female_growth: Growth = Growth(
        asymptote_kg=287.829, shape=-0.690, start_kg=1.2e-4, period_years=4.225, pup_kg=20.0
    )
    male_growth: Growth = Growth(
        asymptote_kg=681.112, shape=8.041, start_kg=101.148, period_years=12.365, pup_kg=22.0
    )

    @model_validator(mode="after")
    def _ages_agree(self) -> Self:
        ages = len(self.survival)
        if len(self.male_survival_ratio) != ages:
            raise ValueError(f"needs {ages} values of male_survival_ratio, as survival has")
        if len(self.fecundity) > ages + 1:
            raise ValueError(f"takes at most {ages + 1} values of fecundity, for ages 0 to {ages}")
        if not any(self.fecundity) or self.fecundity[0]:
            raise ValueError("needs a fecundity of 0 at age 0, and above 0 at some later age")
        return self


class Logistic(SettingsTable):
    midpoint_age: Age
    slope: Steepness


class Dome(SettingsTable):
    rising_age: Age = Field(description="kappa 1")
    rising_slope: Steepness = setting(1.3, "eta 1")
    falling_age: Age = Field(description="kappa 2")
    falling_slope: Steepness = setting(1.0, "eta 2")


class Fish(SettingsTable):
    ages: int = setting(10, "the last is a plus group", ge=2, le=100)
    natural_mortality: float = setting(0.2, "M, apart from sea lions", ge=0.001, le=5)
    virgin_recruits: list[Positive] = setting(
        [1e6, 5e6], "R0 of each site is uniform on this", min_length=2, max_length=2
    )
    steepness: float = setting(0.8, "h", gt=0.2, le=1)
    recruitment_sd: float = setting(0.5, "of the log of recruits", ge=0, le=3)
    recruitment_correlation: Share = setting(1.0, "between sites in a year")
    recruitment_persistence: float = setting(0.0, "between years", gt=-1, lt=1)
    movement: Share = setting(0.0, "share a year that moves to a next site")
    weight: Logistic = Logistic(midpoint_age=5.0, slope=0.7)
    maturity: Logistic = Logistic(midpoint_age=5.0, slope=1.0)
    fleet_selectivity: Dome = Dome(rising_age=4.0, falling_age=10.0)
    sea_lion_selectivity: Dome = Dome(rising_age=2.0, falling_age=8.0)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.virgin_recruits[0] > self.virgin_recruits[1]:
            raise ValueError("needs virgin_recruits = [least, most], with the smaller first")
        return self


class Fleet(SettingsTable):
    evenness: float = setting(1.0, "Dirichlet weight of random effort", ge=0.01, le=1e6)
    cpue_cv: float = setting(0.2, "error of the CPUE index", ge=0, le=10)
    cpue_exponent: float = setting(1.0, "below 1, the index is hyperstable", ge=0, le=5)


class Surveys(SettingsTable):
    years: list[Year] = setting([], "calendar years with a survey; empty for all")
    site_coverage: float = setting(1.0, "chance that a survey visits a site", gt=0, le=1)
    hauled_out: float = setting(0.5, "p, the share of non-pups counted", gt=0, le=1)
    count_cv: float = setting(0.05, "error of the non-pup count", ge=0, le=3)
    pup_detection: float = Field(default=0.95, gt=0, le=1)


class Scenario(SettingsTable):
    """How the sea lions depend on prey, and how hard they and the fleet fish."""

    survival_scale: float = Field(gt=0, le=20, description="alpha 0")
    survival_slope: float = setting(0.0, "alpha 1", ge=-1000, le=0)
    fecundity_scale: float = Field(gt=0, le=20, description="beta 0")
    fecundity_slope: float = setting(0.0, "beta 1", ge=-1000, le=0)
    capture_efficiency: float = Field(ge=0, le=1, description="delta")
    catchability: float = Field(gt=0, le=1e5, description="q; mean fishing mortality is q / sites")
    unrelated_mortality: Rate = setting(0.0, "extra share dying in each fished year")


class Calibration(SettingsTable):
    """The targets of Table 3."""

    years: list[Year] = setting([], "calendar years of the abundance targets")
    abundance: list[Positive] = setting([], "all sea lions, pups included")
    fishing_mortality: Positive = 0.3
    predation_mortality: Positive = 0.1
    mortality_weight: float = Field(default=1e6, ge=0, le=1e15)
    depletion_floor: Share = setting(0.05, "of initial abundance")
    depletion_year: Year = 2000
    depletion_weight: float = Field(default=2e6, ge=0, le=1e15)
    draws: int = setting(8, "histories of recruitment to average over", ge=2, le=1000)

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if len(self.years) != len(self.abundance):
            raise ValueError("needs one abundance for each of its years")
        return self


class Tests(SettingsTable):
    level: float = setting(0.05, "of each two-sided test", gt=0, lt=1)
    negative_autocorrelation: bool = setting(
        True, "allowed, as in mixed_model; the paper's software forbids it"
    )
    robust_predictors: list[Predictor] = setting(
        ["cpue"], "each is given to the robust model in turn", min_length=1
    )


class Settings(SettingsTable):
    sites: int = setting(37, "K, in a row along a coast", ge=2, le=1000)
    years: Years = Years()
    surveys: Surveys = Surveys()
    fleet: Fleet = Fleet()
    tests: Tests = Tests()
    surv: Scenario = Scenario(
        survival_scale=3.38,
        survival_slope=-9.02,
        fecundity_scale=2.01,
        capture_efficiency=1.33e-14,
        catchability=11.80,
    )
    fec: Scenario = Scenario(
        survival_scale=2.76,
        fecundity_scale=1.28,
        fecundity_slope=-3.89,
        capture_efficiency=1.97e-15,
        catchability=11.02,
    )
    # Assumed: the base life table, with predation and fishing as in the survival scenario.
    none: Scenario = Scenario(
        survival_scale=1.0, fecundity_scale=1.0, capture_efficiency=1.33e-14, catchability=11.80
    )
    sea_lions: SeaLions = SeaLions()
    fish: Fish = Fish()
    calibration: Calibration = Calibration()

    def scenario(self, dem: str) -> Scenario:
        return {"surv": self.surv, "fec": self.fec, "none": self.none}[dem]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.none.survival_slope or self.none.fecundity_slope:
            raise ValueError(
                "[none] is the scenario with no effect of prey, so its slopes must be 0"
            )
        window = self.years.calendar[-self.years.surveyed :]
        if outside := [year for year in self.surveys.years if year not in window]:
            raise ValueError(
                f"[surveys] years has {outside[0]}, but surveys run from {window[0]} to "
                f"{window[-1]}. Remove it, or change [years] surveyed or last"
            )
        if 0 < len(set(self.surveys.years)) < 3:
            raise ValueError("[surveys] years needs at least three different years")
        return self
