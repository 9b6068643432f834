"""Corpora whose themes are known: four families of six, of which the last theme is small."""

import numpy as np
import pandas as pd
from scipy import sparse

from dltm_core import Corpus

FAMILIES, EACH, OWN = "abcd", 6, 8
THEMES = [f"{family}{number}" for family in FAMILIES for number in range(EACH)]
SMALL = THEMES[-1]


def planted(seed=0, length=30, size=40, speakers=0):
    """A word begins with its theme ("a3x0"), its family ("ax0"), "zx" if it is common, or "s".

    Each document's theme comes with it. The small theme is only in the last two of six periods.
    speakers: so many take turns, and each spends a third of every text on words of their own.
    """
    rng = np.random.default_rng(seed)
    stems = [*THEMES, *FAMILIES, *"zzzz", *(f"s{n}" for n in range(speakers))]
    vocabulary = [
        f"{stem}x{OWN * place + n}" for place, stem in enumerate(stems) for n in range(OWN)
    ]

    def words(stem):
        own = np.repeat(np.array(stems) == stem, OWN)
        return own / own.sum()

    themes = np.array(THEMES).repeat([size] * (len(THEMES) - 1) + [size // 2])
    who = rng.integers(max(speakers, 1), size=len(themes))
    chances = np.array([0.5 * words(k) + 0.25 * words(k[0]) + 0.25 * words("z") for k in themes])
    if speakers:
        chances = (2 * chances + np.array([words(f"s{n}") for n in who])) / 3
    slices = rng.integers(np.where(themes == SMALL, 4, 0), 6)
    columns = pd.DataFrame({"speaker": [f"s{n}" for n in who]}) if speakers else None
    counts = sparse.csr_array(rng.multinomial(length, chances))
    return Corpus.from_counts(counts, slices, vocabulary, columns), themes


def stems_of(label):
    """What the words of a label belong to."""
    return {word.partition("x")[0] for word in label.split(", ")}


def matched(found, truth):
    """For each true theme, the F1 of the found one that matches its documents best."""
    table = pd.crosstab(truth, found)
    return (2 * table / np.add.outer(*(table.sum(axis=n).to_numpy() for n in (1, 0)))).max(axis=1)
