"""The priors that a user chooses."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Literal, Self

from dltm_core.support.validation import known_keys, number, one_of

# Logits are single precision: smaller steps would be lost, and larger spreads would overflow.
SMALLEST_VARIANCE = 1e-6
LARGEST_VARIANCE = 100.0


@dataclass(frozen=True, kw_only=True)
class Priors:
    """The model's variances, each a fixed number or learned. The defaults suit real text.

    word_variance: σ0², how much topics differ in their words.
    drift_variance: σ², how much a topic's words move in one step of the word grid; 0 freezes them.
    drift_limit: the most that a learned σ² may add up to over the whole span. Lower gives steadier
        topics, higher gives freer ones.
    document_variance: a², how much documents differ. "tied" keeps it at twice σ0², up to 4.
    state_variance: δ², how much prevalence moves in one period. If learned, there is one for each
        component of the DLM.
    initial_state_variance: C0, the spread of the DLM's first state. "scaled" gives each component
        a spread that suits the number of periods.
    centre_words: let the topics share a centre, as common words are common in all of them.
    reference: pin the last topic's η and the last term's β at zero.
    """

    word_variance: float | Literal["learn"] = "learn"
    drift_variance: float | Literal["learn"] = "learn"
    drift_limit: float = 0.45
    document_variance: float | Literal["learn", "tied"] = "tied"
    state_variance: float | Literal["learn"] = "learn"
    initial_state_variance: float | Literal["scaled"] = "scaled"
    centre_words: bool = True
    reference: bool = False

    def __post_init__(self) -> None:
        ranges = {
            "word_variance": (SMALLEST_VARIANCE, "learn"),
            "drift_variance": (0.0 if self.drift_variance == 0 else SMALLEST_VARIANCE, "learn"),
            "drift_limit": (0.001, None),
            "document_variance": (
                SMALLEST_VARIANCE,
                "tied" if self.document_variance == "tied" else "learn",
            ),
            "state_variance": (1e-12, "learn"),
            "initial_state_variance": (SMALLEST_VARIANCE, "scaled"),
        }
        for name, (low, word) in ranges.items():
            value = number(name, getattr(self, name), low, LARGEST_VARIANCE, word)
            object.__setattr__(self, name, value)
        one_of("centre_words", self.centre_words, (True, False))
        one_of("reference", self.reference, (True, False))

    @classmethod
    def paper(cls) -> Self:
        """The set-up of Glynn, Tokdar, Banks and Howard (2015), number for number."""
        return cls(
            word_variance=1.0,
            drift_variance=0.01,
            document_variance=0.25,
            state_variance=0.025,
            initial_state_variance=0.1,
            centre_words=False,
            reference=True,
        )

    def to_dict(self) -> dict[str, Any]:
        """The settings as plain values, for JSON or TOML."""
        return asdict(self)

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Self:
        """The inverse of `to_dict`."""
        return cls(**known_keys(cls, saved))
