"""Invented titles on four themes over ten years, and a plague that comes in the last two."""

import functools
import shutil

import numpy as np
import pandas as pd
import pytest

import dltm_core as dltm

THEMES = {
    "sea": "harbour vessel cargo sailor anchor tide island storm compass ferry",
    "farm": "wheat barn harvest plough cattle meadow orchard farmer fence pasture",
    "law": "judge court verdict lawyer appeal jury statute witness prison trial",
    "money": "bank loan interest credit coin debt mortgage budget profit salary",
    "plague": "plague quarantine fever vaccine epidemic mask",
}
QUICK = {"warmup": 100, "sweeps": 200, "workers": 1, "progress": False}


@functools.cache
def papers():
    rng, rows = np.random.default_rng(0), []
    for row in range(800):
        year, theme = 2012 + row // 80, list(THEMES)[row % 4]
        words = list(rng.choice(THEMES[theme].split(), 12))
        if year >= 2020 and row % 5 == 0:
            theme, words[2:] = "plague", rng.choice(THEMES["plague"].split(), 10)
        date = f"{year}-{1 + row % 12:02}-{1 + row % 28:02}"
        rows.append((date, " ".join([*words, "paper"][: 12 + row % 2]), theme, "ab"[row // 4 % 2]))
    return pd.DataFrame(rows, columns=["date", "text", "theme", "desk"])


def read_papers(source=None, **reading):
    source = papers() if source is None else source
    return dltm.read_corpus(source, "text", "date", period="year", **reading)


def topic_of(posterior, word):
    return int(
        posterior.topic_words().mean(axis=0)[:, posterior.corpus.vocabulary.index(word)].argmax()
    )


@pytest.fixture(scope="session")
def papers_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("papers") / "papers.csv"
    papers().to_csv(path, index=False)
    return path


@pytest.fixture(scope="session")
def _early_papers(papers_file):
    corpus, folder = (
        read_papers(papers_file, covariates="desk", until=2019),
        papers_file.with_name("run"),
    )
    posterior = dltm.fit(corpus, dltm.Model(4, covariates="desk"), directory=folder, **QUICK)
    posterior.rename({topic_of(posterior, "harbour"): "Sea", topic_of(posterior, "judge"): "Law"})
    return folder


@pytest.fixture
def early_papers(_early_papers, workspace):
    """A copy of a run on the years before the plague, with topics named Sea and Law."""
    return dltm.open_run(shutil.copytree(_early_papers, workspace / "papers"))
