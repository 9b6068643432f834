"""One model's priors, over a corpus or an imagined size, and the warnings about them."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
import pandas as pd
from scipy.special import ndtri, softmax

from dltm_core.corpus import Corpus, Periods
from dltm_core.elicitation.implications import ONE_IN_TWENTY, DocumentPrior, WordPrior
from dltm_core.elicitation.simplex import long_table
from dltm_core.model.design import Design
from dltm_core.model.model import Model
from dltm_core.model.priors import Priors
from dltm_core.model.simulation import draw_jumps, draw_states, draw_word_logits
from dltm_core.model.target import Target
from dltm_core.model.variances import draw_variances, drift_range, typical_variances, variance_rows
from dltm_core.support.errors import InputError
from dltm_core.support.validation import whole_number

# Beyond these, a fit would learn nothing.
MOST_TOPIC_OVERLAP = 0.8
MOST_DOCUMENT_OVERLAP = 0.9
MOST_SHARE_RATIO = 1000
_DRAWS = 400
_MOST_PERIODS_DRAWN = 400
_MOST_PATHS, _LEADING_PATHS = 30, 5


@dataclass(frozen=True)
class Concern:
    """What is wrong and what to do about it, in words, and `cured`: the priors with that done."""

    kind: Literal["topics overlap", "documents alike", "trend explodes"]
    message: str
    cure: str
    cured: Priors


class Laboratory:
    """What a model's priors imply: the tables behind the app's Priors page.

    Make one with `Laboratory.of` or `Laboratory.outline`.

    Attributes
    ----------
    words : WordPrior
        `overlap(variance)` and `overlap_curves()` give how much two topics share at a given σ0².
        `term_probability()` and `expected_probability()` follow one term, and `drifted_topic(seed)`
        draws one topic in its first and last periods.
    documents : DocumentPrior
        `main_share(variance)` gives the share of a document's largest topic at a given a², and
        `sample(size, seed)` draws documents. `logit()`, `share()` and `expected_share()` follow one
        topic in one document.
    typical : Variances
        The variances, with the learned ones at their prior medians.

    Examples
    --------
    >>> laboratory = dltm.Laboratory.outline(dltm.Model(5), n_terms=1000, n_periods=10)
    >>> bool(laboratory.words.overlap(0.5) > laboratory.words.overlap(4.0))
    True
    """

    def __init__(self, target: Target, periods: Periods) -> None:
        design = target.design
        if design.n_topics < 2:
            raise InputError("One topic has no other to differ from. Choose two topics or more.")
        rng = np.random.default_rng(0)
        self.design, self.periods, self._target = design, periods, target
        self.typical = typical_variances(design)
        self.draws = [draw_variances(rng, design) for _ in range(_DRAWS)]
        self.words = WordPrior(design, target.centre, self.typical, self.draws)
        self.documents = DocumentPrior(design, self.typical, self.draws)
        count = min(design.n_periods, _MOST_PERIODS_DRAWN)
        self._at = np.linspace(0, design.n_periods - 1, count).round().astype(int)
        self._dates = periods.values[self._at]

    @classmethod
    def of(cls, corpus: Corpus, model: Model) -> Self:
        """The priors that a fit would use.

        Parameters
        ----------
        corpus : Corpus
            The documents.
        model : Model
            The model to fit.

        Returns
        -------
        Laboratory
            For this corpus's terms, periods and word frequencies.
        """
        return cls(Target.of(corpus, model), corpus.periods)

    @classmethod
    def outline(cls, model: Model, *, n_terms: int, n_periods: int) -> Self:
        """The priors for a corpus that does not exist yet.

        Parameters
        ----------
        model : Model
            The model to fit.
        n_terms, n_periods : int
            Its size.

        Returns
        -------
        Laboratory
            For word frequencies that fall off as they do in real text.
        """
        n_terms = whole_number("n_terms", n_terms, 2)
        periods = Periods("number", 1, whole_number("n_periods", n_periods, 1))
        return cls(Target.outline(Design.outline(model, n_periods), n_terms), periods)

    def concerns(self) -> list[Concern]:
        """What would keep a fit under these priors from learning anything.

        Returns
        -------
        list of Concern
            Each says what is wrong and what to do, and has the `cured` priors.
        """
        priors, typical, found = self.design.priors, self.typical, []
        if (overlap := float(self.words.overlap(typical.word))) > MOST_TOPIC_OVERLAP:
            message = (
                f"Topics overlap too much. Any two are expected to share {overlap:.0%} of their "
                "words, so the fitted topics will look alike and little will be learned."
            )
            cure = "Lower the overlap to about a half, or let σ0² be learned."
            cured = replace(priors, word_variance="learn")
            found.append(Concern("topics overlap", message, cure, cured))
        if (overlap := self.documents.overlap(typical.document)) > MOST_DOCUMENT_OVERLAP:
            message = (
                f"Documents are all alike. Two from one period are expected to share {overlap:.0%} "
                "of their mixture, so the fit will distort the topics, or find one and repeat it."
            )
            cure = "Give a document's main topic a larger share, or let a² be learned."
            cured = replace(priors, document_variance="by topic")
            found.append(Concern("documents alike", message, cure, cured))
        # The median distance between two topics' logits is the log of the ratio of their shares.
        gaps = ndtri(0.75) * np.sqrt(2 * self.documents.location_variance())
        if (beyond := np.flatnonzero(gaps > np.log(MOST_SHARE_RATIO))).size:
            message = (
                f"The prevalence prior explodes. After {beyond[0] + 1:,} of the {len(gaps):,} "
                f"periods, it expects two topics' shares to differ {MOST_SHARE_RATIO:,}-fold or "
                "more, so forecasts and thin periods will swing wildly."
            )
            cure = "Let δ² be learned and scale C0 to the span, or choose a simpler trend."
            cured = replace(priors, state_variance="by topic", initial_state_variance="scaled")
            found.append(Concern("trend explodes", message, cure, cured))
        return found

    def variances(self) -> pd.DataFrame:
        """Each variance and its prior. One that differs by topic is a typical topic's.

        Returns
        -------
        DataFrame
            symbol, governs, status, value, lower, upper. The status is fixed, learned or tied.
            Unless it is fixed, the value is the prior median, and lower and upper hold 90% of the
            prior.
        """
        rows, priors = variance_rows(self.design), self.design.priors
        lower, upper = np.quantile([draw.packed() for draw in self.draws], [0.05, 0.95], axis=0)
        tied = [getattr(priors, row.setting) == "tied" for row in rows]
        statuses = np.select([lower == upper, tied], ["fixed", "tied"], "learned")
        table = pd.DataFrame(rows)[["symbol", "governs"]]
        table = table.assign(status=statuses, value=self.typical.packed(), lower=lower, upper=upper)
        return table[[row.used for row in rows]].reset_index(drop=True)

    def kept_over_time(self) -> pd.DataFrame:
        """How much of its first words a topic keeps.

        Returns
        -------
        DataFrame
            period, kept (at the typical σ²), lower and upper (at the ends of a learned σ²'s range).
        """
        steps = self.design.word_periods[self._at]
        least = most = self.typical.drift
        if self.design.priors.drift_variance == "learn":
            least, most = np.square(drift_range(self.design))
        drifts = {"kept": self.typical.drift, "lower": most, "upper": least}
        kept = {name: self.words.kept(drift * steps) for name, drift in drifts.items()}
        return pd.DataFrame({"period": self._dates, **kept})

    def paths(self, seed: int = 0) -> pd.DataFrame:
        """Draw one history of the shares from the prior.

        Parameters
        ----------
        seed : int, optional
            The seed of the random numbers.

        Returns
        -------
        DataFrame
            period, topic, logit (Fα), share (the expected prevalence) and leading, which marks the
            five largest topics. Only the thirty largest are listed.
        """
        from dltm_core.model.shares import mean_shares  # It loads numba.

        rng, design, typical = np.random.default_rng(seed), self.design, self.typical
        states = draw_states(rng, design, typical, jumps=draw_jumps(rng, design, typical))
        logits = states[self._at] @ self.documents.row
        shares = mean_shares(logits, typical.topic_total, design.priors.reference)
        topics = np.argsort(-shares.mean(axis=0))[:_MOST_PATHS]
        table = long_table(logits[:, topics], "logit", period=self._dates, topic=topics)
        leading = table["topic"].isin(topics[:_LEADING_PATHS])
        return table.assign(share=shares[:, topics].ravel(), leading=leading)

    def seeded_topics(self, seed: int = 0, n: int = 12) -> pd.DataFrame:
        """Draw each seeded topic from the prior.

        Parameters
        ----------
        seed : int, optional
            The seed of the random numbers.
        n : int, optional
            How many of its leading terms to give.

        Returns
        -------
        DataFrame
            topic, term (its place in the vocabulary), probability, is_seed.
        """
        seeds, rows = self.design.seeds, []
        if seeds is not None:
            one_period = replace(self.design, word_periods=np.zeros(1, int))
            first = replace(self._target, design=one_period)
            logits = draw_word_logits(np.random.default_rng(seed), first, self.typical)
            words = softmax(logits[0], axis=1)
            rows = [
                (topic, term, words[topic, term], seeds[topic, term])
                for topic in np.flatnonzero(seeds.any(axis=1))
                for term in np.argsort(-words[topic])[:n]
            ]
        return pd.DataFrame(rows, columns=["topic", "term", "probability", "is_seed"])

    def path_band(self) -> pd.DataFrame:
        """Where 95% of the prior's paths lie, as logits.

        Returns
        -------
        DataFrame
            period, lower, upper.
        """
        reach = ONE_IN_TWENTY * np.sqrt(self.documents.location_variance()[self._at])
        return pd.DataFrame({"period": self._dates, "lower": -reach, "upper": reach})
