"""The variances as numbers, and the priors of those that are learned.

σ0² and a² have a joint prior. Distinct topics in mixed documents look much like similar topics in
pure ones, so the words fix the product σ0²·a² well, and the quotient a²/σ0² only through the shape
of the distribution of θ. When the product is small that shape is hardly seen, and the least
departure of β from a normal curve would decide the quotient. So there the prior holds every a² near
twice σ0², and it lets go as the product passes 0.7. The paper's simulations have 0.13, and real
text over 20. The sampler compiles that prior; naming dltm_core.support.jit keeps its cache fresh.
"""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.special import betaincinv, ndtri

from dltm_core.model.design import Design
from dltm_core.model.priors import LARGEST_VARIANCE, SMALLEST_VARIANCE

# The medians, and the standard deviations of the logarithms at full `freedom`.
PRODUCT, PRODUCT_SPREAD = 4.5, 1.5
QUOTIENT, QUOTIENT_SPREAD = 2.0, 1.5
RATIO_SPREAD = 0.5


def freedom(product: float) -> float:
    """The part of their full spreads that the quotient and the topics' ratios get."""
    return 0.02 + 0.98 / (1 + (0.7 / product) ** 4)


def pair_density(word: float, typical: float, free: float, scatter: float, n_topics: int) -> float:
    """The log prior density of log σ0² and each topic's log a².

    typical: the geometric mean of the a². scatter: the sum of squares of their logarithms about
    that. free: `freedom(word * typical)`.
    """
    product = math.log(word * typical / PRODUCT) / PRODUCT_SPREAD
    quotient = math.log(typical / word / QUOTIENT) / QUOTIENT_SPREAD
    departures = quotient**2 + scatter / RATIO_SPREAD**2
    return -(product**2 + departures / free**2) / 2 - n_topics * math.log(free)


class LogNormal(NamedTuple):
    """A prior by its median, and the standard deviation of its logarithm."""

    median: float
    spread: float

    def quantile(self, place: float) -> float:
        return self.median * math.exp(self.spread * ndtri(place))

    def log_density(self, value: float) -> float:
        """That of log(value), but for a constant."""
        return -((math.log(value / self.median) / self.spread) ** 2) / 2


WORD_PRIOR = LogNormal(1.5, 0.75)
# An a² that all topics share, and the typical one where each has its own and σ0² is fixed.
DOCUMENT_PRIOR = LogNormal(2.0, 0.75)
TYPICAL_DOCUMENT_PRIOR = LogNormal(3.0, 1.0)
# The variance of the centre of β.
CENTRE_PRIOR = LogNormal(1.0, 1.5)
# τ² and ω².
EFFECT_PRIOR = LogNormal(0.5, 1.5)
# π is beta-distributed, as if half a jump had been seen in a hundred steps.
JUMP_PRIOR = 0.5, 100.0
# What a jump adds to the variance of the level's step.
JUMP_VARIANCE = 4.0
# On real text the likelihood pushes σ0² up without end, so a learned one stops here.
WORD_LIMIT = 8.0
# A tied a² is this many times σ0², up to a limit.
TIED_RATIO, TIED_LIMIT = 2.0, 4.0
# C0, δ² and a jump's variance are stated for topics whose a² is at most this.
USUAL_DOCUMENTS = 4.0


class Ratios(NamedTuple):
    """Each topic's a², δ², τ² and ω², as multiples of the typical one. Each is (..., topic)."""

    document: np.ndarray
    state: np.ndarray
    source: np.ndarray
    group: np.ndarray

    @classmethod
    def even(cls, n_topics: int = 1) -> Self:
        return cls(*np.ones((len(cls._fields), n_topics)))


# The ratios are log-normal about 1, with these standard deviations of their logarithms.
RATIO_SPREADS = {"document": RATIO_SPREAD, "state": 1.0, "source": 1.0, "group": 1.0}


