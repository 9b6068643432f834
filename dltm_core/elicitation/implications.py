"""What the priors imply for topics' words, documents' shares and prevalence over time."""

from functools import cached_property, lru_cache, partial

import numpy as np
import pandas as pd
from scipy.special import ndtri

from dltm_core.elicitation import simplex
from dltm_core.elicitation.simplex import Curve, histogram, long_table, tidy
from dltm_core.model.design import Design
from dltm_core.model.priors import LARGEST_VARIANCE, SMALLEST_VARIANCE
from dltm_core.model.variances import (
    JUMP_VARIANCE,
    VarianceDraws,
    Variances,
    scaled_parts,
    topic_scales,
)
from dltm_core.support.errors import InputError

PAPER_VOCABULARIES = (100, 1_000, 10_000)
HORIZON = 10
ONE_IN_TWENTY = float(ndtri(0.975))


class WordPrior:
    """The prior of β around `centre` (term,), with `typical` variances and `draws` of them."""

    def __init__(
        self, design: Design, centre: np.ndarray, typical: Variances, draws: list[Variances]
    ) -> None:
        self._typical, self._drawn = typical, draws
        self._centre = centre.astype(np.float32)
        self._reference = design.priors.reference
        self.n_terms = len(centre)
        self.n_steps = design.n_word_periods - 1

    @cached_property
    def term(self) -> int:
        """The term that the figures follow: the one whose centre is nearest to 1/V."""
        usual = simplex.probabilities(self._centre)[: -1 if self._reference else None]
        return int(np.abs(np.log(usual * self.n_terms)).argmin())

    def term_probability(self) -> pd.DataFrame:
        """A histogram of that term's probability in a topic's first period."""
        return histogram(self._coordinate.draws()[1], log=True)

    def expected_probability(self) -> pd.DataFrame:
        """Columns logit (β less its centre) and expected: the term's mean probability given it."""
        return self._coordinate.expected()

    @cached_property
    def overlap(self) -> Curve:
        """The expected overlap of two topics, 1 − TV, as a function of σ0²."""
        return _overlap_curve(self._centre.tobytes(), self._reference)

    def overlap_curves(self) -> pd.DataFrame:
        """Columns vocabulary, variance and overlap: the paper's three curves, and this model's."""
        curves = {
            f"V = {size:,}": _overlap_curve(np.zeros(size, np.float32).tobytes(), True)
            for size in PAPER_VOCABULARIES
        }
        curves[f"Yours, V = {self.n_terms:,}"] = self.overlap
        word = self._typical.word
        grid = np.geomspace(min(0.01, word), max(20, word), 40)
        overlaps = np.array([curve(grid) for curve in curves.values()])
        return long_table(overlaps, "overlap", vocabulary=np.array(list(curves)), variance=grid)

    @cached_property
    def kept(self) -> Curve:
        """The expected overlap of a topic with its earlier self, given the drift in between.

        That drift is σ² times the number of steps on the word grid.
        """
        return _kept_curve(self._centre.tobytes(), self._reference, self._typical.word)

    def drift_variance_for(self, kept: float) -> float:
        """The σ² with which a topic keeps this share of its words over the whole span."""
        if self.n_steps == 0:
            raise InputError("The word grid has one step, so words cannot drift. Make it finer.")
        return max(tidy(self.kept.solve(kept) / self.n_steps), SMALLEST_VARIANCE)

    def drifted_topic(self, seed: int) -> pd.DataFrame:
        """One topic drawn from the prior: term, first and last, for its twelve leading terms."""
        noise = np.random.default_rng(seed).standard_normal((2, 1, self.n_terms))
        variances = self._typical
        first = simplex.add_noise(
            self._centre, variances.word + variances.drift, noise[0], self._reference
        )
        last = simplex.add_noise(first, variances.drift * self.n_steps, noise[1], self._reference)
        early, late = simplex.probabilities(np.concatenate([first, last]))
        terms = np.argsort(-np.maximum(early, late))[:12]
        return pd.DataFrame({"term": terms, "first": early[terms], "last": late[terms]})

    def overlap_draws(self) -> tuple[np.ndarray, np.ndarray]:
        """Draws of two topics' overlap in the first period, and of one topic's with its last."""
        rows = simplex.affordable(self.n_terms, 2_000_000, len(self._drawn))
        word, drift = np.array([(v.word, v.drift) for v in self._drawn[:rows]]).T
        noise = simplex.normals(3 * rows, self.n_terms).reshape(3, rows, -1)
        one, other = simplex.add_noise(self._centre, word + drift, noise[:2], self._reference)
        later = simplex.add_noise(one, drift * self.n_steps, noise[2], self._reference)
        one, other, later = map(simplex.probabilities, (one, other, later))
        return simplex.overlap(one, other), simplex.overlap(one, later)

    @cached_property
    def _coordinate(self) -> simplex.Coordinate:
        rows = simplex.affordable(self.n_terms, 1_500_000, len(self._drawn))
        variances = np.array([v.word + v.drift for v in self._drawn[:rows]])
        return simplex.Coordinate(self._centre, variances, self.term, self._reference)


