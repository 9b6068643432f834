"""What the user has done is kept, and no two screens disagree, in Chromium."""

import shutil

import pandas as pd
import pytest
from playwright.sync_api import expect

import dltm_core as dltm
from dltm_core.posterior.editing import Editor
from dltm_core.runs.workspace import list_runs
from explorer.charts.notes import marked_labels
from tests.helpers.browser import (
    ask,
    assert_no_failure,
    choose,
    go_to,
    new_page,
    open_tab,
    press,
    saved,
)
from tests.helpers.papers import papers
from tests.helpers.runs import PATIENCE
from tests.helpers.topics_page import hide, mark, merge, rename, visit


@pytest.fixture
def run(app, _early_papers, request):
    """A copy of the run on the early years, with the topics Zero, One, Two and Three."""
    run = dltm.open_run(shutil.copytree(_early_papers, app.workspace / request.node.name[5:30]))
    run.posterior().rename(dict(enumerate(["Zero", "One", "Two", "Three"])))
    return run


@pytest.fixture
def other(chromium):
    """A second browser tab."""
    tab = new_page(chromium)
    yield tab
    tab.close()


@pytest.mark.thorough
def test_two_tabs_keep_each_other_s_work_and_the_topics_their_numbers(app, run, page, other):
    visit(app, other, run, "Figure", topic=2)
    figure = other.locator(".st-key-chart_paper")
    expect(figure).to_contain_text("2 · Two")
    visit(app, page, run, "Figure")
    mark(page, "2015-06: Flood")
    mark(other, "2017: Vote")
    page.get_by_text("Fit the y-axis").click()  # Another tab's work shows at the next click.
    expect(page.get_by_role("button", name="2017: Vote")).to_be_visible()
    open_tab(page, "Refine")
    expect(page.get_by_label("Words to exclude")).to_have_count(0)
    merge(page, "*Both* & more", "Zero", "One")
    hide(page, "Three")
    other.get_by_text("Fit the y-axis").click()
    expect(other.get_by_text("Topics 0 and 1 are merged as 0; topic 3 is hidden")).to_be_visible()
    for text in ("2 · Two", "Flood", "Vote"):
        expect(figure).to_contain_text(text)

    open_tab(other, "Trend")
    rename(other, "Two", "Two")
    assert run.posterior().labels[2] == "Two"
    open_tab(other, "Overview")
    expect(other.get_by_text("add up to less than 100%")).to_have_count(2)
    press(other, "Map", role="radio")
    chart = other.locator(".st-key-chart_map")
    expect(chart).to_contain_text("Two")
    expect(chart).not_to_contain_text("Three")
    go_to(other, "Checks")
    assert_no_failure(other)
    go_to(other, "Forecast")
    assert_no_failure(other)

    for _ in range(2):
        press(page, "Undo")
    expect(page.get_by_role("button", name="Undo")).to_have_count(0)
    assert len(marked_labels(run.posterior(edited=True))) == 4


@pytest.mark.thorough
def test_every_tab_shows_a_run_with_a_merge_and_a_hidden_topic(app, run, page):
    editor = Editor(run.posterior())
    editor.merge("Pair", [0, 1])
    editor.hide([2])
    visit(app, page, run, "Trend", topic=3)
    change = run.posterior().change(2012, 2019)["mean"]
    expect(page.get_by_text(f"a change of {change[3]:+z.1f} percentage points")).to_be_visible()
    ask(page, "Groups", "covariate's effect")
    effect = run.posterior().effects("desk", overall=True)["mean"][3]
    words = f"{abs(effect):.1f} percentage points {'more' if effect >= 0 else 'less'}"
    expect(page.get_by_text(words)).to_be_visible()
    for tab, question, label in (
        ("Words", "hold a word", "Word"),
        ("Documents", "new text", "Paste a text"),
    ):
        ask(page, tab, question)
        page.get_by_role("textbox", name=label).fill("paper")
        page.keyboard.press("Tab")
        expect(page.get_by_role("tabpanel", name=tab)).to_contain_text("0 · Pair")
        expect(page.get_by_role("tabpanel", name=tab)).not_to_contain_text("Two")
    ask(page, "Words", "a topic's words")
    for tab in ("Export", "Overview"):
        open_tab(page, tab)

    choose(page, "From", "2016")
    press(page, "Rise", role="radio")
    changes = run.posterior(edited=True).change(2016, 2019)["mean"].drop(2)
    changes = changes.sort_values(ascending=False)
    notes = page.locator(".st-key-chart_prevalence svg text", has_text="points")
    expect(notes).to_have_count(2)
    from_left = sorted(notes.all(), key=lambda note: note.bounding_box()["x"])
    assert [note.text_content().split()[2] for note in from_left] == [f"{c:+z.1f}" for c in changes]
    rows = page.get_by_test_id("stTable").locator("tbody tr").all_inner_texts()
    assert [int(row.split()[0]) for row in rows] == list(changes.index)


