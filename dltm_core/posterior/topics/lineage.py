"""What became of the topics that a run took from the one that it is like."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from dltm_core.corpus.word_sets import embed
from dltm_core.posterior.draws import Draws
from dltm_core.posterior.fold_in import observed_shares
from dltm_core.posterior.topics.terms import ranked_terms
from dltm_core.posterior.view import View
from dltm_core.runs.like import Like
from dltm_core.support.messages import counted

# A word is gained if it is among so many top words now, and was not among twice as many before.
TOP = 10
LIKE_LOST = (
    "This run cannot be compared with the one that it started from, since the file like.npz in its "
    "folder is missing or damaged. Its own results are whole."
)


@dataclass(frozen=True, eq=False, repr=False)
class Lineage:
    """A run beside the one that it was made `like`, or that it updates."""

    _posterior: View
    _like: Like

    @property
    def summary(self) -> str:
        """Where the topics came from and, for an update, how many documents were new."""
        facts = self._like.facts
        sentence = f"The topics started from those of the run “{facts['run']}”."
        if "added" not in facts:
            return sentence
        return (
            f"{sentence} The update added {counted(facts['added'], 'document')}, and passed over "
            f"{counted(facts['repeated'], 'row')} that the run already had."
        )

    @property
    def topics(self) -> pd.DataFrame:
        """A row a topic: topic, label, earlier_topic, earlier_label, share, earlier_share,
        similarity, gained, lost.

        similarity: the cosine with its earlier self; from 0.8 on it is much the same topic.
        gained, lost: words that came into its top ten, and that left. A new topic has no earlier
        values, and one that was left out has only those.
        """
        table = self._compared.copy()
        table.insert(1, "label", table["topic"].map(self._posterior.labels))
        return table

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        """An update's new periods beside the earlier run's forecast of them; otherwise empty.

        Columns: period, topic, mean, lower, upper (the forecast, with a 95% band for as many
        documents as came), observed (the share that their words show), documents and held.
        """
        draws, facts = self._posterior._draws, self._like.facts
        columns = ["period", "topic", "mean", "lower", "upper"]
        table = pd.DataFrame(facts.get("forecast", []), columns=columns)
        places, topics = table["period"].to_numpy(int), table["topic"].to_numpy(int)
        observed = observed_shares(draws)[places, topics] if len(table) else np.empty(0)
        return table.assign(
            period=draws.corpus.periods.values[places],
            observed=observed,
            documents=np.bincount(draws.design.slices)[places],
            held=(table["lower"] <= observed) & (observed <= table["upper"]),
        )

    def __repr__(self) -> str:
        return self.summary

    @cached_property
    def _compared(self) -> pd.DataFrame:
        draws, facts, counts = (
            self._posterior._draws,
            self._like.facts,
            self._posterior.corpus.counts,
        )
        cosines = embed(draws.overall_words, counts) @ embed(self._like.old_words, counts).T
        shares, rows = draws.mean_shares, []
        earlier = [old for old, label in enumerate(facts["labels"]) if label]
        gone = [(None, old) for old in earlier if old not in facts["parents"]]
        for new, old in [*enumerate(facts["parents"]), *gone]:
            now = [] if new is None else compared_words(draws, new)
            before = [] if old is None else facts["top_words"][old]
            rows.append(
                {
                    "topic": new,
                    "earlier_topic": old,
                    "earlier_label": None if old is None else facts["labels"][old],
                    "share": np.nan if new is None else shares[new],
                    "earlier_share": np.nan if old is None else facts["shares"][old],
                    "similarity": np.nan if None in (new, old) else float(cosines[new, old]),
                    "gained": ", ".join(word for word in now[:TOP] if word not in before),
                    "lost": ", ".join(word for word in before[:TOP] if word not in now),
                }
            )
        return pd.DataFrame(rows).astype({"topic": "Int64", "earlier_topic": "Int64"})


def compared_words(draws: Draws, topic: int) -> list[str]:
    """The words by which two runs' topics are compared."""
    return draws.words(ranked_terms(draws, topic, None, "relevance", 2 * TOP))
