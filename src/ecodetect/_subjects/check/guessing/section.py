"""One table of a drafted study file: its keys, and what was chosen or could not be."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ecodetect._core.findings import Doubt
from ecodetect._subjects.check.guessing.sheets import Sheet

# No column or value has this name, so a draft that holds it cannot load.
UNDECIDED = "CHOOSE ONE"


@dataclass(frozen=True)
class Key:
    """An ``offered`` key is written as a comment, for the user to switch on."""

    name: str
    value: object
    offered: bool = False
    about: str = ""


@dataclass
class Section:
    """``questions`` are the doubts that keep the draft from loading."""

    heading: str
    sheets: list[Sheet]
    entries: list[Key | Doubt] = field(default_factory=list)
    questions: list[Doubt] = field(default_factory=list)

    @property
    def keys(self) -> dict[str, object]:
        return in_force(self.entries)

    def set(self, name: str, value: object) -> None:
        if isinstance(value, list) and len(value) == 1 and name in ("site", "on"):
            value = value[0]
        if value not in (None, [], {}):
            self.entries.append(Key(name, value))

    def offer(self, name: str, value: object, about: str = "") -> None:
        if not any(isinstance(entry, Key) and entry.name == name for entry in self.entries):
            self.entries.append(Key(name, value, offered=True, about=about))

    def choose(self, code: str, *, serious: bool = False, **facts: object) -> None:
        self.entries.append(Doubt(code, facts, serious=serious))

    def ask(self, code: str, **facts: object) -> None:
        self.questions.append(Doubt(code, facts))
        self.entries.append(self.questions[-1])

    def ask_for(self, key: str, what: str, candidates: Sequence[str]) -> None:
        file = self.sheets[0].label
        self.ask("unsure_of_column", file=file, key=key, what=what, candidates=list(candidates))
        self.set(key, UNDECIDED)


def in_force(entries: Sequence[Key | Doubt]) -> dict[str, object]:
    return {key.name: key.value for key in entries if isinstance(key, Key) and not key.offered}
