"""Small fits that the tests of the summaries, the page and the exports share."""

import shutil

import numpy as np
import pandas as pd
import pytest

import dltm_core as dltm

QUICK = {"workers": 1, "progress": False}


@pytest.fixture(scope="session")
def planted():
    """Topic 0 rises, topic 1 has a cycle of 4, and topic 2 is larger on the left and with age."""
    priors = dltm.Priors(drift_variance=0.02, document_variance=0.5, state_variance=1e-6)
    model = dltm.Model(3, "linear", (4,), ("party", "age"), priors, harmonics=1, jumps=False)
    rng = np.random.default_rng(0)
    covariates = {"party": rng.choice(["left", "right"], 960), "age": rng.uniform(20, 80, 960)}
    states = [[-1, 0.15, 0, 0, 0, 0], [0, 0, 0.8, 0, 0, 0], [0, 0, 0, 0, -1, 0.7]]
    return dltm.simulate(
        model,
        n_periods=12,
        n_terms=60,
        documents_per_period=80,
        document_length=80,
        covariates=pd.DataFrame(covariates),
        initial_words=4.0 * np.eye(3)[:, np.arange(60) // 20],
        initial_states=np.array(states),
    )


@pytest.fixture(scope="session")
def known(planted):
    return dltm.fit(planted.corpus, planted.model, warmup=200, sweeps=600, **QUICK)


@pytest.fixture(scope="session")
def ids(known):
    """For each true topic, its id in `known`."""
    blocks = known.topic_words().mean(axis=0).reshape(3, 3, 20).sum(axis=2)
    return blocks.argmax(axis=0).tolist()


@pytest.fixture(scope="session")
def markup():
    """Text that would act if it were read as HTML, Markdown or a formula. It names no host."""
    return "=1+1 </script><img src=x onerror=document.title='acted'> **b** [a](b) :red[c]"


@pytest.fixture(scope="session")
def _news_folder(tmp_path_factory, markup):
    """Harbour news until 2013, energy news from 2016, school news throughout; nothing in 2015."""
    themes = {
        "harbour": "harbour boat fishing pier tide cargo ferry quay",
        "energy": "turbine solar battery grid panel voltage cable meter",
        "school": "school teacher pupil lesson exam library reading constructor",
    }
    rng, rows = np.random.default_rng(0), []
    for year in (2011, 2012, 2013, 2014, 2016, 2017, 2018):
        names = ["school", *["harbour"] * (year <= 2013), *["energy"] * (year >= 2016)]
        for number in range(24):
            words = themes[names[number % len(names)]].split() + ["internet"] * (year >= 2017)
            text = f"{markup} The {' '.join(rng.choice(words, 40))}."
            side = markup if number % 3 == 0 and year < 2017 else "plain"
            rows.append((f"{year}-03-{number + 1:02}", text, side, f"mine {number}", "x"))
    table = pd.DataFrame(rows, columns=["date", "text", markup, "topic", "label"])
    preparation = {"phrases": False, "max_share": 0.9, "strip_markup": False}
    corpus = dltm.read_corpus(table, "text", "date", [markup], "year", preparation=preparation)
    folder = tmp_path_factory.mktemp("news") / "news"
    model = dltm.Model(3, "linear", (2,), [markup])
    dltm.fit(corpus, model, warmup=60, sweeps=100, directory=folder, **QUICK)
    return folder


@pytest.fixture
def news_run(_news_folder, workspace):
    """A copy of the news run, in this test's workspace."""
    return dltm.open_run(shutil.copytree(_news_folder, workspace / "news"))


@pytest.fixture
def news(news_run):
    return news_run.posterior()


@pytest.fixture
def harbour(news):
    return int(news.transform("harbour boat pier tide cargo ferry").argmax())