class DocumentPrior:
    """The prior of α and η, with `typical` variances and `draws` of them.

    The figures are for a document with average covariates; those without a time axis are for the
    first period, as in the paper.
    """

    def __init__(self, design: Design, typical: Variances, draws: list[Variances]) -> None:
        self._design, self._typical, self._drawn = design, typical, draws
        self._reference = design.priors.reference
        self.row = design.rows.mean(axis=0)  # F, at the average covariates
        self._shared = typical.source + typical.group
        self._even = np.zeros(design.n_topics, np.float32)
        self._spreads = self._accumulate(design.n_periods)
        self._step_weights = self._accumulate(HORIZON)[1][-1]

    def logit(self) -> pd.DataFrame:
        """A histogram of one topic's η in a document."""
        return histogram(self._coordinate.draws()[0])

    def share(self) -> pd.DataFrame:
        """A histogram of one topic's share of a document."""
        return histogram(self._coordinate.draws()[1], (0, 1))

    def expected_share(self) -> pd.DataFrame:
        """Columns logit (η) and expected: the topic's mean share given it."""
        return self._coordinate.expected()

    def sample(self, size: int, seed: int, n_topics: int | None = None) -> pd.DataFrame:
        """Columns document, topic and share: documents of one period, at the typical variances."""
        n_topics = n_topics or self._design.n_topics
        noise = np.random.default_rng(seed).standard_normal((size + 1, n_topics))
        centre = np.sqrt(self.location_variance()[0]) * noise[0]
        logits = simplex.add_noise(
            centre, self._shared + self._typical.document, noise[1:], self._reference
        )
        shares = simplex.probabilities(logits)
        shares = shares[np.lexsort((-shares.max(axis=1), shares.argmax(axis=1)))]
        return long_table(shares, "share", document=np.arange(size), topic=np.arange(n_topics))

    @cached_property
    def main_share(self) -> Curve:
        """The expected share of a document's largest topic, as a function of a²."""
        width = self._design.n_topics
        noise = simplex.normals(simplex.affordable(width, 40_000), width)
        spread = self.location_variance()[0] + self._shared

        def largest(variance: float) -> float:
            logits = simplex.add_noise(self._even, spread + variance, noise, self._reference)
            return float(simplex.probabilities(logits).max(axis=1).mean())

        return Curve("a document's main topic", largest, SMALLEST_VARIANCE, LARGEST_VARIANCE)

    def main_share_draws(self) -> np.ndarray:
        """Draws of the share of a document's largest topic, over all periods."""
        periods = np.random.default_rng(0).choice(self._design.slices, 10 * len(self._drawn))
        variances = self._logit_variances(periods)
        noise = simplex.normals(len(periods), self._design.n_topics)
        logits = simplex.add_noise(self._even, variances, noise, self._reference)
        return simplex.probabilities(logits).max(axis=1)

    def overlap(self, variance: float) -> float:
        """The expected overlap of two documents' shares at this a², when topics are even."""
        return simplex.mean_overlap(self._even, variance, self._reference)

    def location_variance(self) -> np.ndarray:
        """The variance of a topic's Fα in each period, at the typical δ² and without a jump."""
        start, steps = self._spreads
        return start + steps @ self._typical.state

    def change(self, state_variance: float | np.ndarray) -> float:
        """The factor by which a small share may change in `HORIZON` periods, by its own steps.

        One topic in twenty changes by more, up or down. For a large share, read its odds.
        """
        variance = np.sum(self._step_weights * state_variance)
        return float(np.exp(min(ONE_IN_TWENTY * np.sqrt(variance), 700)))

    def state_variance_for(self, factor: float) -> float:
        """The δ² with which a small share may change by `factor` in `HORIZON` periods."""
        if not factor > 1:
            raise InputError(f"A factor of {factor:g} is no rise. Give one above 1: 2 is double.")
        return tidy((np.log(factor) / ONE_IN_TWENTY) ** 2 / self._step_weights.sum())

    @cached_property
    def _coordinate(self) -> simplex.Coordinate:
        variances = self._logit_variances(np.zeros(4 * len(self._drawn), int))
        return simplex.Coordinate(self._even, variances, 0, self._reference)

    def _logit_variances(self, periods: np.ndarray) -> np.ndarray:
        """The variance of η in each of these `periods`, under each draw in turn: (n, topic)."""
        drawn = VarianceDraws(
            np.array([own.packed() for own in self._drawn]),
            np.array([own.ratios for own in self._drawn]),
        )
        picks, (start, steps) = np.arange(len(periods)) % len(self._drawn), self._spreads
        scales = topic_scales(drawn.by_topic("document"))[picks]
        first, later = (scales if scaled else 1.0 for scaled in scaled_parts(self._design))
        chances = np.broadcast_to(drawn.jump_probability[picks, None], scales.shape)
        moves = JUMP_VARIANCE * np.random.default_rng(0).binomial(periods[:, None], chances)
        walked = (steps[periods] * drawn.state[picks]).sum(axis=1, keepdims=True)
        moves += walked * drawn.ratios("state")[picks]
        return first * start[periods, None] + later * moves + drawn.topic_total[picks]

    def _accumulate(self, periods: int) -> tuple[np.ndarray, np.ndarray]:
        """Var(Fα) in parts: from C0, (period,), and for each unit of δ², (period, component)."""
        design = self._design
        reach = np.empty((periods + 1, design.n_states))
        reach[0] = self.row
        for t in range(periods):
            reach[t + 1] = reach[t] @ design.system
        members = np.eye(len(design.components))[design.state_components]
        return reach[1:] ** 2 @ design.initial_variance, (reach[:-1] ** 2 @ members).cumsum(axis=0)


@lru_cache(maxsize=16)
def _overlap_curve(centre: bytes, reference: bool) -> Curve:
    logits = np.frombuffer(centre, np.float32)
    overlap = partial(simplex.mean_overlap, logits, reference=reference)
    return Curve("the overlap of two topics", overlap, SMALLEST_VARIANCE, LARGEST_VARIANCE)


@lru_cache(maxsize=16)
def _kept_curve(centre: bytes, reference: bool, word_variance: float) -> Curve:
    logits = np.frombuffer(centre, np.float32)
    rows = simplex.affordable(len(logits), 150_000)
    noise = simplex.normals(2 * rows, len(logits))
    first = simplex.add_noise(logits, word_variance, noise[:rows], reference)
    before = simplex.probabilities(first)

    def kept(drift: float) -> float:
        after = simplex.probabilities(simplex.add_noise(first, drift, noise[rows:], reference))
        return float(simplex.overlap(before, after).mean())

    return Curve("the part of its words that a topic keeps", kept, 0.0, LARGEST_VARIANCE)
