"""The Checks, Forecast and Compare pages and the report say the same of one run."""

import html
import shutil

import pytest
from playwright.sync_api import expect

import dltm_core as dltm
from tests.helpers.browser import assert_no_failure, go_to, new_page, settle
from tests.helpers.examples import DATA

SHORT = {"warmup": 50, "sweeps": 100}


@pytest.fixture(scope="module")
def run(app):
    corpus = dltm.read_corpus(DATA / "town-news.csv")
    return dltm.start(corpus, dltm.Model(3), app.workspace / "town", **SHORT).wait()


@pytest.mark.thorough
def test_the_studies_reach_the_verdict_the_forecast_and_the_report(app, page, run, runs_here):
    with runs_here():
        dltm.placebo(run.corpus, run.model, run.directory / "studies" / "placebo", **SHORT)
        folder = run.directory / "studies" / "back-test"
        dltm.backtest(run.corpus, run.model, folder, periods=1, **SHORT)
    # One pair of fits with three topics gives too few intervals to show that they hold.
    page.goto(app.link("checks?run=town"))
    main = page.get_by_test_id("stMain")
    expect(main).to_contain_text("The placebo check was inconclusive. In the back-test, there")

    go_to(page, "Forecast")
    expect(main).to_contain_text("In the back-test, there were too few periods")
    expect(main).to_contain_text("a back-test checks wider bands")
    expect(main).not_to_contain_text("even share")

    page.goto(app.link("topics?run=town&tab=Export"))
    with page.expect_download() as download:
        page.get_by_role("button", name="report").first.click()
    report = html.unescape(download.value.path().read_text(encoding="utf-8"))
    for part in ("The placebo check is inconclusive", "As a placebo check", "In a back-test we"):
        assert part in report
    assert_no_failure(page)


@pytest.mark.thorough
def test_compare_recommends_what_the_checks_accept(app, page, run):
    folder = run.directory / "studies" / "comparisons" / "sizes"
    models = [dltm.Model(3), dltm.Model(5)]
    study = dltm.compare(run.corpus, models, folder, chains=1, warmup=500, sweeps=500)
    table = study.wait().table()
    assert table["model"][table["perplexity"].idxmin()] == "K = 5"
    assert table["stability"].nunique() > 1
    page.goto(app.link("compare?run=town"))
    expect(page.get_by_role("heading", name="Recommended: K = 3")).to_be_visible()
    expect(page.get_by_text("the checks would cut K = 5")).to_be_visible()
    expect(page.get_by_role("combobox", name="Model")).to_have_value("K = 3")

    chart = page.locator(".st-key-chart_comparison")
    name = chart.locator("svg text", has_text="K = 3").bounding_box()
    dots = chart.locator("svg path[fill='#D55E00']")
    expect(dots).to_have_count(3)
    for dot in dots.all():
        box = dot.bounding_box()
        assert name["y"] < box["y"] + box["height"] / 2 < name["y"] + name["height"]

    five = dltm.open_run(shutil.copytree(study.runs[1].directory, app.workspace / "five"))
    page.goto(app.link("checks?run=five"))
    advised = table["suggested_topics"][1]
    expect(page.get_by_role("button", name=f"Refit with {advised} topics").last).to_be_visible()
    posterior = five.posterior()
    topic = posterior.reliability().topics.query("doubt != ''")["topic"].iloc[0]
    expect(page.get_by_test_id("stMain")).to_contain_text(f"{topic} (“{posterior.labels[topic]}”)")
    assert_no_failure(page)


@pytest.mark.thorough
def test_an_intrusion_test_marks_each_tab_once_and_is_not_asked_twice(app, chromium, page, run):
    def open_test(page):
        page.get_by_text("Topic intrusion").click()
        page.get_by_role("button", name="Mark my answers").wait_for()
        settle(page)
        return page.get_by_test_id("stForm").get_by_test_id("stText").all_inner_texts()

    with new_page(chromium) as other:
        for tab in (other, page):
            tab.goto(app.link("checks?run=town&tab=Your judgement"))
            first = open_test(tab)
            tab.get_by_test_id("stRadio").first.locator("label").last.click()
        page.get_by_role("button", name="Mark my answers").dblclick(delay=100)
        score = page.get_by_test_id("stAlertContentSuccess")
        expect(score).to_contain_text(f"of {len(first)} intruders")
        expect(score).to_contain_text(f"{len(first) - 1} skipped questions")
        settle(page)
        assert page.get_by_text("The intruder was").count() >= len(first) - 1
        expect(page.get_by_test_id("stRadio").first.locator("input").last).to_be_checked()
        other.get_by_role("button", name="Mark my answers").click()
        expect(other.get_by_test_id("stAlertContentSuccess")).to_contain_text("attempt 2 at")
    page.reload()
    assert open_test(page) != first
    expect(score).to_contain_text("skipped questions")
