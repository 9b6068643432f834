"""Whether the corpus bears out each seeded topic."""

import numpy as np
import pandas as pd

from dltm_core.posterior.diagnostics.stability import STABLE, found_by_others
from dltm_core.posterior.draws import Draws
from dltm_core.posterior.memo import remembered
from dltm_core.posterior.topics.keywords import ranked_terms
from dltm_core.posterior.topics.stretches import WORDS, Stretch, lost_periods, relevant_terms
from dltm_core.support.messages import counted

_TOP = 10
_FEWEST_DOCUMENTS = 5
# The topic's other top words must be this many times as common beside its seeds as elsewhere. They
# must not all be this many times as common as the seeds together.
LEAST_LIFT = 1.5
_COLUMNS = ["topic", "name", "seeds", "documents", "weight", "lift", "supported", "reason"]


@remembered
def seed_support(draws: Draws) -> pd.DataFrame:
    """The table of `Posterior.seeds`."""
    shown = {old: new for new, ids in enumerate(draws.members) for old in ids}
    rows = [
        (shown[topic], name, *_judged(draws.fitted, topic))
        for topic, name in draws.model.seeded.items()
    ]
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"topic": int, "supported": bool})


def _judged(draws: Draws, topic: int) -> tuple[str, int, float, float, bool, str]:
    corpus, seeds = draws.corpus, draws.design.seeds
    own = np.zeros(corpus.n_terms, bool) if seeds is None else seeds[topic]
    beside = corpus.counts @ own > 0
    ranked = ranked_terms(draws, topic, None, "relevance", _TOP + int(own.sum()))
    learned = np.isin(np.arange(corpus.n_terms), ranked[~own[ranked]][:_TOP])
    uses, lengths = corpus.counts @ learned.astype(float), corpus.counts @ (~own).astype(float)
    inside, outside = (uses[rows].sum() / max(lengths[rows].sum(), 1) for rows in (beside, ~beside))
    lift = float(inside / outside) if outside else np.inf
    weight, reason = float(draws.overall_words[topic, own].sum()), ""
    if beside.sum() < _FEWEST_DOCUMENTS:
        reason = "Hardly any document uses its seeds."
    elif lift < LEAST_LIFT:
        reason = "The words that it learned do not go with its seeds."
    elif weight < draws.overall_words[topic, learned].min(initial=1.0) / LEAST_LIFT:
        # A rank would not do: many words of a topic may be nearly equally likely.
        reason = "It is mostly about something else: its seeds are rarer than all its top words."
    elif elsewhere := _without_seeds(draws, topic, own):
        reason = elsewhere
    elif found_by_others(draws)[topic] < STABLE:
        reason = (
            "Fits with the same seeds learn other words each time, so the seeds share no theme."
        )
    words = ", ".join(corpus.vocabulary[term] for term in np.flatnonzero(own))
    return words, int(beside.sum()), weight, lift, not reason, reason


def _without_seeds(draws: Draws, topic: int, seeds: np.ndarray) -> str:
    """A sentence on the periods in which the topic is in use but has lost its seeds; or nothing."""
    corpus = draws.corpus
    whole = Stretch(0, corpus.n_periods - 1, tuple(np.flatnonzero(seeds).tolist()))
    if not (lost := lost_periods(draws, topic, whole)).size:
        return ""
    first, last = (corpus.periods.labels[period] for period in lost[[0, -1]])
    when = first if first == last else f"{counted(len(lost), 'period')} from {first} to {last}"
    terms = relevant_terms(draws, topic, lost[0], lost[0], WORDS)
    return (
        f"In {when} it is in use but has lost its seeds. In {first} its words are "
        f"“{', '.join(corpus.vocabulary[term] for term in terms)}”."
    )
