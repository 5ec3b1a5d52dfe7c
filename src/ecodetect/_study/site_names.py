"""Site names: their order, their aliases, and names that nearly match."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence

from ecodetect._core.errors import InputError

TOTAL = re.compile(r"(grand |sub-?)?totals?\b|sum$", re.IGNORECASE)
_SHORTEST_FOR_TYPOS = 6
_LONGEST_FOR_TYPOS = 60
_SHORT_FORMS = {"i": "island", "is": "island", "isl": "island", "pt": "point", "st": "saint"}


def natural_order(names: Iterable[str]) -> list[str]:
    """1, 2, 10 rather than 1, 10, 2."""

    def key(name: str) -> tuple[list[str], str]:
        parts = re.split(r"([0-9]+)", name.casefold())
        return [part.zfill(30) if part.isdigit() else part for part in parts], name

    return sorted(names, key=key)


def alias_map(aliases: Mapping[str, Sequence[str]], source: str) -> dict[str, str]:
    """Each other name -> the name to use."""
    found: dict[str, str] = {}
    for name, others in aliases.items():
        for other in others:
            if found.setdefault(other, name) != name or (other != name and other in aliases):
                raise InputError(
                    f'{source}: [sites.aliases] gives "{other}" to two sites. List it under one.'
                )
    return found


def _spellings(name: str) -> Iterator[tuple[str, ...]]:
    """Keys that two names share if they differ in case, accents, punctuation or one letter.

    Numbers and short words stay exact: "Plot 1" and "Plot 2", or "Bird N" and "Bird S", differ.
    """
    plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    words = re.findall(r"[0-9]+|[^\W0-9_]+", re.sub(r"\.0+$", "", plain.casefold()))
    words = [word.lstrip("0") or "0" if word.isdigit() else word for word in words]
    yield (re.sub(r"(?<!\d) | (?!\d)", "", " ".join(words)) or name,)
    words = [_SHORT_FORMS.get(word, word) for word in words]
    yield tuple(words) or (name,)
    for index, word in enumerate(words):
        if word.isalpha() and _SHORTEST_FOR_TYPOS <= len(word) <= _LONGEST_FOR_TYPOS:
            for cut in range(len(word)):
                yield (*words[:index], word[:cut] + word[cut + 1 :], *words[index + 1 :])


def near_matches(names: Iterable[str], others: Iterable[str]) -> dict[str, str]:
    """Each of ``names`` that nearly matches a different one of ``others``, with that one."""
    index: dict[tuple[str, ...], list[str]] = {}
    for other in others:
        for key in _spellings(other):
            index.setdefault(key, []).append(other)
    found = {}
    for name in names:
        alike = (other for key in _spellings(name) for other in index.get(key, ()) if other != name)
        if (match := next(alike, None)) is not None:
            found[name] = match
    return found
