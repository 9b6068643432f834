"""The fit check, `regress` and the robustness study, where the answer is known.

Run from the checkout: python -m benchmarks.referee CORPORA [fit differences strays robust]
"""

import tempfile
import time
import warnings
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from benchmarks.corpora import real_corpus, report, run_parts
from dltm_core import Corpus, Model, Posterior, Priors, read_corpus, robustness, simulate
from dltm_core import fit as fitted
from dltm_core.model import Simulation
from dltm_core.posterior.matching import match

SEEDS = range(8)
QUICK = {"quick": True, "workers": 1, "progress": False}
SIZES = {"n_periods": 24, "n_terms": 400, "documents_per_period": 50, "document_length": 60}


def with_strangers(corpus: Corpus, rows: np.ndarray, seed: int, *, alike: bool) -> Corpus:
    """These documents are replaced by text of one new theme, or by words at random."""
    rng, counts = np.random.default_rng(seed), corpus.counts.toarray()
    themes = rng.dirichlet(np.full(corpus.n_terms, 0.05 if alike else 1e6))
    counts[rows] = rng.multinomial(counts[rows].sum(axis=1), themes)
    return corpus.with_counts(sparse.csr_array(counts))


def fit(_: Path) -> None:
    """Quick looks at the model's own simulations, and at those with one fault planted."""
    nulls = {
        "4 topics": (Model(4), SIZES),
        "10 topics": (Model(10), SIZES),
        "a trend and a cycle": (Model(4, "linear", seasons=(6,)), SIZES),
        "texts of 10 tokens": (Model(4), SIZES | {"document_length": 10}),
        "passages": (Model(4), SIZES | {"passages": 5}),
    }
    for name, (model, sizes) in nulls.items():
        looks = [fitted(simulate(model, seed=s, **sizes).corpus, model, **QUICK) for s in SEEDS]
        table, strays = pd.concat(own.fit_check() for own in looks), map(_strays, looks)
        figures = {"rows": len(table), "flagged": table["flagged"].mean()}
        figures |= {"above": (table["observed"] > table["upper"]).mean(), "strays": sum(strays)}
        report(name, figures | table["check"][table["flagged"]].value_counts().to_dict())
    found = []
    for seed in SEEDS:

        def check(corpus: Corpus, model: Model, name: str) -> pd.DataFrame:
            return fitted(corpus, model, **QUICK).fit_check().query(f"flagged & check == '{name}'")

        plain, six = (
            simulate(Model(k), initial_states=np.zeros((k, 1)), seed=seed, **SIZES).corpus
            for k in (4, 6)
        )
        cycle = simulate(Model(4, seasons=(6,)), seed=seed, **SIZES).corpus
        drifting = simulate(Model(4, priors=Priors(drift_variance=0.2)), seed=seed, **SIZES).corpus
        new = with_strangers(plain, np.flatnonzero(plain.slices == 15)[:10], seed, alike=True)
        rows = np.arange(7, plain.n_documents, 50)
        foreign = fitted(with_strangers(plain, rows, seed, alike=False), Model(4), **QUICK)
        frozen = Model(4, priors=Priors(drift_variance=0))
        faults = {
            "3 topics of 6": len(check(six, Model(3), "dispersion")),
            "5 topics of 6": len(check(six, Model(5), "dispersion")),
            "season": list(check(cycle, Model(4), "season")["about"]) == ["6"],
            "frozen words": len(check(drifting, frozen, "drift")) > 0,
            "new theme": list(check(new, Model(4), "words")["period"]) == [15],
            "foreign texts": np.isin(rows, foreign.unexplained()["document"]).mean(),
        }
        found.append(faults)
    report("faults found", pd.DataFrame(found).mean().to_dict())


def _strays(posterior: Posterior) -> int:
    return len(posterior.unexplained())


