from dataclasses import replace

import numpy as np
import pytest

from dltm_core import Corpus, Model, fit, open_run
from dltm_core.fitting.api import create_run
from dltm_core.runs.checkpoints import Checkpoint
from dltm_core.runs.shared_start import START
from dltm_core.runs.workspace import list_runs
from dltm_core.sampler import Options
from explorer.messages import plain
from tests.helpers.pages import open_page

MARKUP = "![x](x.png) **b**"


@pytest.fixture(autouse=True)
def _no_processes(runs_here):
    with runs_here():
        yield


def saved(posterior, workspace, **changes):
    draws, corpus = posterior._draws, replace(posterior.corpus, **changes)
    run = create_run(corpus, posterior.model, draws.options, workspace / "run")
    for index, chain in enumerate(draws.chains):
        Checkpoint(run.directory, index).save(chain)
    if draws.start is not None:
        np.savez(run.directory / START, **draws.start.arrays())
    return run.directory


def short_run(corpus, model, workspace, chains):
    options = Options(chains=chains, warmup=10, sweeps=20)
    return create_run(corpus, model, options, workspace / "run").resume().directory


def text_of(page):
    assert not page.exception
    assert not page.error
    return " ".join(part.value for part in (*page.markdown, *page.caption, *page.info))


def in_tab(page, key, tab):
    page.session_state[key] = tab
    return page.run()


@pytest.mark.parametrize("name", ["checks", "forecast", "compare"])
def test_without_a_run_a_page_points_the_way(name, workspace):
    assert "no corpus yet" in text_of(open_page(name))


def test_extraneous_topics_are_shown_and_refitted_away(crowded, workspace):
    words = tuple(f"{MARKUP}{i}" for i in range(crowded.corpus.n_terms))
    page = open_page("checks", run_directory=saved(crowded, workspace, vocabulary=words))
    assert "5 topics are more than this corpus needs" in text_of(page)
    assert "A variance needs an R-hat" in text_of(in_tab(page, "checks_tab", "Have they settled?"))
    text = text_of(in_tab(page, "checks_tab", "Are all topics needed?"))
    assert text.count("badge[extraneous]") == 2
    assert "![x]" not in text
    page.button(key="checks_refit").click().run()
    assert open_run(page.session_state["session"].run_directory).model == Model(3)
    assert len(list_runs(workspace)) == 2


def test_the_words_of_chains_that_differ_stay_text(simulate_topics, quick_fit, workspace):
    corpus = simulate_topics(6).corpus
    split = quick_fit(corpus, Model(3), chains=4, warmup=100, sweeps=1000, start="dispersed")
    words = tuple(f"{MARKUP}{i}" for i in range(corpus.n_terms))
    page = open_page("checks", run_directory=saved(split, workspace, vocabulary=words))
    page = in_tab(page, "checks_tab", "Do the chains agree?")
    cell = page.table[0].value.iloc[0, 1]
    assert cell.startswith(plain(MARKUP))
    assert "![x]" not in cell


def test_one_click_extends_a_short_run(truth, workspace):
    directory = short_run(truth.corpus, Model(3), workspace, chains=2)
    page = open_page("checks", run_directory=directory)
    assert "The run is too short" in text_of(page)
    assert "Too early to tell" in text_of(page)
    page.button(key="checks_extend").click().run()
    assert open_run(directory).options.sweeps == 1000
    assert "Every topic is in use" in text_of(page)


def test_a_topic_in_doubt_is_marked_on_every_page_that_draws_it(crowded, workspace):
    directory = saved(crowded, workspace)
    doubted = crowded.reliability().topics.query("doubt != ''")["topic"]
    for name in ("run", "topics", "forecast"):
        page = open_page(name, run_directory=directory, topic=int(doubted.iloc[0]))
        assert "† marks a topic" in text_of(page)
    assert page.selectbox(key="forecast_topic").options[doubted.iloc[0]].count("†") == 1