@dataclass
class Variances:
    """σ0², σ², a², δ² for each component of the DLM, τ², ω², and the chance π of a jump.

    Where a variance differs by topic this is the typical one, and `ratios` holds the rest.
    One for an effect that the model lacks is 0.
    """

    word: float
    drift: float
    document: float
    state: np.ndarray
    source: float = 0.0
    group: float = 0.0
    jump_probability: float = 0.0
    ratios: Ratios = field(default_factory=Ratios.even)

    @property
    def topic_document(self) -> np.ndarray:
        """a² for each topic."""
        return self.document * self.ratios.document

    @property
    def topic_source(self) -> np.ndarray:
        """τ² for each topic."""
        return self.source * self.ratios.source

    @property
    def topic_group(self) -> np.ndarray:
        """ω² for each topic."""
        return self.group * self.ratios.group

    @property
    def topic_total(self) -> np.ndarray:
        """The variance of η − Fα for each topic: a² + τ² + ω²."""
        return self.topic_document + self.topic_source + self.topic_group

    def for_topics(self, n_topics: int) -> Self:
        """A copy with a ratio of its own for each topic."""
        ratios = Ratios(*(np.full(n_topics, ratio) for ratio in self.ratios))
        return replace(self, state=self.state.copy(), ratios=ratios)

    def packed(self) -> np.ndarray:
        """All but the ratios in one row, in the order of `variance_rows`."""
        effects = self.source, self.group, self.jump_probability
        return np.array([self.word, self.drift, self.document, *self.state, *effects])

    @classmethod
    def unpacked(cls, row: np.ndarray, ratios: np.ndarray) -> Self:
        """From a `packed` row, and the ratios as (kind, topic)."""
        word, drift, document, *state, source, group, jump = row.tolist()
        return cls(word, drift, document, np.array(state), source, group, jump, Ratios(*ratios))


@dataclass(frozen=True, eq=False)
class VarianceDraws:
    """Draws of the `Variances`. rows: (..., variance), packed. topic_ratios: (..., kind, topic)."""

    rows: np.ndarray
    topic_ratios: np.ndarray

    def __getitem__(self, index: int) -> Variances:
        return Variances.unpacked(self.rows[index], self.topic_ratios[index])

    @property
    def word(self) -> np.ndarray:
        return self.rows[..., 0]

    @property
    def drift(self) -> np.ndarray:
        return self.rows[..., 1]

    @property
    def state(self) -> np.ndarray:
        """The typical δ²: (..., component)."""
        return self.rows[..., 3:-3]

    @property
    def jump_probability(self) -> np.ndarray:
        return self.rows[..., -1]

    def typical(self, kind: str) -> np.ndarray:
        """The typical a² ("document"), τ² ("source") or ω² ("group")."""
        return self.rows[..., {"document": 2, "source": -3, "group": -2}[kind]]

    def ratios(self, kind: str) -> np.ndarray:
        """One of the `Ratios`: (..., topic)."""
        return self.topic_ratios[..., Ratios._fields.index(kind), :]

    def by_topic(self, kind: str) -> np.ndarray:
        """Each topic's own of a `typical` variance: (..., topic)."""
        return self.typical(kind)[..., None] * self.ratios(kind)

    @property
    def topic_total(self) -> np.ndarray:
        """The variance of η − Fα: (..., topic)."""
        return self.by_topic("document") + self.by_topic("source") + self.by_topic("group")


class VarianceRow(NamedTuple):
    """One entry of a packed row.

    setting: its field in `Priors`. used: whether the model has it. learned: whether it is sampled.
    """

    setting: str
    name: str
    symbol: str
    governs: str
    used: bool
    learned: bool

    @property
    def title(self) -> str:
        return f"{self.name} ({self.symbol})"


def variance_rows(design: Design) -> list[VarianceRow]:
    """What each entry of `Variances.packed` is."""
    parts = [
        ("state_variance", part.name, "δ²", f"how much prevalence moves: {part.name}", True)
        for part in design.components
    ]
    grouped = design.groups is not None
    rows = [
        ("word_variance", "words", "σ0²", "how much topics differ", True),
        ("drift_variance", "word drift", "σ²", "how much words drift", True),
        ("document_variance", "documents", "a²", "how much documents differ", True),
        *parts,
        ("source_variance", "sources", "τ²", "how much whole texts differ", design.has_passages),
        ("group_variance", "groups", "ω²", "how much groups differ", grouped),
        ("jump_probability", "jumps", "π", "how often prevalence jumps", design.jumps),
    ]
    return [VarianceRow(*row, row[-1] and is_learned(design, row[0])) for row in rows]


def is_learned(design: Design, setting: str) -> bool:
    """Whether the priors leave this variance to the data. One word period has no drift to learn."""
    if setting == "drift_variance" and design.n_word_periods == 1:
        return False
    return getattr(design.priors, setting) in ("learn", "by topic")


def learned_ratios(design: Design) -> list[str]:
    """The kinds of `Ratios` that are not all 1."""
    priors = design.priors
    learned = {
        "document": priors.document_variance == "by topic",
        "state": priors.state_variance == "by topic",
        "source": priors.source_variance == "learn" and design.has_passages,
        "group": priors.group_variance == "learn" and design.groups is not None,
    }
    return [kind for kind in learned if learned[kind]]


def tied_variance(word: float) -> float:
    """The a² that is tied to this σ0²."""
    return min(TIED_RATIO * word, TIED_LIMIT)


def is_paired(design: Design) -> bool:
    """Whether σ0² and the typical a² have the joint prior of `pair_density`."""
    settings = design.priors.word_variance, design.priors.document_variance
    return settings == ("learn", "by topic") and design.n_topics > 1


