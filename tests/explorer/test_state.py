"""Guards, reloads and the cached posterior."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace

import pandas as pd
import pytest

import dltm_core as dltm
from dltm_core.model import Model, simulate
from explorer import state
from explorer.watch import watch_run
from tests.helpers.pages import open_page


@pytest.fixture(scope="module")
def corpus():
    sides = pd.DataFrame({"side": ["left", "right"] * 48})
    shape = {"n_periods": 12, "n_terms": 30, "documents_per_period": 8}
    return simulate(Model(2), covariates=sides, **shape).corpus


@pytest.fixture(scope="module")
def finished(corpus, tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished") / "run"
    return dltm.start(corpus, Model(2), folder, chains=1, warmup=8, sweeps=20).wait().directory


@pytest.fixture
def run(finished, workspace):
    return shutil.copytree(finished, workspace / "first")


@pytest.fixture
def session(monkeypatch, workspace):
    fresh = state.Session()
    monkeypatch.setattr(state, "session", lambda: fresh)
    return fresh


def links(page):
    return [link.proto.label for link in page.get("page_link")]


def test_a_page_points_to_the_first_missing_step(corpus, workspace):
    assert links(open_page("topics")) == ["Go to Corpus"]
    assert links(open_page("topics", source=object())) == ["Go to Prepare"]
    assert links(open_page("topics", corpus=corpus)) == ["Go to Run"]


@pytest.mark.parametrize(("name", "found"), [("first", True), ("../workspace/first", False)])
def test_the_url_names_a_run_of_the_workspace_and_no_path(run, name, found):
    page = open_page("topics")
    del page.session_state["session"]
    page.query_params["run"] = name
    assert page.run().session_state["session"].run_directory == (run if found else None)


def test_a_new_tab_takes_up_the_last_run_with_its_corpus_and_model(run, corpus):
    (run.parent / ".last-run").write_text(str(run))
    page = open_page("run")
    session = page.session_state["session"]
    assert (session.run_directory, session.model) == (run, Model(2))
    assert session.corpus.n_tokens == corpus.n_tokens


def test_a_damaged_run_is_named_in_words_and_bars_no_other_page(run):
    shutil.rmtree(run / "corpus")
    page = open_page("topics", run_directory=run)
    assert "cannot be read" in page.exception[0].message
    page = open_page("priors", run_directory=run)
    assert not page.exception and not page.error


def test_the_posterior_is_read_again_only_when_the_chains_have_saved_more(run):
    first = watch_run(run).posterior()
    assert watch_run(run).posterior() is first
    dltm.open_run(run).extend(8).wait()
    assert watch_run(run).posterior() is not first


def test_a_new_corpus_keeps_only_what_it_can_support_of_the_model(session, corpus):
    model = Model(5, "linear", (4,), ("side",), word_step=2)
    state.set_corpus(corpus)
    state.set_model(model)
    state.set_corpus(None)
    state.set_corpus(corpus)
    assert session.model == model

    state.set_corpus(None)
    yearly = replace(corpus.periods, unit="year", first=2000)
    state.set_corpus(replace(corpus, periods=yearly, covariates=corpus.covariates[[]]))
    assert session.model == Model(5, "linear")


def test_the_first_page_loads_no_library_for_data(tmp_path):
    code = (
        "import sys; from streamlit.testing.v1 import AppTest; from explorer.launch import SCRIPT;"
        "print(len(AppTest.from_file(SCRIPT, default_timeout=90).run().button),"
        "*sorted({'numpy', 'pandas', 'altair', 'numba'} & set(sys.modules)))"
    )
    environment = os.environ | {"DLTM_WORKSPACE": str(tmp_path)}
    assert subprocess.check_output([sys.executable, "-c", code], env=environment).split() == [b"2"]
