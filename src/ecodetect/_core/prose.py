"""Lists, numbers and quotations, as a sentence gives them."""

from collections.abc import Collection, Iterable, Sequence
from typing import SupportsInt


def joined(names: Sequence[str], most: int = 8) -> str:
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most} more"
    return " and ".join([", ".join(names[:-1]), names[-1]] if len(names) > 1 else names)


def quoted(text: str) -> str:
    shown = "".join(letter if letter.isprintable() else " " for letter in text[:80])
    return f'"{shown}{"..." if len(text) > 80 else ""}"'


def listed(items: Iterable[object], most: int = 6) -> str:
    """The first few items, text in quotes, and how many more there are."""
    every = list(items)
    shown = ", ".join(quoted(item) if isinstance(item, str) else str(item) for item in every[:most])
    return shown if len(every) <= most else f"{shown} and {len(every) - most:,} more"


def some(number: SupportsInt, noun: str) -> str:
    return f"{int(number):,} {noun}{'' if number == 1 else 's'}"


def which_rows(rows: Collection[SupportsInt]) -> str:
    return f"row{'' if len(rows) == 1 else 's'} {listed(map(int, rows))}"
