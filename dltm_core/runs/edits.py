"""edits.json: the merges, hidden topics and events that a user has set for a run in the app."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Self

from dltm_core.errors import RunError
from dltm_core.runs.storage import write_json

EDITS = "edits.json"


@dataclass(frozen=True)
class Edits:
    """merges: the ids in each merged topic, by its name. hidden: ids. All are of fitted topics.

    events: lines such as "2008-09: Lehman", to mark in figures.
    """

    merges: dict[str, list[int]] = field(default_factory=dict)
    hidden: list[int] = field(default_factory=list)
    events: list[str] = field(default_factory=list)

    @classmethod
    def read(cls, directory: Path) -> Self:
        try:
            saved = json.loads((directory / EDITS).read_bytes())
            merges = {name: list(map(int, ids)) for name, ids in saved["merges"].items()}
            return cls(merges, list(map(int, saved["hidden"])), list(map(str, saved["events"])))
        except FileNotFoundError:
            return cls()
        except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
            raise RunError(f"{directory / EDITS} cannot be read. Mend it, or delete it.") from error

    def write(self, directory: Path) -> None:
        write_json(directory / EDITS, asdict(self))
