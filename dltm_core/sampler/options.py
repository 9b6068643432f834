"""How the chains are run."""

from collections.abc import Container, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

from dltm_core.starts.kinds import KINDS
from dltm_core.support.errors import InputError
from dltm_core.support.messages import option, series
from dltm_core.support.validation import known_keys, one_of, whole_number

KERNELS = ("poisson", "polya-gamma")
# A run that extends itself stops at this many sweeps.
LONGEST = 8000
# Chains that share a start take the same draws for this part of the warm-up. On the way from static
# topics to the model's own, whole clusters of documents fall to one topic or another for good.
_SHARED_WARMUP = 0.75
_QUICK_LOOK: dict[str, Any] = {"start": "quick", "chains": 1, "warmup": 100, "sweeps": 100}


@dataclass(frozen=True, kw_only=True)
class Options:
    """The sampler's settings.

    warmup: sweeps that are discarded. sweeps: those that follow, and count.
    kernel: how β and η are drawn. "polya-gamma" is the paper's way.
    start: "consensus" starts all chains from the topics that many static fits agree on. "lda" gives
        each chain a static fit of its own, and "dispersed" the paper's overdispersed draw. "like"
        is the topics of another run, which must be given too. "quick" is a consensus of a few
        fits, and makes the run a quick look. "quick like" is one from another run's topics.
    auto_extend: once the `sweeps` are done, add more while they could make more topics fit to
        quote.

    Those are what was asked. Two more say what happened to a run's length.
    added: how many of the `sweeps` were added since, or taken away by an early finish.
    ended_by: "rule" once `auto_extend` has ended the run, or "user" once someone has set its end.
    """

    chains: int = 2
    seed: int = 0
    warmup: int = 1000
    sweeps: int = 1000
    kernel: str = "poisson"
    start: str = "consensus"
    auto_extend: bool = False
    added: int = 0
    ended_by: str = ""

    def __post_init__(self) -> None:
        for name, low in {"chains": 1, "seed": 0, "warmup": 0, "sweeps": 1}.items():
            object.__setattr__(self, name, whole_number(name, getattr(self, name), low))
        one_of("kernel", self.kernel, KERNELS)
        one_of("start", self.start, tuple(KINDS))
        one_of("auto_extend", self.auto_extend, (True, False))
        whole_number("added", self.added, -(10**9), self.sweeps - 1)
        one_of("ended_by", self.ended_by, ("", "rule", "user"))

    @property
    def open_ended(self) -> bool:
        """Whether the run may yet add sweeps by itself."""
        return self.auto_extend and not self.ended_by

    @property
    def shares_start(self) -> bool:
        """Whether all chains begin from the same topics."""
        return KINDS[self.start].shared

    @property
    def last_shared(self) -> int:
        """The last sweep at which all the chains are one, so that only one need make it; or -1."""
        return int(_SHARED_WARMUP * self.warmup) if self.shares_start else -1

    @property
    def longest(self) -> int:
        """The most `sweeps` that the run may reach by itself."""
        grows = self.open_ended and self.shares_start and self.chains > 1
        return max(self.sweeps, LONGEST * grows)

    @property
    def quick(self) -> bool:
        """Whether the run is a quick look, which has no bands fit to quote."""
        return self.start in ("quick", "quick like")

    @property
    def is_like(self) -> bool:
        """Whether the run takes its topics from another."""
        return self.start in ("like", "quick like")

    def with_length(self, sweeps: int, ended_by: str) -> Self:
        """Those of the same run, once it has come to another length."""
        added = self.added + sweeps - self.sweeps
        return replace(self, sweeps=sweeps, added=added, ended_by=ended_by)

    def as_asked(self) -> Self:
        """Those that the run began with."""
        return self.with_length(self.sweeps - self.added, "")

    def to_repeat(self) -> Self:
        """Those that give the run's draws again, at the length that it has come to."""
        if self.ended_by != "user":
            return self.as_asked()
        return replace(self, auto_extend=False, added=0, ended_by="")

    def for_quick_look(self) -> Self:
        """Those of a quick look with this seed and kernel."""
        return replace(self.as_asked(), auto_extend=False, **_QUICK_LOOK)

    def for_like(self) -> Self:
        """The same, for a run that takes its topics from another."""
        return replace(self, start="quick like" if self.quick else "like")

    def for_full_run(self) -> Self:
        """The defaults with this seed and kernel."""
        return type(self)(seed=self.seed, kernel=self.kernel, auto_extend=True)

    def to_dict(self) -> dict[str, Any]:
        """The settings as plain values, for JSON or TOML."""
        happened = ("added", "ended_by")
        return {name: own for name, own in asdict(self).items() if own or name not in happened}

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Self:
        """The inverse of `to_dict`."""
        return cls(**known_keys(cls, saved))


def check_quick_look(chosen: Container[str]) -> None:
    """Refuse any of these settings, by name, that a quick look makes for itself."""
    if clashes := [option(name) for name in _QUICK_LOOK if name in chosen]:
        raise InputError(
            f"A quick look has its own start and one short chain. Leave out {series(clashes)}."
        )
