"""Small pieces of wording that notes, errors and pages share."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Iterable

Progress = Callable[[str, float], None]
"""Called with what is being done and the share of the whole job that is finished."""

IN_PYTHON = "In Python,"
"""Begins the end of a message, which is for programmers. The app leaves that out."""


def silent(stage: str, fraction: float) -> None:
    """The progress callback that shows nothing."""


def option(name: str) -> str:
    """Name a setting for users of the library and of the command line at once."""
    return f"the {name} option (--{name.replace('_', '-')})"


def counted(number: int, noun: str) -> str:
    """Such as "1 row" or "2,000 rows"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def shortened(text: str, length: int = 60) -> str:
    """The start of a text, on one line and without control characters."""
    line = " ".join(printable(text[: 4 * length]).split())
    return line if len(line) <= length else line[: length - 1] + "…"


def printable(line: str) -> str:
    """A line that cannot steer a terminal, whatever names and examples a file has put in it.

    The zero-width non-joiner and joiner stay, since Persian and Indic scripts spell with them.
    """
    return "".join(c if c.isprintable() or c in "\u200c\u200d" else " " for c in line)


def series(items: Iterable[object]) -> str:
    """Such as "a, b and c"."""
    *first, last = map(str, items)
    return f"{', '.join(first)} and {last}" if first else last


def listed(items: Iterable[object], most: int = 12) -> str:
    """The first few items, and how many more there are."""
    names = [shortened(str(item)) for item in items]
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def suggestion(name: str, choices: Iterable[str]) -> str:
    """A sentence that offers the choice closest to a mistyped name, or nothing."""
    by_lower = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(name.lower(), list(by_lower), n=1)
    return f" Did you mean {by_lower[close[0]]!r}?" if close else ""


def signed_range(lower: float, upper: float, digits: int = 1) -> str:
    """An interval with signs. An end near zero gets more digits, which show its side of zero."""

    def signed(end: float) -> str:
        enough = (places for places in range(digits, digits + 3) if round(end, places))
        return f"{end:+.{next(enough, digits)}f}"

    return f"{signed(lower)} to {signed(upper)}"


def chance(probability: float) -> str:
    """A probability in words. Some hundreds of draws cannot show that a thing is certain."""
    if 0.01 <= probability <= 0.99:
        return f"{probability:.0%}"
    return "over 99%" if probability > 0.5 else "under 1%"