def test_a_placebo_check_is_one_button(truth, workspace):
    directory = short_run(truth.corpus, Model(3), workspace, chains=1)
    tab = "checks_tab", "Placebos"
    page = in_tab(open_page("checks", run_directory=directory), *tab)
    repeats = page.number_input(key="checks_placebo_repeats")
    assert repeats.value == 6  # Three topics give few intervals.
    repeats.set_value(1)
    page.button(key="checks_placebo_start").click()
    in_tab(page, *tab)
    text = text_of(in_tab(open_page("checks", run_directory=directory), *tab))
    assert "of 18 intervals" in text
    assert "With shuffled dates" in text


def test_the_smallest_fit_shows_every_tab(simulate_topics, workspace):
    corpus = simulate_topics(1, n_periods=1).corpus
    directory = short_run(corpus, Model(1), workspace, chains=1)
    page = open_page("checks", run_directory=directory)
    assert "One chain cannot show convergence" in text_of(page)
    for tab in ("Have they settled?", "Are all topics needed?"):
        text_of(in_tab(page, "checks_tab", tab))
    page = open_page("forecast", run_directory=directory)
    assert "the shades hold" in text_of(page)
    assert "No period has enough" in text_of(in_tab(page, "forecast_tab", "Back-test"))


def test_the_forecast_takes_covariates_and_warns(trending, workspace):
    page = open_page("forecast", run_directory=saved(trending[1], workspace))
    assert not page.warning
    next(box for box in page.selectbox if "b" in box.options).select("b")
    page.number_input[0].set_value(9).run()
    assert "your covariate values" in text_of(page)
    assert "linear trend fitted to 8 periods" in page.warning[0].value


def test_a_back_test_is_started_and_found_again(truth, workspace):
    directory = short_run(truth.corpus, Model(3), workspace, chains=1)
    page = in_tab(open_page("forecast", run_directory=directory), "forecast_tab", "Back-test")
    page.button(key="forecast_backtest_start").click()
    in_tab(page, "forecast_tab", "Back-test")
    page = in_tab(open_page("forecast", run_directory=directory), "forecast_tab", "Back-test")
    assert "best rival" in text_of(page)
    assert page.dataframe[0].value["periods"].tolist() == [3, 3]
    assert "itself the random-walk DTM" in text_of(page)

    (directory / "studies" / "back-test" / "study.json").write_text("{")
    assert "damaged" in in_tab(page, "forecast_tab", "Back-test").error[0].value
    page.button(key="forecast_backtest_discard").click().run()
    assert not (directory / "studies" / "back-test").exists()


def test_models_are_compared_and_one_is_fitted(truth, workspace):
    page = open_page("compare", run_directory=short_run(truth.corpus, Model(4), workspace, 1))
    page.multiselect[0].set_value(["2", "3"])
    page.multiselect[2].select("the paper's priors").run()
    page.button(key="compare_start").click().run()
    assert "too short to choose a model" in text_of(page)
    assert len(page.dataframe[0].value) == 4
    page.selectbox[-1].select("K = 2, recommended priors").run()
    page.button(key="compare_fit").click().run()
    run = open_run(page.session_state["session"].run_directory)
    assert (run.model, run.corpus.n_tokens) == (Model(2), truth.corpus.n_tokens)


def test_a_flat_forecast_of_a_steady_rise_says_why_and_offers_a_trend(workspace):
    rng, slices = np.random.default_rng(0), np.arange(600) // 100
    shares = rng.beta(2 + 2 * slices, 12 - 2 * slices)
    counts = rng.multinomial(40, np.repeat(np.stack([shares, 1 - shares], 1), 5, axis=1) / 5)
    options = {"chains": 1, "warmup": 100, "sweeps": 200, "progress": False}
    corpus, folder = Corpus.from_counts(counts, slices), workspace / "rise"
    posterior = fit(corpus, Model(2), directory=folder, **options)
    with pytest.warns(UserWarning, match="no trend.*topics 0 and 1"):
        posterior.forecast(2)
    page = open_page("forecast", run_directory=folder)
    assert "The model has no trend" in page.info[0].value
    page.button(key="forecast_refit").click().run()
    (refit,) = (open_run(path) for path in workspace.glob("*linear*"))
    assert refit.model.trend == "linear"
