"""Turning a coded finding into sentences, from a report module's table of phrases.

A phrase is a function of the finding's facts, or a format string. There ``{names:and}`` lists names
as a sentence does, ``{names:commas}`` lists them all, and ``{n:#site}`` gives "1 site" or "3
sites", of a number or a list. ``listed``, ``quoted`` and ``rows`` apply those functions of
``prose``. A doubt's entry is a pair of phrases: what is wrong, and what to do about it.
"""

from collections.abc import Callable, Mapping, Sized
from string import Formatter
from typing import Any

from ecodetect._core.findings import Finding
from ecodetect._core.prose import joined, listed, quoted, some, which_rows

Phrase = str | Callable[..., str]
Phrases = Mapping[str, Phrase | tuple[Phrase, Phrase]]
_SPECS: Mapping[str, Callable[[Any], str]] = {
    "listed": listed,
    "quoted": quoted,
    "rows": which_rows,
}


class Aside(str):
    """A remedy that the table of doubts gives, but the doubt's sentence leaves out."""


class _Prose(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec == "and":
            return joined([str(item) for item in value])
        if format_spec == "commas":
            return ", ".join(map(str, value))
        if format_spec.startswith("#"):
            return some(len(value) if isinstance(value, Sized) else value, format_spec[1:])
        if format_spec in _SPECS:
            return _SPECS[format_spec](value)
        return format(value, format_spec)


def message_and_remedy(finding: Finding, phrases: Phrases) -> tuple[str, str]:
    entry = phrases[finding.code]
    message, remedy = (
        _Prose().format(phrase, **finding.facts)
        if isinstance(phrase, str)
        else phrase(**finding.facts)
        for phrase in (entry if isinstance(entry, tuple) else (entry, ""))
    )
    return message, remedy


def worded(finding: Finding, phrases: Phrases) -> str:
    message, remedy = message_and_remedy(finding, phrases)
    aside = isinstance(entry := phrases[finding.code], tuple) and isinstance(entry[1], Aside)
    return message if aside else " ".join(filter(None, (message, remedy)))
