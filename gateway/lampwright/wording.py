"""Pieces that error messages share."""

import difflib
from collections.abc import Iterable

_LONGEST_QUOTE = 60
_LONGEST_LIST = 12


def quote(text: str) -> str:
    """A user's text, short and free of control characters."""
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def suggest(typed: str, known: Iterable[str]) -> str:
    """The end of a sentence: the nearest known word, or else all of them if they are few."""
    words = sorted(known)
    typed = typed[:_LONGEST_QUOTE].lower()
    near = difflib.get_close_matches(typed, words, n=1) or [
        word for word in words if typed in word.split("_")
    ]
    if near:
        return f"; did you mean '{near[0]}'?"
    return f"; expected one of: {', '.join(words)}" if 0 < len(words) <= _LONGEST_LIST else ""
