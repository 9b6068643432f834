"""Checks of single settings, with messages for users."""

import math
from collections.abc import Collection, Mapping
from dataclasses import fields
from numbers import Integral, Real
from typing import Any

from dltm_core.support.errors import InputError
from dltm_core.support.messages import suggestion

LONGEST_NAME = 80


def whole_number(name: str, value: Any, low: int, high: int | None = None) -> int:
    """Return `value` as an int, or say why it cannot be the setting `name`."""
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if whole and low <= int(value) and (high is None or int(value) <= high):
        return int(value)
    allowed = f"of {low} or more" if high is None else f"from {low} to {high:,}"
    raise InputError(f"{name} is {value!r}. Give a whole number {allowed}.")


def number(name: str, value: Any, low: float, high: float, *words: str) -> Any:
    """Return `value` as a float within its range, or unchanged if it is one of the `words`."""
    if isinstance(value, str) and value in words:
        return value
    real = isinstance(value, Real) and not isinstance(value, bool)
    if real and math.isfinite(value) and low <= float(value) <= high:
        return float(value)
    other = "".join(f', or "{word}"' for word in words)
    raise InputError(f"{name} is {value!r}. Give a number from {low:g} to {high:g}{other}.")


def one_of(name: str, value: Any, choices: Collection[Any]) -> None:
    """Refuse a `value` that is not among the choices."""
    if not any(isinstance(value, type(choice)) and value == choice for choice in choices):
        raise InputError(f"{name} is {value!r}. Choose one of: {', '.join(map(str, choices))}.")


def known_keys(kind: Any, saved: Any) -> dict[str, Any]:
    """Return saved settings as a dict, refusing any that the dataclass `kind` does not have."""
    names = [field.name for field in fields(kind)]
    if not isinstance(saved, Mapping):
        raise InputError(f"{kind.__name__} is {saved!r}. Give a table of: {', '.join(names)}.")
    for key in saved:
        if key not in names:
            raise InputError(
                f"{kind.__name__} has no setting {key!r}.{suggestion(str(key), names)} "
                f"Its settings are: {', '.join(names)}."
            )
    return dict(saved)


def topic_name(name: object) -> str:
    """A topic's name on one line; empty for None."""
    if name is not None and not isinstance(name, str):
        raise InputError(f"A topic's name cannot be {name!r}. Give some text.")
    line = " ".join((name or "").replace("\0", " ").split()).encode(errors="replace").decode()
    if len(line) > LONGEST_NAME:
        raise InputError(f"That name has {len(line):,} characters. Keep it to {LONGEST_NAME}.")
    return line
