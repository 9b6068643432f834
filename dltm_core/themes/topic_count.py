"""How many topics a corpus bears, and which themes a fit has no topic for."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dltm_core.corpus import Corpus
from dltm_core.corpus.word_sets import embed, unit
from dltm_core.support.messages import counted
from dltm_core.themes.finding import find_themes
from dltm_core.themes.themes import MOST_AUTOMATIC, Themes

# A theme with less than this cosine with every topic is in none of them.
_UNRELATED = 0.4
# Themes are joined in a topic if together they match it better, by this much, than any alone.
_BETTER = 0.05


class TopicRange(NamedTuple):
    """How many topics a corpus can bear. `suggest_topics` returns one.

    Attributes
    ----------
    low, high : int
        The ends of the range.
    reason : str
        Why, in a sentence.
    """

    low: int
    high: int
    reason: str


def suggest_topics(
    corpus: Corpus, *, seed: int = 0, progress: Callable[[float], object] = lambda done: None
) -> TopicRange:
    """Suggest a range for the number of topics, from the tree that `find_themes` gives.

    The high end is the number of `Model("auto")`. The low end counts only the stable leaves.

    Parameters
    ----------
    corpus : Corpus
        The documents.
    seed : int, optional
        The seed of the random numbers.
    progress : callable, optional
        It is called with 1 when the work is done.

    Returns
    -------
    TopicRange
        `low`, `high` and the `reason`.
    """
    themes = find_themes(corpus, seed=seed)
    progress(1.0)
    if not (stable := len(themes._stable_leaves)):
        return TopicRange(1, 1, themes.summary)
    high = min(themes._tree.n_leaves, MOST_AUTOMATIC)
    fewer = f"With fewer than {counted(min(stable, high), 'topic')}, stable themes share one."
    return TopicRange(min(stable, high), high, f"{themes.summary} {fewer}")


def without_a_topic(themes: Themes, topics: np.ndarray) -> list[tuple[int, int | None]]:
    """The stable leaves that have none of `topics`, (topic, term), to themselves.

    Each comes with the topic that it shares with another leaf, or None if it is in no topic.
    """
    leaves, counts = themes._stable_leaves, themes.corpus.counts
    vectors, topics = embed(themes._found.counts[leaves], counts), embed(topics, counts)
    cosines = vectors @ topics.T
    homes = np.where(cosines.max(axis=1) >= _UNRELATED, cosines.argmax(axis=1), -1)
    found: list[tuple[int, int | None]] = []
    for leaf, home in zip(leaves.tolist(), homes.tolist(), strict=True):
        own = homes == home
        whole = unit(cosines[own, home] @ vectors[own]) @ topics[home]
        if home < 0 or whole > cosines[own, home].max() + _BETTER:
            found.append((leaf, None if home < 0 else home))
    return found
