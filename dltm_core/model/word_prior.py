"""The prior mean of β: its centre, and the seed words that raise it.

The centre is what all topics have in common: some words are simply commoner than others. It is
learned, under a normal prior whose variance is learned too, or else matched to the corpus's word
frequencies. Fixing it at those would use the data twice, and they lean towards the largest topic.

A seed belongs to its topic. Its prior mean there is high, and in every other topic its probability
is held at next to nothing. So each use of a seed counts for its topic, which cannot wander off, yet
no made-up counts swamp the words that the topic learns.
"""

import math
import re
import warnings
from collections.abc import Iterable

import numpy as np
from scipy import sparse

from dltm_core.corpus import Corpus
from dltm_core.corpus.lookup import broken_phrase, missing_words, terms_of
from dltm_core.model.model import Model
from dltm_core.model.priors import Priors
from dltm_core.support.errors import InputError
from dltm_core.support.messages import shortened

# About how much topics' own words add to the variance of the log frequencies, times K.
_FROM_TOPICS = 2.0
# A seed's logit in a topic that it is not a seed of.
BARRED = -30.0
# A seed's prior mean in its own topic gives it the weight of this share of the ordinary terms.
_WEIGHT = 0.1


def centre_variance(counts: sparse.csr_array, priors: Priors, n_topics: int) -> float:
    """The matched variance: that of the log frequencies which is not the topics' own doing."""
    if not priors.centre_words:
        return 0.0
    return max(float(_log_frequencies(counts).var()) - _FROM_TOPICS / n_topics, 0.0)


def word_centre(counts: sparse.csr_array, priors: Priors, n_topics: int) -> np.ndarray:
    """The centre that the word frequencies suggest, and that a chain starts from: (term,)."""
    logs = _log_frequencies(counts)
    kept = centre_variance(counts, priors, n_topics) / max(logs.var(), 1e-12)
    return _anchored(kept * logs, priors)


def typical_centre(n_terms: int, priors: Priors) -> np.ndarray:
    """The centre for a corpus yet unseen, whose frequencies fall off as in real text. (term,)."""
    return _anchored(-0.7 * np.log(np.arange(n_terms) + 10.0), priors)


def _log_frequencies(counts: sparse.csr_array) -> np.ndarray:
    return np.log(counts.sum(axis=0) + 0.5)


def _anchored(logs: np.ndarray, priors: Priors) -> np.ndarray:
    if not priors.centre_words:
        return np.zeros(len(logs))
    return logs - (logs[-1] if priors.reference else logs.mean())


def seed_terms(corpus: Corpus, model: Model) -> np.ndarray | None:
    """Where a term is a seed of a topic: (topic, term). A word that is no term is passed over."""
    if not model.seed_words:
        return None
    seeds = np.zeros((model.n_topics, corpus.n_terms), bool)
    for topic, name in model.seeded.items():
        for entry in model.seed_words[name]:
            seeds[topic, terms_of(corpus, entry)] = True
    seeds[:, -1] &= not model.priors.reference  # That term is pinned in every topic.
    if seeds.any(axis=0).sum() > corpus.n_terms - 2:
        raise InputError("Nearly every term of the corpus is a seed. Give fewer seed words.")
    return seeds if seeds.any() else None


def seed_problems(corpus: Corpus, model: Model, earlier: Model | None = None) -> list[str]:
    """A message for each seed that the corpus lacks. Raises InputError if a topic has no other.

    It also refuses a phrase that would be taken word by word, since its words mean other things.
    One that the `earlier` run's model had is left as it was, so that such a run can be updated.
    """
    messages = []
    for name, entries in model.seed_words.items():
        had = () if earlier is None else earlier.seed_words.get(name, ())
        for entry in entries:
            if entry not in had and (broken := broken_phrase(corpus, entry)):
                cure = (
                    "To seed a pair of words whole, add it to the words to keep, and "
                    "prepare the corpus again. To seed each word, put commas between them."
                )
                lost = [*missing_words(corpus, entry), cure]
                raise InputError(f"In the seeds of {shortened(name)!r}: {broken} {' '.join(lost)}")
        lost = [
            f"In the seeds of {shortened(name)!r}: {reason}"
            for entry in entries
            for reason in missing_words(corpus, entry)
        ]
        if not any(terms_of(corpus, entry) for entry in entries):
            raise InputError(f"{' '.join(lost)} That leaves the topic no seed. Give it others.")
        messages += lost
    return messages


def check_seeds(corpus: Corpus, model: Model, earlier: Model | None = None) -> None:
    """Warn the caller of a fit of its `seed_problems`."""
    for message in seed_problems(corpus, model, earlier):
        warnings.warn(f"{message} The fit goes on without it.", stacklevel=4)


def seeded_centre(centre: np.ndarray, seeds: np.ndarray | None) -> np.ndarray:
    """The prior mean of β, (term,), with that of the seeds raised."""
    if seeds is None:
        return centre
    return np.where(seeds.any(axis=0), centre.mean() + math.log(_WEIGHT * len(centre) + 2), centre)


def barred(seeds: np.ndarray) -> np.ndarray:
    """Where a term is the seed of other topics alone: (topic, term)."""
    return seeds.any(axis=0) & ~seeds


def read_seed_lines(lines: Iterable[str]) -> dict[str, list[str]]:
    """Seeds as they are typed, a topic a line: "Energy: oil, carbon", or with "=" for the colon."""
    seeds: dict[str, list[str]] = {}
    for line in filter(str.strip, lines):
        if not (parts := re.fullmatch(r"(.*\S)\s*[:=]([^:=]*[^\s,:=][^:=]*)", line.strip())):
            raise InputError(
                f"{shortened(line)!r} does not give a topic's name and its seeds. "
                "Write them like this: Energy: oil, carbon"
            )
        seeds.setdefault(parts[1], []).extend(filter(None, map(str.strip, parts[2].split(","))))
    return seeds
