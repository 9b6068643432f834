"""A check's conclusion in words, and what a run's studies found."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from dltm_core.sampler import Options
from dltm_core.support.messages import series

# The paper's kernel takes about this many sweeps to move as far as the default does in one.
_PAPER_KERNEL_SLOWNESS = 20
_MOST_NAMED = 12
_TOPIC_IDS = re.compile(r"\btopics? \d+(?:(?:, |; | and )\d+(?!\d| more))*")


@dataclass(frozen=True)
class Verdict:
    """What a check found, and what to do about it. `str(verdict)` is all of it as a paragraph.

    The sentences name topics by id.
    state: a fixed word for programs to test.
    """

    state: str
    headline: str
    reason: str
    advice: str = ""

    def __str__(self) -> str:
        return f"{self.headline}. {self.reason} {self.advice}".rstrip()


class Finding(NamedTuple):
    """One study's conclusion.

    brief: a sentence for the run's verdict.
    account: what was done and found, for the methods text. Empty until the study has finished.
    lost: the fitted topics that most variants of the run do not have.
    """

    verdict: Verdict
    brief: str
    account: str = ""
    failed: bool = False
    lost: tuple[int, ...] = ()


class Studied(NamedTuple):
    """Each is None if the run has no such study."""

    placebo: Finding | None = None
    backtest: Finding | None = None
    robustness: Finding | None = None

    @property
    def findings(self) -> list[Finding]:
        return [finding for finding in self if finding is not None]


def equivalent_sweeps(sweeps: int, options: Options) -> int:
    """The sweeps that this run's kernel needs to do what the default kernel does in `sweeps`."""
    return sweeps if options.kernel == "poisson" else sweeps * _PAPER_KERNEL_SLOWNESS


def name_topics(topics: Iterable[int]) -> str:
    """Topics by id, as in a sentence: "topic 3", "topics 1, 4 and 5"."""
    names = list(map(str, topics))
    if len(names) > _MOST_NAMED + 1:
        names[_MOST_NAMED:] = [f"{len(names) - _MOST_NAMED} more"]
    return f"topic{'s' * (len(names) > 1)} {series(names)}"


def with_labels(text: str, labels: Mapping[int, str]) -> str:
    """The `text` of a verdict, with each topic's label after its id: topics 1 (“war, army”)."""

    def named(number: re.Match[str]) -> str:
        label = labels.get(int(number[0]))
        return number[0] if label is None else f"{number[0]} (“{label}”)"

    return _TOPIC_IDS.sub(lambda ids: re.sub(r"\d+", named, ids[0]), text)
