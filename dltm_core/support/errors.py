"""The errors whose messages are written for users."""

from collections.abc import Sequence
from typing import Any, NamedTuple


class DLTMError(Exception):
    """A failure whose message names the cause and the cure, and can be shown as it is."""


class InputError(DLTMError, ValueError):
    """A file, a setting or an argument cannot be used."""


class RunError(DLTMError, RuntimeError):
    """A run cannot be read or cannot go on."""


class Candidate(NamedTuple):
    """One way to read a source: its name, what it would give, and the settings that choose it."""

    label: str
    example: str
    settings: dict[str, Any]


class AmbiguityError(InputError):
    """A source can be read in several ways, and only the user can say which is meant."""

    def __init__(
        self, message: str, question: str = "", candidates: Sequence[Candidate] = ()
    ) -> None:
        super().__init__(message)
        self.question, self.candidates = question, candidates
