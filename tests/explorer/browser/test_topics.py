"""The Topics page and the report in Chromium."""

import shutil

import pandas as pd
from playwright.sync_api import expect

import dltm_core as dltm
from dltm_core.posterior.editing import Editor
from dltm_core.runs.edits import Question, add_question
from explorer.charts.words import safe_words
from explorer.cli import main
from tests.helpers.browser import ask, assert_no_failure, settle

SHOWN_IN_ORDER = """words => words.join() === [
    ...document.querySelectorAll('.st-key-chart_keywords .role-axis-label text')
].filter(label => !label.textContent.endsWith('%'))
 .sort((a, b) => a.getBoundingClientRect().y - b.getBoundingClientRect().y)
 .map(label => label.textContent).join()"""


def assert_nothing_acted(page):
    assert page.title() != "acted"
    assert page.locator("img[src=x], a[href=b]").count() == 0


def open_tab(page, name):
    page.get_by_role("tab", name=name).click()
    settle(page)
    assert_no_failure(page)
    assert_nothing_acted(page)


def test_a_reader_opens_renames_and_keeps_a_topic_while_the_chains_run(app, page, news_run, markup):
    run = dltm.open_run(shutil.copytree(news_run.directory, app.workspace / "news"))
    page.goto(app.link("topics?run=news"))
    title = page.locator(".st-key-chart_prevalence svg text", has_text="2 · ")
    box = title.bounding_box()
    page.mouse.click(box["x"] + 60, box["y"] + 70)
    picker = page.locator(".st-key-topics_topic input").filter(visible=True)
    expect(picker).to_have_value(f"2 · {run.posterior().labels[2]}")
    expect(page.get_by_text("Seasonal profile")).to_be_visible()

    page.get_by_role("button", name="Rename").click()
    page.get_by_label("A name for topic 2").fill(markup)
    page.get_by_role("button", name="Save").click()
    expect(picker).to_have_value(f"2 · {markup}")
    page.keyboard.press("Escape")
    settle(page)
    with page.expect_download() as download:
        page.locator(".st-key-download_trend button").click()
    assert f"'{markup}" in set(pd.read_csv(download.value.path())["label"])

    open_tab(page, "Words")
    page.get_by_text("FREX", exact=True).click()
    ranked = run.posterior().keywords(2, n=20, by="frex")
    assert not ranked["word"].equals(run.posterior().keywords(2, n=20)["word"])
    page.wait_for_function(SHOWN_IN_ORDER, arg=safe_words(ranked)["word"].tolist())

    ask(page, "Groups", "covariate's effect")
    expect(page.get_by_text("onerror").first).to_be_visible()
    open_tab(page, "Documents")
    expect(page.get_by_test_id("stHtml").filter(has_text=f"{markup} The")).to_have_count(3)

    run.extend(1_000_000)
    open_tab(page, "Trend")  # A run that was resumed elsewhere shows at the next click.
    open_tab(page, "Documents")
    expect(page.get_by_text("Provisional")).to_be_visible()
    run.pause()
    expect(picker).to_have_value(f"2 · {markup}")
    page.reload()
    expect(picker).to_have_value(f"2 · {markup}")
    expect(page.get_by_role("tab", name="Documents")).to_have_attribute("aria-selected", "true")
    assert_no_failure(page)


def test_charts_of_a_fixed_width_fit_a_dark_projector(app, page, news_run):
    shutil.copytree(news_run.directory, app.workspace / "projected")
    page.set_viewport_size({"width": 860, "height": 768})
    page.emulate_media(color_scheme="dark")
    page.goto(app.link("topics?run=projected&tab=Figure"))
    figure = page.locator(".st-key-chart_paper svg.marks")
    expect(figure.locator(".role-title-text text")).to_have_css("fill", "rgb(0, 0, 0)")
    expect(figure.locator(".role-title-subtitle text")).to_have_css("fill", "rgb(0, 0, 0)")
    assert figure.bounding_box()["width"] <= page.get_by_role("tablist").bounding_box()["width"]


def test_the_report_draws_every_chart_offline_and_keeps_text_as_text(
    page, news_run, markup, tmp_path
):
    news_run.rename(markup[:60]).posterior().rename({0: markup, 1: "<!--<script>", 2: "__proto__"})
    Editor(news_run.posterior()).mark(["2011: Too early", "2017: The grid"])
    years = list(range(2011, 2019))
    for name in (markup, "constructor"):
        series = {"name": name, "dates": years, "numbers": [y % 3 for y in years], "lag": 0}
        add_question(news_run.directory, Question("series", [0], series))
    path = tmp_path / "report.html"
    assert main(["report", str(news_run.directory), "--out", str(path), "--texts"]) == 0
    requests, complaints = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))
    page.context.set_offline(True)
    page.goto(path.as_uri())
    page.locator("html[data-drawn]").wait_for()
    assert requests == [path.as_uri()] and complaints == []
    assert page.locator(".chart > svg").count() == page.locator(".chart").count() > 15
    assert page.locator(".role-axis-label text", has_text="constructor").count() > 0
    assert page.locator("#topic-0").inner_text() == f"0 · {markup}"
    for part in ("go together", "Too few periods", "observed in 2017 to 2018", f"By {markup}"):
        expect(page.locator("body")).to_contain_text(part)
    expect(page.locator(".role-axis-title text", has_text=f"Change of {markup}")).to_have_count(1)
    overview = page.locator("#overview + figure")
    overview.scroll_into_view_if_needed()
    box = overview.locator("text", has_text="0 · =1+1").bounding_box()
    page.mouse.move(box["x"] + 60, box["y"] + 70)
    expect(page.locator("#vg-tooltip-element")).to_contain_text(markup)
    page.mouse.click(box["x"] + 60, box["y"] + 70)
    page.wait_for_url("**#topic-0")
    assert_nothing_acted(page)
