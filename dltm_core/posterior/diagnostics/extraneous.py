"""Topics that the corpus has no use for: extraneous ones, and near-duplicates."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components
from scipy.special import erf, ndtri

from dltm_core.corpus.word_sets import SAME, embed
from dltm_core.posterior.bands import withheld, word_band
from dltm_core.posterior.diagnostics.stability import found_by_others, from_a_tree
from dltm_core.posterior.diagnostics.verdict import Verdict, equivalent_sweeps, name_topics
from dltm_core.posterior.draws import TINY, Draws
from dltm_core.support.validation import whole_number
from dltm_core.themes.communities import TWINS
from dltm_core.themes.themes import STABLE

# A posterior this wide, as a share of the prior's width, has learned little.
WIDE = 0.65
# A word marks a topic if it is credibly commoner there than elsewhere. Chance may mark some word of
# the whole vocabulary in this share of the topics that have none.
MARKED_BY_CHANCE = 0.05
# Two topics are near-duplicates if they depart from the corpus in directions this much alike.
# Neighbours in a tree of themes are often so, and its own bar for twins holds for them.
ALIKE = 0.5
# Spread is understated until a chain has had time to wander, and unused topics to empty.
FEWEST_SWEEPS = 1000
FEWEST_KEPT_SWEEPS = 400


@dataclass(frozen=True, eq=False, repr=False)
class Redundancy:
    """Whether the model has more topics than the corpus needs: evidence for `reliability`.

    The verdict's state is "too short", "too many", "unstable" or "all used".
    """

    _draws: Draws

    @cached_property
    def topics(self) -> pd.DataFrame:
        """A row a topic: topic, share, spread, marked_words, reproduced, extraneous, duplicate.

        spread: the TV between two posterior draws of its words, over the same under the prior.
        marked_words: how many words are credibly commoner in it than in the rest of the corpus.
        extraneous: it has less than an even share, a wide spread and no marked word. A rare topic
            may show the first two signs, but it has words of its own. Under a tether, so is one
            that static fits found no use for.
        No topic is extraneous or a duplicate while the chains are too short to tell.
        """
        twins = self.duplicates[["topic", "other"]].to_numpy()
        return self._signs.assign(duplicate=self._signs["topic"].isin(twins.ravel()))

    @cached_property
    def duplicates(self) -> pd.DataFrame:
        """A row for each pair of near-duplicates, the closest first: topic, other, similarity."""
        themed = np.array(self._draws.ids)[from_a_tree(self._draws)]
        alike = np.where(self.pairs[["topic", "other"]].isin(themed).all(axis=1), TWINS, ALIKE)
        return self.pairs[(self.pairs["similarity"] >= alike) & (self.sweeps_needed == 0)]

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """The columns of `duplicates`, for every pair of topics that are not extraneous."""
        used = ~self._signs["extraneous"].to_numpy()
        first, second = np.nonzero(np.triu(np.outer(used, used), 1))
        vectors = embed(self._draws.overall_words, self._draws.corpus.counts).astype(np.float64)
        similarity = (vectors @ vectors.T)[first, second]
        ids = np.array(self._draws.ids)
        pairs = pd.DataFrame({"topic": ids[first], "other": ids[second], "similarity": similarity})
        return pairs.sort_values("similarity", ascending=False, ignore_index=True)

    @cached_property
    def sweeps_needed(self) -> int:
        """How many more sweeps it takes before anything can be said; 0 once it can."""
        options = self._draws.options
        enough = max(
            equivalent_sweeps(FEWEST_SWEEPS, options),
            options.warmup + equivalent_sweeps(FEWEST_KEPT_SWEEPS, options),
        )
        return max(0, enough - self._draws.sweeps[self._draws.alignment.best])

    @cached_property
    def suggested_topics(self) -> int | None:
        """K without the extraneous topics, and with each set of alike ones merged.

        It is None if the run is too short.
        """
        if self.sweeps_needed:
            return None
        return int((~self._signs["extraneous"]).sum()) - sum(len(own) - 1 for own in self._alike)

    @cached_property
    def unreproduced(self) -> list[int]:
        """The topics in use that no other chain found. Empty until two are past warm-up."""
        signs, draws = self._signs, self._draws
        several = sum(sweep > draws.options.warmup for sweep in draws.sweeps) > 1
        alone = (signs["reproduced"] == 1) & ~signs["extraneous"] & several
        return signs["topic"][alone].tolist()

    @cached_property
    def verdict(self) -> Verdict:
        """The conclusion, with a `state`, a `headline`, a `reason` and `advice`."""
        n_topics = len(self._signs)
        if self.sweeps_needed:
            return Verdict(
                "too short",
                "Too early to tell whether there are too many topics",
                "An unused topic takes time to empty, and to show how vague it is.",
                f"This check needs {self.sweeps_needed:,} more sweeps.",
            )
        findings = " ".join(self._findings())
        if self.suggested_topics != n_topics:
            headline = f"{n_topics} topics are more than this corpus needs"
            return Verdict(
                "too many", headline, f"{findings} It has use for {self.suggested_topics}."
            )
        if alone := len(self.unreproduced):
            headline = f"All {n_topics} topics are in use, but {alone} did not reproduce"
            return Verdict("unstable", headline, findings)
        return Verdict(
            "all used",
            "Every topic is in use",
            "None is extraneous, and no two are near-duplicates.",
            "This does not show that there are enough, or that each one is stable.",
        )

    def word_intervals(self, topic: int, n: int = 15, level: float = 0.95) -> pd.DataFrame:
        """A topic's likeliest words in a typical period.

        Parameters
        ----------
        topic : int
            A topic's id.
        n : int, optional
            How many words.
        level : float, optional
            The probability that a band or an interval holds the true value.

        Returns
        -------
        DataFrame
            word, mean, lower, upper, and elsewhere: its frequency in the rest of the corpus.
        """
        draws, topic = self._draws, self._draws.place(topic)
        terms = np.argsort(-draws.overall_words[topic], kind="stable")[: whole_number("n", n, 1)]
        middle, variance = (moment[topic, terms] for moment in self._log_moments)
        lower, upper = word_band(middle, variance, level)
        columns = {
            "word": draws.words(terms),
            "mean": np.minimum(np.exp(middle + variance / 2), 1.0),
            "lower": lower,
            "upper": upper,
            "elsewhere": _elsewhere(draws)[topic, terms],
        }
        return withheld(draws, pd.DataFrame(columns))

    def __repr__(self) -> str:
        return str(self.verdict)

    @cached_property
    def _alike(self) -> list[list[int]]:
        """The sets of topics that are parts of one theme, if there are near-duplicates.

        Topics that are used in the same documents join them. Their words may differ now, but they
        would be the near-duplicates of a smaller model.
        """
        if self.duplicates.empty:
            return []
        sample, used = self._draws.sample, ~self._signs["extraneous"].to_numpy()
        counts = sample.corpus.counts
        surroundings = embed((counts.T @ sample.document_mean).T, counts)
        links = (surroundings @ surroundings.T >= SAME) & np.outer(used, used)
        ids = np.array(self._draws.ids)
        first, second = ids.searchsorted(self.duplicates[["topic", "other"]].to_numpy().T)
        links[first, second] = True
        n_sets, sets = connected_components(links, directed=False)
        return [own for s in range(n_sets) if len(own := ids[sets == s].tolist()) > 1]

    @cached_property
    def _log_moments(self) -> tuple[np.ndarray, np.ndarray]:
        """The mean and the variance of log φ, averaged over the periods: (topic, term)."""
        draws, weights = self._draws, _period_weights(self._draws)
        return (
            np.einsum("tk,tkv->kv", weights, draws.log_word_mean),
            np.einsum("tk,tkv->kv", weights, draws.log_word_variance),
        )

    @cached_property
    def _signs(self) -> pd.DataFrame:
        draws = self._draws
        share, spread = draws.mean_shares, _spread(draws)
        middle, variance = self._log_moments
        deviations = -ndtri(MARKED_BY_CHANCE / draws.corpus.n_terms)
        marked = (middle - deviations * np.sqrt(variance) > np.log(_elsewhere(draws))).sum(axis=1)
        unused = (share < min(1 / len(share), share.max())) & (spread >= WIDE) & (marked == 0)
        unused |= _spare_under_a_tether(draws)
        columns = {
            "topic": draws.ids,
            "share": share,
            "spread": spread,
            "marked_words": marked,
            "reproduced": draws.alignment.reproduces.sum(axis=0),
            "extraneous": unused & (self.sweeps_needed == 0),
        }
        return pd.DataFrame(columns, index=draws.ids)

    def _findings(self) -> list[str]:
        findings = []
        unused = self._signs[self._signs["extraneous"]]
        if len(unused):
            vague = "with a small share and words nearly as uncertain as before any text was read"
            spare = "since fewer topics predict held-out words as well"
            why = spare if _spare_under_a_tether(self._draws).any() else vague
            findings.append(f"Extraneous, {why}: {name_topics(unused['topic'])}.")
        if len(self.duplicates):
            pairs = (f"{a} and {b}" for a, b in self.duplicates[["topic", "other"]].to_numpy())
            findings.append(f"Near-duplicates: topics {'; '.join(pairs)}.")
        elif self.unreproduced and len(self.pairs):
            closest = name_topics(self.pairs[["topic", "other"]].to_numpy()[0])
            findings.append(f"There are no near-duplicates; {closest} are the most alike.")
        if self.unreproduced:
            findings.append(f"Found by one chain only: {name_topics(self.unreproduced)}.")
        return findings


def _spare_under_a_tether(draws: Draws) -> np.ndarray:
    """The topics that the start had no theme for, in a tethered run.

    Such a topic cannot form a theme later. Nor does it empty: it takes the tokens that the tether
    keeps out of the others, and so has both a share and words of its own.
    """
    start, n_topics = draws.start, draws.n_topics
    if start is None or not draws.tethered:
        return np.zeros(n_topics, bool)
    stable, n_spare = found_by_others(draws), start.n_spares - (draws.fitted.n_topics - n_topics)
    return (np.argsort(np.argsort(stable)) < n_spare) & (stable < STABLE)


def _period_weights(draws: Draws) -> np.ndarray:
    """A topic is judged in the periods where it is used: (word period, topic)."""
    tokens = draws.topic_tokens + 0.01
    return (tokens / tokens.sum(axis=0)).astype(np.float32)


def _spread(draws: Draws) -> np.ndarray:
    """Two log-normal draws with mean m and log-deviation s are 2·m·erf(s/2) apart on average."""
    weights = _period_weights(draws)
    posterior = (draws.word_mean * erf(np.sqrt(draws.log_word_variance) / 2)).sum(axis=2)
    word, drift = draws.band_variances
    prior = erf(np.sqrt(word + drift * np.arange(1, len(weights) + 1)) / 2)
    return (weights * posterior).sum(axis=0) / (prior @ weights)


def _elsewhere(draws: Draws) -> np.ndarray:
    """For each topic, the word frequencies of all the others together: (topic, term)."""
    weights = np.tile(draws.topic_tokens.sum(axis=0) + 0.01, (draws.n_topics, 1))
    if len(weights) > 1:
        np.fill_diagonal(weights, 0.0)
    return np.maximum(weights @ draws.overall_words / weights.sum(axis=1, keepdims=True), TINY)
