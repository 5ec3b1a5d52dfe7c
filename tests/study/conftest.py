import pytest

from ecodetect import load_study


@pytest.fixture
def load(tmp_path):
    """``load(toml, counts="...")`` writes study.toml and counts.csv, and loads them."""

    def write_and_load(toml, **tables):
        for name, text in tables.items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        (tmp_path / "study.toml").write_text(toml, encoding="utf-8")
        return load_study(tmp_path / "study.toml")

    return write_and_load