def treated(seed: int, length: int, speakers: int = 40) -> tuple[Simulation, pd.DataFrame]:
    """Speakers in two parties, of which one takes up topic 0 half-way through."""
    rng, sizes = np.random.default_rng(seed), {"n_periods": 8, "documents_per_period": 300}
    who = rng.integers(speakers, size=2400)
    table = pd.DataFrame({"speaker": who.astype(str), "party": who % 2})
    table["post"] = np.repeat(np.arange(8) >= 4, 300).astype(int)
    table["both"] = table["party"] * table["post"]
    priors = Priors(word_variance=3.0, document_variance=2.0, group_variance=0.3)
    model = Model(4, covariates=["both"], group="speaker", priors=priors, jumps=False)
    states = np.zeros((4, 2))
    states[0, 1] = 0.4
    sizes |= {"document_length": length, "n_terms": 300}
    return simulate(model, covariates=table, initial_states=states, seed=seed, **sizes), table


def differences(_: Path) -> None:
    """A difference-in-differences beside that of the true shares, and placebos by speaker."""
    for length in 10, 60:
        sizes, held, false = [], [], []
        for seed in SEEDS:
            truth, table = treated(seed, length)
            look = fitted(truth.corpus, Model(4, group=False), **QUICK)
            order = match(truth.topic_words.mean(axis=0), look.topic_words().mean(axis=0))[0]
            rng = np.random.default_rng(seed)
            for placebo in range(21):
                party = rng.permutation(40)[table["speaker"].astype(int)] % 2
                data = table.assign(party=party) if placebo else table
                rows = look.regress("party:post | speaker + period", cluster="speaker", data=data)
                if placebo:
                    false += list(rows["lower"] * rows["upper"] > 0)
                    continue
                means = pd.DataFrame(100 * truth.document_topics).groupby([data.party, data.post])
                true, rows = [1, -1, -1, 1] @ means.mean().to_numpy(), rows.iloc[order]
                sizes.append((rows["mean"].iloc[0], true[0]))
                held += list((rows["lower"] <= true) & (true <= rows["upper"]))
        figures = {"size": np.divide(*np.sum(sizes, axis=0)), "held": np.mean(held)}
        report(f"{length} tokens", figures | {"placebos found": np.mean(false)})


def strays(corpora: Path) -> None:
    """Five or forty texts come from another corpus, and are given dates of this one."""
    names = ["abstracts", "captions", "bills", "tweets", "Bundestag"]
    texts = {name: real_corpus(corpora, name)[0].documents[["text", "date"]] for name in names}
    pairs = zip(names[:3] * 2, [*names[1:4], *names[4:] * 3], strict=True)
    for (host, guest), count in product(pairs, (5, 40)):
        own = texts[host].assign(stray=False)
        more = own.sample(count, random_state=0).assign(stray=True)
        more["text"] = texts[guest]["text"].sample(len(more), random_state=0).to_numpy()
        corpus = read_corpus(pd.concat([own, more], ignore_index=True), "text", "date")
        listed = fitted(corpus, Model(12), **QUICK).unexplained()["document"]
        is_stray = corpus.documents["stray"].astype(str) == "True"
        figures = {"dropped": len(more) - is_stray.sum(), "kept": is_stray.sum()}
        figures |= {"listed": is_stray[listed].sum(), "others listed": (~is_stray[listed]).sum()}
        report(f"{count} of {guest} among {host}", figures)


def robust(corpora: Path) -> None:
    """The study's time beside the default run's, and its findings with real and shuffled dates."""
    for name in "abstracts", "bills":
        corpus, model = real_corpus(corpora, name)
        shuffled = replace(corpus, slices=np.random.default_rng(0).permutation(corpus.slices))
        for label, own in ("real", corpus), ("shuffled", shuffled):
            began = time.process_time()
            posterior = fitted(own, model, **QUICK | {"quick": label == "shuffled"})
            figures = {"run's seconds": time.process_time() - began}
            with tempfile.TemporaryDirectory() as folder:
                began, study = time.time(), robustness(posterior, folder, workers=1).wait()
                figures["study's seconds"] = time.time() - began
                figures["matched"] = study.table()["mean"].notna().mean()
                states = pd.Series([study.finding(k).state for k in posterior.labels])
                report(f"{name}, {label}", figures | states.value_counts().to_dict())


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run_parts(fit, differences, strays, robust)
