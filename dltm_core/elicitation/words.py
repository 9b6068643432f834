"""What the priors imply for topics' words."""

from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from dltm_core.elicitation import simplex
from dltm_core.elicitation.curve import Curve, tidy
from dltm_core.elicitation.tables import histogram
from dltm_core.errors import InputError
from dltm_core.model.design import Design
from dltm_core.model.priors import LARGEST_VARIANCE, SMALLEST_VARIANCE
from dltm_core.model.variances import Variances, drift_range

PAPER_VOCABULARIES = (100, 1_000, 10_000)


class WordPrior:
    """The prior of β around `centre` (term,), with `typical` variances and `draws` of them."""

    def __init__(
        self, design: Design, centre: np.ndarray, typical: Variances, draws: list[Variances]
    ) -> None:
        self._design, self._typical, self._drawn = design, typical, draws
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
        logits, expected = self._coordinate.expected()
        return pd.DataFrame({"logit": logits, "expected": expected})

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
        return pd.DataFrame(
            {
                "vocabulary": np.repeat(list(curves), len(grid)),
                "variance": np.tile(grid, len(curves)),
                "overlap": np.concatenate([curve(grid) for curve in curves.values()]),
            }
        )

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

    def kept_over_time(self, at: np.ndarray) -> pd.DataFrame:
        """A topic's overlap with its first period's self, in the periods `at`.

        Columns kept, at the typical σ², and lower and upper, at the ends of a learned σ²'s range.
        """
        steps = self._design.word_periods[at]
        least = most = self._typical.drift
        if self._design.priors.drift_variance == "learn":
            least, most = np.square(drift_range(self._design))
        drifts = {"kept": self._typical.drift, "lower": most, "upper": least}
        return pd.DataFrame({name: self.kept(drift * steps) for name, drift in drifts.items()})

    def drifted_topic(self, seed: int, size: int = 12) -> pd.DataFrame:
        """One topic drawn from the prior: term, first and last, for its leading terms."""
        noise = np.random.default_rng(seed).standard_normal((2, 1, self.n_terms))
        variances = self._typical
        first = simplex.add_noise(
            self._centre, variances.word + variances.drift, noise[0], self._reference
        )
        last = simplex.add_noise(first, variances.drift * self.n_steps, noise[1], self._reference)
        early, late = simplex.probabilities(np.concatenate([first, last]))
        terms = np.argsort(-np.maximum(early, late))[:size]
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


@lru_cache(maxsize=16)
def _overlap_curve(centre: bytes, reference: bool) -> Curve:
    logits = np.frombuffer(centre, np.float32)
    return Curve(
        "the overlap of two topics",
        lambda variance: simplex.mean_overlap(logits, variance, reference),
        SMALLEST_VARIANCE,
        LARGEST_VARIANCE,
    )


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
