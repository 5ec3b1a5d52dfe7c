import re
from pathlib import Path

from ecodetect._study import schema

DOCS = Path(__file__).parents[2] / "docs"


def test_the_reference_names_every_key():
    words = set(re.findall(r"[`\[.](\w+)(?=[`\].])", (DOCS / "study-file.md").read_text("utf-8")))
    tables = [getattr(schema, name) for name in dir(schema) if name.endswith("Keys")]
    assert {key for table in tables for key in table.model_fields} - words == set()


def test_the_python_example_runs():
    [code] = re.findall(r"```python\n(.*?)```", (DOCS / "your-data.md").read_text("utf-8"), re.S)
    names = {}
    exec(code, names)
    assert names["other"].adults.ravel().tolist() == [120, 104, 99]
