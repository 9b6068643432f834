"""The public face of a fit. Each method hands its work to a module beside this one."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from dltm_core.corpus import Corpus
from dltm_core.model import Model
from dltm_core.posterior.bands import band_table
from dltm_core.posterior.draws import Arrays, Draws
from dltm_core.posterior.forecasts import forecast_draws
from dltm_core.sampler import Options


class Posterior:
    """What the chains have found so far. Get one from `fit` or from `Run.posterior`.

    A topic has one id, from 0, in every array and table.
    """

    def __init__(
        self,
        corpus: Corpus,
        model: Model,
        options: Options,
        chains: Sequence[Arrays],
        *,
        finished: bool,
        directory: Path | None = None,
    ) -> None:
        self.corpus, self.model = corpus, model
        self.finished, self.directory = finished, directory
        self._draws = Draws(corpus, model, options, chains)

    def topic_words(self) -> np.ndarray:
        """Posterior mean word probabilities: (period, topic, term)."""
        words = self._draws.word_mean.astype(np.float64)
        words /= words.sum(axis=2, keepdims=True)
        return words[self._draws.design.word_periods]

    def document_topics(self) -> np.ndarray:
        """Posterior mean topic shares: (document, topic), in the order documents were given."""
        return self._draws.document_mean.copy()

    def prevalence(self, level: float = 0.95) -> pd.DataFrame:
        """Each topic's mean share over time: period, topic, mean, lower, upper."""
        return band_table(self._draws.prevalence, self.corpus.periods.values, level)

    def forecast(self, steps: int, level: float = 0.95) -> pd.DataFrame:
        """The columns of `prevalence`, for the next `steps` periods."""
        shares = forecast_draws(self._draws, steps)
        return band_table(shares, self.corpus.periods.future(steps).values, level)

    def topics(self) -> pd.DataFrame:
        """A row a topic: topic, label, share and reproduced."""
        draws = self._draws
        top = np.argsort(-draws.overall_words, axis=1)[:, :3]
        return pd.DataFrame(
            {
                "topic": np.arange(len(top)),
                "label": [", ".join(self.corpus.vocabulary[v] for v in row) for row in top],
                "share": draws.document_mean.mean(axis=0),
                "reproduced": draws.alignment.reproduces.sum(axis=0),
            }
        )
