"""What computing concludes, as coded records. Only report modules put them into words."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Finding:
    """``facts`` are the names and numbers that its sentence needs, never parts of the sentence."""

    code: str
    facts: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Doubt(Finding):
    """A reason not to trust an answer. A serious one is also a warning."""

    hypothesis: str | None = None
    serious: bool = True


def doubts_among(findings: Iterable[Finding]) -> list[Doubt]:
    return [finding for finding in findings if isinstance(finding, Doubt)]
