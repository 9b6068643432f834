"""The placebos of the questions, on saved runs of real text.

python -m benchmarks.questions FOLDER [placebos] [planted]

FOLDER holds finished runs. Nothing is fitted, so any run with a folder can be checked.
"""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from benchmarks.corpora import report, run_parts
from dltm_core import InputError, Posterior, open_run
from dltm_core.posterior.assessment import Assessment
from dltm_core.runs.checkpoints import Checkpoint, load_readable
from dltm_core.runs.workspace import is_run

WALKS, COINS = 60, 6


def _runs(folder: Path) -> Iterator[tuple[str, Posterior]]:
    for run in sorted(filter(is_run, folder.iterdir())):
        yield run.name, open_run(run).posterior()


def found(tables: list[pd.DataFrame]) -> str:
    table = pd.concat(tables)
    return f"{((table['lower'] > 0) | (table['upper'] < 0)).mean():.1%} of {len(table):,}"


def placebos(folder: Path) -> None:
    """How often an interval leaves out zero. Every date counts as quiet, though some were not."""
    for name, posterior in _runs(folder):
        corpus, rng, events = posterior.corpus, np.random.default_rng(0), []
        for label in corpus.periods.labels:
            with contextlib.suppress(InputError):
                events.append(posterior.event(label))
        steps = rng.standard_normal((2, WALKS, corpus.n_periods)) + np.array([0, 1])[:, None, None]
        walks, trends = (
            [posterior.relate(pd.Series(walk, corpus.periods.labels)) for walk in kind]
            for kind in steps.cumsum(axis=2)
        )
        naive = pd.concat(trends)
        bound = 2 / np.sqrt(naive["periods"])
        coins = [_coin(rng, posterior) for _ in range(COINS)]
        topics = rng.permutation(posterior.model.n_topics)[:4].tolist()
        words = [posterior.wording(topic, coin) for topic in topics for coin in coins]
        flips = np.random.default_rng(0)
        gaps = [posterior.trend_gap(_coin(flips, posterior)) for _ in range(5 * COINS)]
        effects = [_effect(posterior, _coin(flips, posterior)) for _ in range(10 * COINS)]
        figures = {
            "effect": found(effects),
            "regress": found([_placebo_policy(flips, posterior) for _ in range(10 * COINS)]),
            "event": found(events),
            "relate, walks": found(walks),
            "with drift": found(trends),
            "(in levels": f"{(naive['levels'].abs() > bound).mean():.0%})",
            "wording": found(words),
            "any word clear": f"{sum(table['clear'].any() for table in words)} of {len(words)}",
            "trend gap": found(gaps),
        }
        report(name, figures)


def _units(posterior: Posterior) -> np.ndarray:
    """The model's groups, or else the sources."""
    return pd.factorize(posterior.corpus.documents[posterior.model.grouped_by or "source_row"])[0]


def _coin(rng: np.random.Generator, posterior: Posterior) -> np.ndarray:
    units = _units(posterior)
    return rng.permutation(np.arange(units.max() + 1) % 2)[units]


def _effect(posterior: Posterior, coin: np.ndarray) -> pd.DataFrame:
    """The overall effect of a coin that the fit has not seen."""
    return Assessment(posterior).contrast(coin, _units(posterior), 0.95)


def _placebo_policy(rng: np.random.Generator, posterior: Posterior) -> pd.DataFrame:
    """A difference in differences, for a coin and a date near the middle of the documents."""
    slices, unit = posterior.corpus.slices, posterior.model.grouped_by or False
    data = {
        "coin": _coin(rng, posterior),
        "post": slices >= np.quantile(slices, rng.uniform(0.3, 0.7)),
    }
    return posterior.regress("coin + coin:post | period", cluster=unit, data=data).query(
        "term != 'coin'"
    )


def planted(folder: Path) -> None:
    """A series made of a topic's own changes and as much noise, and words used twice as often."""
    for name, posterior in _runs(folder):
        corpus, rng, related, worded = posterior.corpus, np.random.default_rng(0), [], []
        observed = posterior.prevalence(observed=True).dropna()
        for topic, own in observed.groupby("topic"):
            noise = rng.normal(0, own["observed"].diff().std(), len(own)).cumsum()
            series = pd.Series(own["observed"].to_numpy() + noise, own["period"])
            related.append(posterior.relate(series).loc[topic, "lower"] > 0)
        coin, topics = _coin(rng, posterior), range(posterior.model.n_topics)
        words = [posterior.keywords(topic, by="relevance")["word"].iloc[-1] for topic in topics]
        terms = np.isin(corpus.vocabulary, words).astype(np.int32)
        more = sparse.csr_array(corpus.counts * coin[:, None] * terms)
        options = open_run(folder / name).options
        saves = load_readable(Checkpoint(folder / name, i) for i in range(options.chains))
        changed = replace(corpus, counts=sparse.csr_array(corpus.counts + more))
        doubled = Posterior(changed, posterior.model, options, [*saves.values()], finished=True)
        for topic, word in zip(topics, words, strict=True):
            table = doubled.wording(topic, coin, value=1, baseline=0)
            worded.append((table["lower"][table["word"] == word] > 0).any())
        hits = {"series": related, "words": worded}
        report(name, {kind: f"{sum(own)} of {len(own)}" for kind, own in hits.items()})


if __name__ == "__main__":
    run_parts(placebos, planted)
