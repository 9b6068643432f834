"""The priors that a user chooses."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Literal, Self

from dltm_core.support.errors import InputError
from dltm_core.support.validation import known_keys, number, one_of

# Logits are single precision: smaller steps would be lost, and larger spreads would overflow.
SMALLEST_VARIANCE = 1e-6
LARGEST_VARIANCE = 100.0
# The collapsed moves cannot run under a tighter tether.
_TIGHTEST_TETHER = 0.2


@dataclass(frozen=True, kw_only=True)
class Priors:
    """The model's variances, each a fixed number or learned. The defaults suit real text.

    Parameters
    ----------
    word_variance : float or "learn", optional
        σ0², how much topics differ in their words.
    drift_variance : float or "learn", optional
        σ², how much a topic's words move in one step of the word grid; 0 freezes them.
    drift_limit : float, optional
        The most that a learned σ² may add up to over the whole span. A lower limit gives steadier
        topics. Under a tether this is for a typical word: common ones drift less, and rare ones
        more.
    document_variance : float, "by topic", "learn" or "tied", optional
        a², how much documents differ. "by topic" learns one for each topic, and "learn" one for
        all. "tied" keeps it at twice σ0², up to 4.
    state_variance : float, "by topic" or "learn", optional
        δ², how much a share moves in one period. "learn" learns one for each component of the
        trend, and "by topic" also how restless each topic is.
    source_variance : float or "learn", optional
        τ², how much the passages of one text share; 0 takes them as independent.
    group_variance : float or "learn", optional
        ω², the same for the documents of one group, if the model has a `group`.
    jump_probability : float or "learn", optional
        π, the chance that a topic's level jumps in one period, if the model has `jumps`.
    initial_state_variance : float or "scaled", optional
        C0, the spread of the trend's first state. "scaled" gives each component a spread that suits
        the number of periods.
    centre_words : bool, optional
        Let the topics share a centre, since common words are common in all of them.
    centre_variance : str, optional
        How much terms differ in that centre. "learn" learns it, and "matched" works it out
        beforehand from the corpus's word frequencies.
    tether : {"auto", "always", "never"}, optional
        Whether each topic is held near the start that the chains share. Free topics wander on most
        real text, so fewer settle or come back in another run. "auto" tethers them if the words
        are burstier than the topics explain, unless `word_variance` is given. `Posterior.tethered`
        says what was done.
    tether_variance : float or "none", optional
        s², how far a tethered topic's word logits may stray. "none" is `tether="never"`.
    reference : bool, optional
        Pin the last topic's η and the last term's β at zero, as the paper does.

    Examples
    --------
    >>> dltm.Model(10, priors=dltm.Priors(drift_variance=0)).priors.drift_variance
    0.0
    """

    word_variance: float | Literal["learn"] = "learn"
    drift_variance: float | Literal["learn"] = "learn"
    drift_limit: float = 0.45
    document_variance: float | Literal["by topic", "learn", "tied"] = "by topic"
    state_variance: float | Literal["by topic", "learn"] = "by topic"
    source_variance: float | Literal["learn"] = "learn"
    group_variance: float | Literal["learn"] = "learn"
    jump_probability: float | Literal["learn"] = "learn"
    initial_state_variance: float | Literal["scaled"] = "scaled"
    centre_words: bool = True
    centre_variance: Literal["learn", "matched"] = "learn"
    tether: Literal["auto", "always", "never"] = "auto"
    tether_variance: float | Literal["none"] = 0.7
    reference: bool = False

    def __post_init__(self) -> None:
        def zero_or_more(value: Any) -> float:
            return 0.0 if value == 0 else SMALLEST_VARIANCE

        ranges: dict[str, tuple[Any, ...]] = {
            "word_variance": (SMALLEST_VARIANCE, LARGEST_VARIANCE, "learn"),
            "drift_variance": (zero_or_more(self.drift_variance), LARGEST_VARIANCE, "learn"),
            "drift_limit": (0.001, LARGEST_VARIANCE),
            "document_variance": (SMALLEST_VARIANCE, LARGEST_VARIANCE, "by topic", "learn", "tied"),
            "state_variance": (1e-12, LARGEST_VARIANCE, "by topic", "learn"),
            "source_variance": (zero_or_more(self.source_variance), LARGEST_VARIANCE, "learn"),
            "group_variance": (SMALLEST_VARIANCE, LARGEST_VARIANCE, "learn"),
            "jump_probability": (0.0, 0.5, "learn"),
            "initial_state_variance": (SMALLEST_VARIANCE, LARGEST_VARIANCE, "scaled"),
            "tether_variance": (_TIGHTEST_TETHER, LARGEST_VARIANCE, "none"),
        }
        for name, allowed in ranges.items():
            object.__setattr__(self, name, number(name, getattr(self, name), *allowed))
        one_of("centre_words", self.centre_words, (True, False))
        one_of("centre_variance", self.centre_variance, ("learn", "matched"))
        one_of("reference", self.reference, (True, False))
        one_of("tether", self.tether, ("auto", "always", "never"))
        obstacles = {
            "a variance of “none”": self.tether_variance == "none",
            "a reference topic and term": self.reference,
            "words that have no centre": not self.centre_words,
        }
        if self.tether == "always" and (found := [s for s in obstacles if obstacles[s]]):
            raise InputError(
                f"A tether cannot go with {found[0]}. Leave that out, or let the text decide on "
                "the tether."
            )

    @classmethod
    def paper(cls) -> Self:
        """The priors of Glynn, Tokdar, Banks and Howard (2015), number for number.

        Returns
        -------
        Priors
            Fixed variances, with no jumps, no tether and no effect of a source.
        """
        return cls(
            word_variance=1.0,
            drift_variance=0.01,
            document_variance=0.25,
            state_variance=0.025,
            initial_state_variance=0.1,
            source_variance=0.0,
            jump_probability=0.0,
            centre_words=False,
            tether_variance="none",
            reference=True,
        )

    def to_dict(self) -> dict[str, Any]:
        """The settings as plain values.

        Returns
        -------
        dict
            Values that JSON and TOML can both hold.
        """
        return asdict(self)

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Self:
        """The inverse of `to_dict`.

        Parameters
        ----------
        saved : dict
            Settings by name. Those left out keep their defaults.

        Returns
        -------
        Priors
            The priors, checked.
        """
        return cls(**known_keys(cls, saved))
