"""What independent fits say of the topics: which they found too, and what else they found."""

import numpy as np
import pandas as pd

from dltm_core.corpus.likeness import embed, pair_off, unit
from dltm_core.posterior.diagnostics.co_occurrence import incoherent, is_mostly_noise
from dltm_core.posterior.draws import Draws
from dltm_core.posterior.memo import remembered
from dltm_core.starts.themes import recurring_themes

# A fit has found a topic if its partner has this cosine with it. One quick static fit is rough, so
# this is less than the cosine at which two whole runs count as agreeing.
FOUND = 0.5
# A topic is stable if this share of the fits found it.
STABLE = 0.5
# A theme is listed if this share of the fits found it.
OFTEN = 0.5
# A theme with less than this cosine with every topic is in none of them.
_UNRELATED = 0.4
# Themes are joined in a topic if together they match it better, by this much, than any alone.
_BETTER = 0.05
_WORDS = 8


def stability(draws: Draws) -> np.ndarray:
    """`found_by_others`, but 0 for an incoherent topic: fits that agree on noise found nothing."""
    return found_by_others(draws) * ~incoherent(draws)


@remembered
def found_by_others(draws: Draws) -> np.ndarray:
    """For each topic, the share of independent fits that found it too; NaN if there are none.

    Those are the fits of a consensus start. Without one, they are the other chains, which then had
    starts of their own. Chains that shared a start never count, and nor does the run that this
    one is like.
    """
    best, counts = draws.alignment.best, draws.corpus.counts
    if draws.start is not None:
        own, fits = draws.overall_words, list(draws.start.fits)
    else:
        apart = not draws.options.shares_start
        others = [index for index in range(len(draws.chains)) if index != best and apart]
        own, fits = draws.overall_words_of_chain(best), [*map(draws.overall_words_of_chain, others)]
    if draws.design.n_topics == 1 or not fits:
        return np.full(len(own), 1.0 if len(own) == 1 else np.nan)
    vectors = embed(own, counts)
    return np.mean([pair_off(vectors @ embed(fit, counts).T)[1] >= FOUND for fit in fits], axis=0)


@remembered
def missed_themes(draws: Draws) -> pd.DataFrame:
    """Themes that the start's fits often found, and that have no topic to themselves.

    Columns: kind ("left out", or "joined" with another in one topic), topic (that one), found (the
    share of the fits) and words. There are none if the topics are mostly noise, since so are they.
    """
    rows, shown = [], {old: new for new, ids in enumerate(draws.members) for old in ids}
    if draws.start is not None and not is_mostly_noise(draws):
        counts, vocabulary = draws.corpus.counts, draws.corpus.vocabulary
        themes = recurring_themes(draws.start.surplus, counts, OFTEN)
        vectors, topics = embed(themes.words, counts), embed(draws.fitted.overall_words, counts)
        cosines = vectors @ topics.T
        homes = np.where(cosines.max(axis=1) >= _UNRELATED, cosines.argmax(axis=1), -1)
        for theme, home in enumerate(homes):
            own = homes == home
            whole = unit(cosines[own, home] @ vectors[own]) @ topics[home]
            if home < 0 or whole > cosines[own, home].max() + _BETTER:
                top = np.argsort(-vectors[theme], kind="stable")[:_WORDS]
                words = ", ".join(vocabulary[term] for term in top)
                place = ("left out", None) if home < 0 else ("joined", shown[home])
                rows.append((*place, themes.rates[theme], words))
    table = pd.DataFrame(rows, columns=["kind", "topic", "found", "words"])
    table = table.astype({"topic": "Int64", "found": float})
    return table.sort_values("topic", kind="stable", na_position="first", ignore_index=True)