@pytest.mark.thorough
def test_a_click_on_a_trend_clears_the_filters_and_the_file_has_every_match(app, run, page):
    visit(app, page, run, "Documents")
    choose(page, "Where", "desk")
    choose(page, "is", "b")
    page.get_by_text("In any topic").click()
    expect(page.get_by_text("Found: 320 documents")).to_be_visible()
    open_tab(page, "Trend")
    box = page.locator(".st-key-figure_trend_line").bounding_box()
    page.mouse.click(box["x"] + box["width"] - 14, box["y"] + 150)
    expect(page.get_by_text("20 of the 80 documents in 2019")).to_be_visible()
    assert len(pd.read_csv(saved(page, "download_documents"))) == 20


@pytest.mark.thorough
def test_examples_differ_and_a_passage_opens_at_its_place(app, page):
    themes = papers().groupby("theme")["text"]
    speech = ". ".join([*themes.get_group("farm")[:120], *themes.get_group("sea")[:4]]) + "."
    rows = pd.DataFrame({"date": range(2012, 2018), "text": speech})
    corpus = dltm.read_corpus(
        rows, "text", "date", period="year", preparation={"passage_words": 50}
    )
    options = {"chains": 1, "warmup": 30, "sweeps": 30, "start": "lda", "progress": False}
    posterior = dltm.fit(corpus, dltm.Model(2), directory=app.workspace / "speeches", **options)
    last = int(posterior.document_topics()[-1].argmax())
    examples = posterior.documents(last, n=3)
    assert examples["text"].nunique() == 3 and examples["passage"][0] > 20
    visit(app, page, dltm.open_run(posterior.directory), "Documents", topic=last)
    page.get_by_text("Read it in its whole text").first.click()
    expect(page.locator("[id^=passage-]")).to_be_in_viewport()
    shown = page.locator("[dir=auto][style*=pre-line]").all_inner_texts()
    assert len(shown) == len(set(shown))


@pytest.mark.thorough
def test_an_extended_run_can_be_finished_where_it_is(app, run, page):
    run.extend(10_000_000)
    page.goto(app.link(f"run?run={run.directory.name}"))
    expect(page.get_by_text("Sampling:")).to_be_visible()
    press(page, "Pause")
    expect(page.get_by_text("Paused at")).to_be_visible()
    expect(page.get_by_role("button", name="Finish here")).to_be_visible()
    go_to(page, "Topics")
    expect(page.get_by_text("Provisional")).to_be_visible()
    press(page, "Finish here")
    expect(page.get_by_text("Provisional")).to_have_count(0)
    go_to(page, "Checks")
    open_tab(page, "Your judgement")
    press(page, "Word intrusion", role="radio")
    expect(page.get_by_role("button", name="Mark my answers")).to_be_visible()


@pytest.mark.thorough
def test_a_refit_that_finds_its_topics_afresh_says_what_it_did_not_keep(app, page):
    options = {"chains": 1, "warmup": 10, "sweeps": 10, "start": "lda", "progress": False}
    corpus = dltm.read_corpus(papers(), "text", "date", period="year")
    editor = Editor(dltm.fit(corpus, dltm.Model(2), directory=app.workspace / "one", **options))
    editor.rename(0, "Mine")
    editor.mark(["2015: Flood"])
    page.goto(app.link("checks?run=one"))
    press(page, "Fit again with two chains")
    expect(page.get_by_text("these names were not kept: “Mine”")).to_be_visible()
    press(page, "Got it")
    expect(page.get_by_text("were not kept")).to_have_count(0)
    new = dltm.open_run(list_runs(app.workspace)[0]).wait(PATIENCE)
    assert Editor(new.posterior()).edits.events == ["2015: Flood"] and new.options.chains == 2


@pytest.mark.thorough
def test_undo_of_a_merge_of_a_merge_gives_the_first_back(app, run, page):
    Editor(run.posterior()).merge("Pair", [0, 1])
    visit(app, page, run, "Refine")
    merge(page, "Trio", "Pair", "Two")
    press(page, "Undo")
    expect(page.get_by_text("0 · Pair is")).to_be_visible()
    assert run.posterior(edited=True).labels == {0: "Pair", 2: "Two", 3: "Three"}


def test_a_run_brings_its_set_up_unless_the_user_is_making_one(app, run, page):
    page.goto(app.link("priors"))
    press(page, "Paper", role="radio")
    go_to(page, "Runs")
    page.locator(f"[class*=st-key-runs_{run.directory.name}][class*=_open] button").click()
    expect(page.get_by_role("tab", name="Overview")).to_be_visible()
    go_to(page, "Priors")
    expect(page.get_by_role("radio", name="Paper")).to_be_checked()

    go_to(page, "Corpus")
    page.reload()
    expect(page.get_by_role("heading", name="papers", level=3)).to_be_visible()
    press(page, "Open its texts again")
    go_to(page, "Run")
    expect(page.get_by_test_id("stMain")).to_contain_text("4 topics, random walk, by desk")