def document_prior(design: Design) -> LogNormal:
    by_topic = design.priors.document_variance == "by topic"
    return TYPICAL_DOCUMENT_PRIOR if by_topic else DOCUMENT_PRIOR


def drift_range(design: Design) -> tuple[float, float]:
    """The range of a learned σ, over which its prior is uniform."""
    steps = max(design.n_word_periods - 1, 1)
    highest = math.sqrt(design.priors.drift_limit / steps)
    return min(math.sqrt(SMALLEST_VARIANCE), highest / 2), highest


def scaled_parts(design: Design) -> tuple[bool, bool]:
    """Whether C0, and whether α's steps, grow with the topic's a². Those given as numbers do not.

    A logit must move further to change the share of a topic whose documents are far apart.
    """
    priors = design.priors
    by_topic = priors.document_variance == "by topic"
    first, steps = priors.initial_state_variance == "scaled", priors.state_variance == "by topic"
    return by_topic and first, by_topic and steps


def topic_scales(document_variances: np.ndarray) -> np.ndarray:
    """How many times the stated variance those parts get, at each a²."""
    return np.maximum(document_variances / USUAL_DOCUMENTS, 1.0)


def step_variances(design: Design, variances: Variances, jumps: np.ndarray) -> np.ndarray:
    """The variance of α before the first period, then of each step: (1 + period, topic, state).

    jumps: (period, topic), true where the level jumps.
    """
    spreads = np.empty((len(jumps) + 1, jumps.shape[1], design.n_states))
    scales = topic_scales(variances.topic_document)[:, None]
    first, later = (scales if scaled else 1.0 for scaled in scaled_parts(design))
    spreads[0] = first * design.initial_variance
    spreads[1:] = later * variances.ratios.state[:, None] * variances.state[design.state_components]
    if jumps.any():
        spreads[1:, :, :1] += later * JUMP_VARIANCE * jumps[..., None]
    return spreads


def typical_variances(design: Design) -> Variances:
    """Fixed variances as they are, and learned ones at their prior medians."""
    return _at_quantiles(design, np.full(6 + len(design.components), 0.5))


def draw_variances(rng: np.random.Generator, design: Design) -> Variances:
    """Fixed variances as they are, and learned ones drawn from their priors."""
    while True:
        drawn = _at_quantiles(design, rng.uniform(size=6 + len(design.components)))
        for kind in learned_ratios(design):
            getattr(drawn.ratios, kind)[:] = rng.lognormal(0, RATIO_SPREADS[kind], design.n_topics)
        if is_paired(design):
            logs = np.log(drawn.ratios.document) * freedom(drawn.word * drawn.document)
            drawn.ratios.document[:] = np.exp(logs - logs.mean())
        allowed = drawn.word <= WORD_LIMIT or design.priors.word_variance != "learn"
        largest = np.max([drawn.topic_document, drawn.topic_source, drawn.topic_group])
        if allowed and largest <= LARGEST_VARIANCE:
            return drawn


def _at_quantiles(design: Design, places: np.ndarray) -> Variances:
    def fixed_or(setting: float | str, learned: float) -> float:
        return float(learned if isinstance(setting, str) else setting)

    priors, (low, high) = design.priors, drift_range(design)
    word, drift, document, source, group, jump, *steps = places
    drift = (low + drift * (high - low)) ** 2 if design.n_word_periods > 1 else 0.0
    if is_paired(design):
        product = LogNormal(PRODUCT, PRODUCT_SPREAD).quantile(word)
        spread = QUOTIENT_SPREAD * freedom(product)
        quotient = LogNormal(QUOTIENT, spread).quantile(document)
        word, document = math.sqrt(product / quotient), math.sqrt(product * quotient)
    else:
        word = fixed_or(priors.word_variance, WORD_PRIOR.quantile(word))
        tied = priors.document_variance == "tied"
        document = tied_variance(word) if tied else document_prior(design).quantile(document)
    state = [
        fixed_or(priors.state_variance, (math.log1p(-place) * part.step_scale) ** 2)
        for place, part in zip(steps, design.components, strict=True)
    ]
    return Variances(
        word,
        fixed_or(priors.drift_variance, drift),
        fixed_or(priors.document_variance, document),
        np.array(state),
        fixed_or(priors.source_variance, EFFECT_PRIOR.quantile(source)) * design.has_passages,
        fixed_or(priors.group_variance, EFFECT_PRIOR.quantile(group)) * (design.groups is not None),
        fixed_or(priors.jump_probability, betaincinv(*JUMP_PRIOR, jump)) * design.jumps,
        Ratios.even(design.n_topics),
    )
