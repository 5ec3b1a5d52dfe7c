"""The paper's values, users' own worlds, and impossible values."""

import tomllib

import pytest
from reference.dive import small_world

import ecodetect
from ecodetect._subjects.dive.choices import Move
from ecodetect._subjects.dive.command import settings_text
from ecodetect._subjects.dive.experiment import scenarios
from ecodetect._subjects.dive.problem import build_problem
from ecodetect._subjects.dive.settings import Settings
from ecodetect._tables.settings import load_settings


def test_the_chances_are_those_of_table_2(shared):
    text = (shared / "papers" / "frid-dive-model.txt").read_text(encoding="utf-8")
    lines = text.partition("H(t) Day Night Day Night Day Night Day Night")[2].strip().splitlines()
    rows = {line.split()[0]: line.replace("17 300", "17300").split()[1:] for line in lines[:6]}
    rows["2"][2:2] = ["0", "0"]  # Its two cells for pollock are empty.
    places = {"0": "haulout", "25": "nearshore", "2": "nearshore_40m", "150": "offshore"}
    places |= {"1": "offshore_20m", "5": "offshore_100m"}
    species = Settings().prey | Settings().predators
    for code, place in places.items():
        ours = [
            1e6 * getattr(species[name], light).get(place, 0)
            for name in ("herring", "pollock", "shark", "orca")
            for light in ("day", "night")
        ]
        assert ours == pytest.approx([float(cell) for cell in rows[code]])


@pytest.mark.parametrize("seed", [-1, 1.5, True])
def test_a_seed_is_a_whole_number(seed):
    with pytest.raises(ecodetect.InputError, match=r"seed is .* Give a whole number, 0 or more"):
        ecodetect.dive(seed=seed)


def test_moves_follow_the_notes_under_table_2():
    problem = build_problem(Settings(), 2.0, ("orca", "shark"))
    number = {move: index for index, move in enumerate(problem.choices.moves)}
    out = number[Move("swim", "haulout", "offshore", 150)]
    down = number[Move("descend", "offshore", "offshore_100m", 5)]
    search = number[Move("search", "offshore_100m", "offshore_100m")]
    assert problem.steps == 518_400
    assert problem.moves.risk[out, 0] == pytest.approx([0.5 * 5e-6, 0.5 * 0.0182e-6])
    assert problem.moves.risk[down, 1] == pytest.approx([0, 0.25 * 1.14e-6])
    assert problem.moves.catch[search, 1] == pytest.approx([0, 2 * 0.0173])
    assert problem.moves.cost_kj[[out, down, search]] == pytest.approx([487.5, 10.55, 2.44])


def test_the_grid_adds_little_variance_to_a_nights_search():
    problem = build_problem(Settings(), 1.0, ())
    search = problem.choices.moves.index(Move("search", "offshore_100m", "offshore_100m"))
    kj, chance = 1531 * problem.jumps.levels[search, 1], problem.jumps.chance[search, 1]
    assert chance @ kj == pytest.approx(0.0173 * 1531 - (2.44 - 1.94))
    assert chance @ (kj - chance @ kj) ** 2 == pytest.approx(0.0173 * 0.9827 * 1531**2, rel=0.02)


def test_a_new_predator_joins_the_papers():
    settings = Settings().changed({"predators.hunter.day.haulout": 1e-7})
    assert scenarios(Settings()) == {"both": ("orca", "shark"), "orca": ("orca",)}
    assert scenarios(settings) == {
        "all": ("orca", "shark", "hunter"),
        "orca + hunter": ("orca", "hunter"),
    }


def test_one_changed_chance_keeps_the_rest():
    settings, _ = load_settings(Settings, {"prey": {"herring": {"night": {"offshore_20m": 0.01}}}})
    assert settings.prey["herring"].night == {"nearshore_40m": 0.00333, "offshore_20m": 0.01}
    assert list(settings.prey) == ["herring", "pollock"]


def test_an_own_world_needs_no_sharks():
    world = small_world() | {"predators": {"bear": {"day": {"haulout": 1e-6}}}}
    settings, _ = load_settings(Settings, world)
    assert scenarios(settings) == {"bear": ("bear",)}
    assert list(settings.patches) == ["reef", "ledge", "floor"]


@pytest.mark.parametrize("source", [None, small_world(prey={'Ø "x".y': {"energy_kj": 9}})])
def test_shown_settings_load_as_they_were(source):
    shown = tomllib.loads(settings_text(source, {}))
    assert load_settings(Settings, shown)[0] == load_settings(Settings, source)[0]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"prey.pollock.night.offshore_100m": 17300}, "offshore_100m is a probability.*millionths"),
        ({"predators.orca.day.offshore": -0.1}, r"\[predators.orca\] day.offshore is a probab"),
        ({"experiment.resources": [1, 60]}, "add up to 1.038 a step at resources 60"),
        ({"patches.offshore_100m.depth_m": 400}, "offshore_100m, at 400 m, is out of reach"),
        ({"oxygen.store_ml": 3.85}, "out of reach on one breath"),
        ({"patches.offshore_100m.depletion": 2}, r"patches.offshore_100m\], depletion must be"),
        ({"patches.offshore_10m.depletion": 0.1}, r"add the key .* Did you mean \"offshore_100m"),
        ({"patches.offshore_20m.depht_m": 5}, 'Did you mean "depth_m"'),
        ({"patches.offshore_20m.habitat": "ofshore"}, 'no habitat "ofshore". Did you mean'),
        ({"patches.offshore": {"habitat": "offshore", "depth_m": 5}}, "two places are called"),
        ({"prey.herring.day.offshore": 0.1}, 'no patch "offshore"'),
        ({"prey.herring": 3}, "herring must be a table"),
        ({"prey": 3}, "must be a table"),
        ({"experiment.without": "sharks"}, 'no predator "sharks"'),
        ({"experiment.resources": [1, 1]}, "holds a value twice"),
        ({"experiment.initial_energy": 0}, "already starved"),
        ({"energy.min_mj": 700}, "min_mj must be below max_mj"),
        ({"energy.max_mj": 5}, "fewer than 8 levels"),
        ({"season.day_hours": 25}, "day_hours must be less than or equal to 24"),
        ({"own_world": True}, "there are no habitats"),
        ({"habitats.offshore.distance_m": 3e9}, "longest trip"),
        ({"grid.energy_kj": 1}, "too large"),
        ({"oxygen.store_ml": 3.85e6}, "combinations of place and oxygen"),
    ],
)
def test_impossible_values_are_refused_before_any_work(changes, words, tmp_path):
    with pytest.raises(ecodetect.InputError, match=words):
        ecodetect.dive(overrides=changes, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
