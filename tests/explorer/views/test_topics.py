"""Every tab of the Topics page, without a browser."""

import re

import numpy as np
import pandas as pd
import pytest

import dltm_core as dltm
from dltm_core.posterior.editing import Editor
from explorer import charts
from tests.helpers.pages import open_page, show

VIEWS = [
    *({"tab": "Overview", "view": view} for view in ("panels", "stacked", "map")),
    {"tab": "Trend", "band": "document"},
    *({"tab": "Words", "words_view": view} for view in ("top", "ranks", "paths")),
    {"tab": "Documents"},
    {"tab": "Covariates"},
    *({"tab": place} for place in ("Events", "Spans", "Groups", "Gap", "Wording", "Together")),
    {"tab": "Series", "series_lines": "7, 1\n8, 2"},
    {"tab": "Find a word", "query": "alpha"},
    {"tab": "New text", "text": "alpha beta"},
    {"tab": "Refine"},
    {"tab": "Figure"},
    {"tab": "Export"},
]


def test_every_view_bears_one_topic_in_one_period_without_text(workspace):
    corpus = dltm.Corpus.from_counts([[3, 1], [0, 0], [1, 2]], [7, 7, 7], ["alpha", "beta"])
    options = {"chains": 1, "warmup": 0, "sweeps": 1, "progress": False}
    dltm.fit(corpus, dltm.Model(1), directory=workspace / "one", **options)
    page = open_page("topics", run_directory=workspace / "one")
    for choices in VIEWS:
        assert show(page, **choices).title[0].value == "Topics"


def test_the_trend_tab_gives_the_probability_of_a_rise(news_run, harbour):
    page = open_page("topics", run_directory=news_run.directory, topic=harbour)
    show(page, tab="Trend", change_from=1, change_to=7)
    assert any("rose is **under 1%**" in text.value for text in page.markdown)


def test_an_absent_topic_and_an_empty_period_are_said_to_be_so(news_run, harbour):
    page = open_page("topics", run_directory=news_run.directory, topic=harbour)
    show(page, tab="Documents", documents_period=7)
    assert "absent from 2018" in page.warning[0].value
    assert not any("source row" in text.value for text in page.markdown)
    assert "no documents in 2015" in show(page, documents_period=4).info[0].value
    show(page, documents_period=0)
    assert sum(text.value.startswith("**2011-03-") for text in page.markdown) == 3
    assert "**2011-03-01**" in said(show(page, documents_number=25, documents_any=True))


def said(page):
    return " ".join(part.value for part in page.markdown)


def test_each_question_gets_a_sentence(news_run, harbour):
    page = open_page("topics", run_directory=news_run.directory, topic=harbour)
    assert len(page.tabs) == 11
    assert "is largest in the documents of" in said(show(page, tab="Groups"))
    assert " it changed by " in said(show(page, tab="Gap"))
    assert "clearly says" not in said(show(page, tab="Wording"))
    assert "it rose is under 1%" in said(show(page, tab="Spans"))
    assert "where earlier periods foretold" in said(show(page, tab="Events", event_when="2017"))
    assert "Choose a later date" in show(page, event_when="2012").warning[0].value
    lines = "\n".join(f"{year}, {int(year < 2014)}" for year in range(2011, 2019))
    assert "This topic moves with the series" in said(show(page, tab="Series", series_lines=lines))
    assert "Write it like this" in show(page, series_lines="oil").warning[0].value


def test_a_branch_of_the_tree_can_be_merged(news_run):
    branch = tuple(sorted(news_run.posterior().tree()["topics"][0]))
    page = open_page("topics", run_directory=news_run.directory)
    show(page, tab="Together", branch=branch)
    next(button for button in page.button if button.label == "Merge the branch").click().run()
    assert not page.exception and branch[1] not in news_run.posterior(edited=True).labels


def test_unknown_words_get_advice(news_run):
    page = open_page("topics", run_directory=news_run.directory)
    assert "harbour" in show(page, tab="Find a word", query="harbor").warning[0].value
    assert "No topic explains this text" in show(page, tab="New text", text="zzz").warning[0].value


def test_a_new_session_takes_up_the_choices_but_not_the_pasted_text(news_run, harbour):
    first = open_page("topics", run_directory=news_run.directory, topic=harbour)
    show(first, tab="Documents", text="private", series_lines="2011, 3")
    second = open_page("topics", run_directory=news_run.directory)
    assert second.selectbox(key="topics_topic").value == harbour
    assert show(second, tab="New text").text_area[0].value == ""
    assert show(second, tab="Series").text_area[0].value == "2011, 3"


def test_numbers_and_yes_or_no_covariates_can_be_compared(workspace):
    covariates = pd.DataFrame({"age": range(-10, 10), "signed": [True, False] * 10})
    model = dltm.Model(2, "quadratic", covariates=["age", "signed"])
    sizes = {"n_periods": 4, "n_terms": 10, "documents_per_period": 5}
    corpus = dltm.simulate(model, covariates=covariates, **sizes).corpus
    options = {"chains": 1, "warmup": 4, "sweeps": 8, "progress": False}
    dltm.fit(corpus, model, directory=workspace / "two", **options)
    page = show(open_page("topics", run_directory=workspace / "two"), tab="Covariates")
    assert [field.value for field in page.number_input] == [4.0, -5.0]
    assert "cannot be told from change over time" in said(page)
    show(page, covariate="signed")
    assert any("signed is True than when it is False" in text.value for text in page.caption)
    assert "**Slope**" in [text.value for text in show(page, tab="Trend").markdown]


def test_a_chart_refuses_rows_that_it_would_draw_over_each_other(known):
    with pytest.raises(dltm.InputError, match="one topic"):
        charts.keywords(known.keywords())
    with pytest.raises(dltm.InputError, match="one comparison"):
        charts.effect(known.effects(), 0)


def test_a_jump_is_listed_on_the_overview_and_marked_on_its_trend(workspace):
    rng, slices = np.random.default_rng(0), np.arange(1000) // 50
    new = rng.random(1000) < np.where(slices < 12, 0.0, 0.4)
    words = np.kron(np.eye(3), np.full(10, 0.1))[np.where(new, 2, rng.integers(2, size=1000))]
    corpus = dltm.Corpus.from_counts(rng.multinomial(20, words), slices + 1990)
    options = {"chains": 1, "warmup": 300, "sweeps": 300, "progress": False}
    posterior = dltm.fit(corpus, dltm.Model(3), directory=workspace / "run", **options)
    topic = int(posterior.topic_words()[-1, :, -1].argmax())
    page = open_page("topics", run_directory=workspace / "run", topic=topic)
    assert page.dataframe[0].value["From"].tolist() == ["2002"]
    text = " ".join(part.value for part in show(page, tab="Trend").markdown)
    assert "Sudden rise in 2002" in text
    marked = charts.prevalence(posterior.prevalence(), topic, jumps=posterior.jumps().head(1))
    assert marked.layer[-1].data["way"].tolist() == ["triangle-up"]


def test_what_a_hidden_topic_holds_is_said_for_the_word_and_the_periods_shown(news_run, harbour):
    Editor(news_run.posterior()).hide([harbour])
    page = open_page("topics", run_directory=news_run.directory)
    assert "holds 100%; Refine can" in said(show(page, tab="Find a word", query="quay"))
    # The harbour has a fifth of all the text, and next to none of the last period and the future.
    page = open_page("forecast", run_directory=news_run.directory)
    captions = " ".join(caption.value for caption in page.caption)
    assert float(re.search(r"since ([\d.]+)% is in 1 hidden", captions)[1]) < 10
