"""One model's priors, over a corpus or over a size that is only imagined."""

from dataclasses import replace
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import softmax

from dltm_core.corpus import Corpus, Periods
from dltm_core.elicitation.concerns import Concern, find_concerns
from dltm_core.elicitation.documents import DocumentPrior
from dltm_core.elicitation.words import WordPrior
from dltm_core.errors import InputError
from dltm_core.model.centre import typical_centre, word_centre
from dltm_core.model.design import Design
from dltm_core.model.model import Model
from dltm_core.model.simulate import draw_word_logits
from dltm_core.model.variances import draw_variances, typical_variances, variance_rows
from dltm_core.support.validation import whole_number

_DRAWS = 400
_MOST_PERIODS_DRAWN = 400


class Laboratory:
    """What a model's priors imply. It is built from the same `Design` as a run of that model.

    typical: the variances, with learned ones at their prior medians. draws: from their priors.
    """

    def __init__(self, design: Design, centre: np.ndarray, periods: Periods) -> None:
        if design.n_topics < 2:
            raise InputError("One topic has no other to differ from. Choose two topics or more.")
        rng = np.random.default_rng(0)
        self.design, self.periods, self._centre = design, periods, centre
        self.typical = typical_variances(design)
        self.draws = [draw_variances(rng, design) for _ in range(_DRAWS)]
        self.words = WordPrior(design, centre, self.typical, self.draws)
        self.documents = DocumentPrior(design, self.typical, self.draws)
        count = min(design.n_periods, _MOST_PERIODS_DRAWN)
        self._at = np.linspace(0, design.n_periods - 1, count).round().astype(int)

    @classmethod
    def of(cls, corpus: Corpus, model: Model) -> Self:
        """The priors that a fit of `model` to `corpus` would use."""
        centre = word_centre(corpus.counts, model.priors, model.n_topics)
        return cls(Design.build(corpus, model), centre, corpus.periods)

    @classmethod
    def outline(cls, model: Model, *, n_terms: int, n_periods: int) -> Self:
        """The priors for a corpus of this size, whose word frequencies fall off as usual."""
        centre = typical_centre(whole_number("n_terms", n_terms, 2), model.priors)
        periods = Periods("number", 1, whole_number("n_periods", n_periods, 1))
        return cls(Design.outline(model, n_periods), centre, periods)

    def concerns(self) -> list[Concern]:
        """What would keep a fit under these priors from learning anything."""
        return find_concerns(self.design.priors, self.typical, self.words, self.documents)

    def variances(self) -> pd.DataFrame:
        """A row a variance: symbol, governs, status, value, lower and upper.

        The status is fixed, learned or tied. Unless it is fixed, the value is the prior median,
        and lower and upper hold 90% of the prior. One that differs by topic is a typical topic's.
        """
        rows, priors = variance_rows(self.design), self.design.priors
        lower, upper = np.quantile([draw.packed() for draw in self.draws], [0.05, 0.95], axis=0)
        statuses = [
            "fixed"
            if low == high
            else "tied"
            if getattr(priors, row.setting) == "tied"
            else "learned"
            for row, low, high in zip(rows, lower, upper, strict=True)
        ]
        table = pd.DataFrame(rows)[["symbol", "governs"]]
        table = table.assign(status=statuses, value=self.typical.packed(), lower=lower, upper=upper)
        return table[[row.used for row in rows]].reset_index(drop=True)

    def kept_over_time(self) -> pd.DataFrame:
        """Columns period, kept, lower and upper: a topic's overlap with its first period's self."""
        return self._dated(self.words.kept_over_time(self._at))

    def paths(self, seed: int = 0) -> pd.DataFrame:
        """Columns period, topic, logit, share and leading: one history drawn from the prior."""
        table = self.documents.paths(seed, self._at)
        return table.assign(period=self.periods.values[table["period"]])

    def seeded_topics(self, seed: int = 0, n: int = 12) -> pd.DataFrame:
        """Columns topic, term, probability and is_seed: each seeded topic's leading terms, as one
        draw from the prior has them. A term is its place in the vocabulary."""
        seeds, rows = self.design.seeds, []
        if seeds is not None:
            rng, first = (
                np.random.default_rng(seed),
                replace(self.design, word_periods=np.zeros(1, int)),
            )
            words = softmax(draw_word_logits(rng, first, self.typical, self._centre)[0], axis=1)
            rows = [
                (topic, term, words[topic, term], seeds[topic, term])
                for topic in np.flatnonzero(seeds.any(axis=1))
                for term in np.argsort(-words[topic])[:n]
            ]
        return pd.DataFrame(rows, columns=["topic", "term", "probability", "is_seed"])

    def path_band(self) -> pd.DataFrame:
        """Columns period, lower and upper: where 95% of those paths' logits lie."""
        return self._dated(self.documents.path_band(self._at))

    def _dated(self, table: pd.DataFrame) -> pd.DataFrame:
        table.insert(0, "period", self.periods.values[self._at])
        return table
