"""Whether labels hold, whether chapters are cut in the right place, and lifespans' coverage.

Run from the checkout: python -m benchmarks.chapters CORPORA [hold shuffled simulated]
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.corpora import Case, real_corpus, report, run_parts
from dltm_core import Corpus, Model, Posterior, Priors, fit, simulate
from dltm_core.corpus.grouping import source_codes
from dltm_core.posterior.prevalence.moments import MOMENTS, moments
from dltm_core.posterior.topics.chapters import WORDS

NAMES, SEEDS = ("UN speeches", "addresses", "NBER titles"), range(3)


def short_fit(corpus: Corpus, model: Model, seed: int) -> Posterior:
    return fit(
        corpus, model, chains=1, warmup=500, sweeps=400, seed=seed, workers=1, progress=False
    )


def outlived(posterior: Posterior, chapters: pd.DataFrame) -> int:
    """The topics whose label's hold is under a third in two periods where they are in use.

    This counts the tokens afresh, and makes no allowance for chance.
    """
    corpus, words, shares = posterior.corpus, posterior.topic_words(), posterior.document_topics()
    slices, periods, counts = corpus.slices, corpus.periods.values, corpus.counts.tocsc()
    tokens = np.zeros((corpus.n_periods, shares.shape[1]))
    np.add.at(tokens, slices, shares * counts.sum(axis=1)[:, None])
    least = np.outer(tokens.sum(axis=1), tokens.sum(axis=0)) / tokens.sum() / 2
    lost = np.zeros(shares.shape[1], int)
    for row in chapters.itertuples():
        uses, own = np.zeros(corpus.n_periods), tokens[:, row.topic]
        for term in map(corpus.vocabulary.index, row.label.split(", ")):
            cells = counts[:, [term]].tocoo()
            chances = shares[cells.row] * words[slices[cells.row], :, term]
            np.add.at(uses, slices[cells.row], cells.data * chances[:, row.topic] / chances.sum(1))
        span = (row.start <= periods) & (periods <= row.end)
        busy = span & (own >= np.maximum(least[:, row.topic], 200))
        lost[row.topic] += (uses < own * uses[span].sum() / own[span].sum() / 3)[busy].sum()
    return int((lost >= 2).sum())


def scores(posterior: Posterior) -> dict[str, int]:
    """With chapters, and with the three most relevant words of the whole span."""
    corpus, chapters = posterior.corpus, posterior.chapters()
    first, last = corpus.periods.values[[0, -1]]
    rows = []
    for topic in posterior.labels:
        words = posterior.keywords(topic, n=WORDS, by="relevance")["word"]
        rows.append((topic, first, last, ", ".join(words)))
    whole = pd.DataFrame(rows, columns=["topic", "start", "end", "label"])
    return {
        "topics": len(whole),
        "chapters": len(chapters),
        "outlive one label": outlived(posterior, whole),
        "outlive a chapter's": outlived(posterior, chapters),
    }


def hold(corpora: Path) -> None:
    for name in NAMES:
        corpus, model = real_corpus(corpora, name)
        for seed in SEEDS:
            report(f"{name}, seed {seed}", scores(short_fit(corpus, model, seed)))


def shuffled(corpora: Path) -> None:
    """Each address takes the date of another."""
    corpus, model = real_corpus(corpora, "addresses")
    _, firsts, texts = np.unique(source_codes(corpus), return_index=True, return_inverse=True)
    slices = np.random.default_rng(0).permutation(corpus.slices[firsts])[texts]
    report("addresses, shuffled", scores(short_fit(replace(corpus, slices=slices), model, 9)))


def simulated(_: Path, repeats: int = 20) -> None:
    """Five topics whose shares take a random walk, and whose words drift a little."""
    truth_model = Model(5, priors=Priors(drift_variance=0.005, state_variance=0.15), jumps=False)
    rows, chapters = [], 0
    for seed in range(repeats):
        sizes = {"n_periods": 20, "n_terms": 200, "documents_per_period": 40, "document_length": 60}
        truth = simulate(truth_model, **sizes, seed=seed)  # type: ignore[arg-type]
        posterior = short_fit(truth.corpus, Model(5), seed)
        order, _gap = Case.of(truth).match(posterior.topic_words())
        table = posterior.lifespans().set_index(["moment", "topic"])
        places = moments(truth.prevalence.T) + truth.corpus.periods.first
        chapters += len(posterior.chapters())
        for moment, own in zip(MOMENTS, places, strict=True):
            found = table.loc[moment].loc[order]
            held = (found["lower"] <= own) & (own <= found["upper"])
            given, width = found["mean"].notna(), found["upper"] - found["lower"]
            rows.append(pd.DataFrame({"moment": moment, "held": held, "width": width})[given])
    report("simulations", {"topics": 5 * repeats, "chapters": chapters})
    for moment, own in pd.concat(rows).groupby("moment", sort=False):
        figures = {"given": len(own), "held": own["held"].mean(), "width": own["width"].median()}
        report(f"95% intervals of the {moment}", figures)


if __name__ == "__main__":
    run_parts(hold, shuffled, simulated)
