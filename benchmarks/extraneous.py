"""How well the number of topics is judged: on the paper's corpus, on simulations, on real text.

Run from the checkout: python -m benchmarks.extraneous CORPORA [paper simulated rare real]
Every fit has the default priors and sampler.
"""

from pathlib import Path

import numpy as np
from scipy.optimize import brentq

from benchmarks.corpora import Case, run_parts
from dltm_core import Model, Priors, fit, read_corpus
from dltm_core.model import simulate
from dltm_core.model.shares import mean_shares
from dltm_core.posterior.matching import match

QUIET = {"workers": 1, "progress": False}
SIZES = {"n_periods": 5, "n_terms": 300, "documents_per_period": 120, "document_length": 100}


def paper(corpora: Path) -> None:
    case = Case.read(corpora, "paper_rw")
    for n_topics in (6, 3):
        posterior = fit(case.corpus, Model(n_topics), **QUIET)
        table = posterior.redundancy().topics
        kept = posterior.topic_words().mean(axis=0)[~table["extraneous"]]
        gaps = match(case.topic_words.mean(axis=0), kept)[1]
        print(f"\npaper_rw, K = {n_topics}: TV of the unflagged to the truth {gaps.round(3)}")
        print(table.round(3).to_string(index=False))
        print(posterior.convergence())


def simulated(_: Path) -> None:
    print("\nseed true fitted suggested  widest true  narrowest extraneous")
    right = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        n_true, surplus = 3 + seed % 8, seed % 5
        priors = _true_priors(rng.uniform(0.5, 2.0), rng.uniform(0.5, 3.0))
        corpus = simulate(Model(n_true, priors=priors), seed=seed, **SIZES).corpus
        found = fit(corpus, Model(n_true + surplus), seed=seed, **QUIET).redundancy()
        spread, flagged = found.topics["spread"], found.topics["extraneous"]
        right += found.suggested_topics == n_true
        print(
            f"{seed:4} {n_true:4} {n_true + surplus:6} {found.suggested_topics:9} "
            f"{spread[~flagged].max():12.2f} {spread[flagged].min():21.2f}"
        )
    print(f"The suggested K was right in {right} of 20.")


def rare(_: Path) -> None:
    print("\nFive topics, of which one has 2% of the words")
    priors = _true_priors(1.5, 2.0)
    levels = np.zeros((5, 1))
    levels[0] = brentq(lambda x: mean_shares(np.r_[x, np.zeros(4)], 2.0, False)[0] - 0.02, -9, 0)
    for seed in range(6):
        truth = simulate(Model(5, priors=priors), initial_states=levels, seed=seed, **SIZES)
        posterior = fit(truth.corpus, Model(5 + seed % 3), seed=seed, **QUIET)
        partner = match(truth.topic_words.mean(axis=0), posterior.topic_words().mean(axis=0))[0][0]
        found = posterior.redundancy()
        row = found.topics.iloc[partner]
        print(
            f"K = {posterior.model.n_topics}: true share {truth.document_topics[:, 0].mean():.1%}, "
            f"spread {row.spread:.2f}, {row.marked_words} marked words, flagged {row.extraneous}, "
            f"suggested K {found.suggested_topics}"
        )


def real(corpora: Path) -> None:
    posterior = fit(read_corpus(corpora / "wos_export.ris"), Model(40), **QUIET)
    found = posterior.redundancy()
    print(f"\n{posterior.corpus}, K = 40: {found}")
    for topic, other, similarity in found.pairs.head(6).itertuples(index=False):
        words = (", ".join(posterior.keywords(k, n=6)["word"]) for k in (topic, other))
        print(f"  {similarity:.2f}  {'  |  '.join(words)}")


def _true_priors(word_variance: float, document_variance: float) -> Priors:
    """Topics whose shares are uneven, but not so uneven that one is missing from the text."""
    return Priors(
        word_variance=word_variance,
        drift_variance=0.02,
        document_variance=document_variance,
        state_variance=0.02,
        initial_state_variance=0.25,
    )


if __name__ == "__main__":
    run_parts(paper, simulated, rare, real)
