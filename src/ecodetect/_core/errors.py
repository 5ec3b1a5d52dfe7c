"""The one error that users are meant to see."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Something the user supplied is wrong. The message names the place and the remedy."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word. Empty if none is near."""
    by_folded = {choice.casefold(): choice for choice in known}
    nearest = get_close_matches(word.casefold(), by_folded, n=1)
    return f'Did you mean "{by_folded[nearest[0]]}"?' if nearest else ""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them."""
    choices = list(known)
    if offer := did_you_mean(word, choices):
        return offer
    shown = ", ".join(f'"{choice}"' for choice in choices[:20])
    return f"Choose from {shown}{', ...' if len(choices) > 20 else ''}." if choices else ""
