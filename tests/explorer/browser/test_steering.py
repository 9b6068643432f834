"""Steering a fit, and taking a figure and a table away, in Chromium and with no code."""

import shutil

import docx
import pytest
from playwright.sync_api import expect

import dltm_core as dltm
from dltm_core.runs.workspace import list_runs
from tests.helpers.browser import ask, choose, go_to, open_tab, saved, settle
from tests.helpers.runs import PATIENCE
from tests.helpers.topics_page import refine


@pytest.fixture
def opened(app, page, _early_papers, request):
    """A copy of the run on the early years, open on the Refine tab."""
    folder = shutil.copytree(_early_papers, app.workspace / request.node.name[5:30])
    page.goto(app.link(f"topics?run={folder.name}&tab=Refine"))
    expect(page.get_by_label("Their name")).to_be_visible()
    return dltm.open_run(folder)


def press_and_wait(app, page, label):
    """Press a button that starts a run, and come back to the Topics page once that has ended."""
    page.get_by_role("button", name=label).first.click()
    expect(page.get_by_role("heading", name="Run", level=1)).to_be_visible()
    run = dltm.open_run(list_runs(app.workspace)[0]).wait(PATIENCE)
    expect(page.get_by_text("Finished:")).to_be_visible()
    go_to(page, "Topics")
    return run.posterior()


@pytest.mark.thorough
def test_add_documents_be_told_of_new_words_and_seed_them(app, opened, page, papers_file):
    refine(page, "Add documents")
    expect(page.get_by_label("Or the path of a file or folder")).to_have_value(str(papers_file))
    press_and_wait(app, page, "Add them and refit")
    open_tab(page, "Refine")
    expect(page.get_by_text("The update added 160 documents")).to_be_visible()
    expect(page.locator(".st-key-chart_earlier_forecast")).to_contain_text("lie in their band")
    open_tab(page, "Overview")
    expect(page.get_by_text("32 documents, 2020 to 2021")).to_be_visible()
    seeded = press_and_wait(app, page, "Give them a topic")
    shares = seeded.prevalence().query("topic == 4")["mean"].to_numpy()
    assert shares[:8].max() < 0.02 and shares[8:].min() > 0.1
    assert {"Sea", "Law"} < set(seeded.labels.values())
    open_tab(page, "Refine")
    changes = page.get_by_role("tabpanel", name="Refine").get_by_test_id("stDataFrame")
    expect(changes.locator("tbody td").first).to_have_text("4")  # The new topic comes first.


@pytest.mark.thorough
def test_exclude_a_word_split_a_topic_and_type_seeds(app, opened, page):
    refine(page, "Seed")
    page.get_by_label("Seed words").fill("harbuor")
    page.keyboard.press("Enter")
    expect(page.get_by_text("Near matches: harbour")).to_be_visible()
    refine(page, "Exclude words")
    page.get_by_label("Words to exclude").fill("papers")
    assert "paper" not in press_and_wait(app, page, "Exclude and refit").corpus.vocabulary
    open_tab(page, "Refine")
    expect(page.get_by_role("heading", name="What changed")).to_be_visible()
    refine(page, "Split")
    split = press_and_wait(app, page, "Split and refit")
    assert split.lineage().topics["earlier_topic"].tolist() == [0, 1, 2, 3, 0]


@pytest.mark.thorough
def test_from_a_column_to_a_figure_by_it_with_an_event_and_a_word_table(app, opened, page):
    ask(page, "Groups", "covariate's effect")
    choose(page, "Compare by another column", "theme")
    assert press_and_wait(app, page, "Refit with it").model.covariates == ("desk", "theme")
    open_tab(page, "Figure")
    choose(page, "A line for each", "desk")
    page.get_by_role("textbox", name="Events to mark").fill("2015-06: <b>Flood</b> & 50%")
    page.keyboard.press("Control+Enter")
    page.locator(".st-key-chart_paper .marks").wait_for()
    settle(page)
    assert saved(page, "save_pdf_figure").read_bytes().startswith(b"%PDF")
    svg = saved(page, "save_svg_figure").read_text()
    assert "&lt;b&gt;Flood&lt;/b&gt; &amp; 50%" in svg and ", by desk" in svg
    open_tab(page, "Overview")
    with saved(page, "save_table_docx").open("rb") as file:
        (table,) = docx.Document(file).tables
    assert len(table.rows) == 5 and any(row.cells[0].text.endswith("Sea") for row in table.rows)


def test_the_address_holds_the_place_and_a_click_leads_to_documents(opened, page):
    page.set_viewport_size({"width": 1024, "height": 768})
    open_tab(page, "Trend")
    choose(page, "Topic", "Law")
    link = page.url
    box = page.locator(".st-key-figure_trend_line").bounding_box()
    page.mouse.click(box["x"] + box["width"] - 14, box["y"] + 150)
    expect(page.get_by_text("of the 80 documents in 2019")).to_be_visible()
    assert "tab=Documents" in page.url
    page.get_by_role("textbox", name="With the words").fill("jury verdicts")
    page.keyboard.press("Enter")
    expect(page.get_by_text("Found in this topic")).to_be_visible()
    page.go_back()
    expect(page.get_by_role("tab", name="Trend")).to_have_attribute("aria-selected", "true")
    assert page.url == link
    page.go_forward()
    expect(page.get_by_role("tab", name="Documents")).to_have_attribute("aria-selected", "true")
    page.goto(link)
    expect(page.get_by_role("heading", name="Did it rise?")).to_be_visible()
    assert page.get_by_role("combobox", name="Topic").input_value().endswith("Law")
    assert page.get_by_role("tab", name="Export").bounding_box()["x"] < 1024 - 60
