"""From a short run to a verdict, a back-test and a comparison, with real chains, in Chromium."""

import pandas as pd
import pytest
from playwright.sync_api import expect

import dltm_core as dltm
from dltm_core.studies import Backtest
from tests.helpers.browser import assert_no_failure, go_to, settle


@pytest.mark.thorough
def test_each_page_follows_the_work_that_its_button_starts(app, page, truth):
    run = dltm.start(truth.corpus, dltm.Model(3), app.workspace / "short", warmup=100, sweeps=100)
    run.wait()
    page.goto(app.link("checks?run=short"))
    expect(page.get_by_text("It is too early to quote any topic")).to_be_visible()
    page.get_by_role("button", name="Extend by 900 sweeps").click()
    expect(page.get_by_role("heading", name="can be quoted")).to_be_visible()
    assert run.wait().options.sweeps == 1000
    page.get_by_role("tab", name="Do the chains agree?").click()
    page.locator(".st-key-chart_chain_distances svg.marks").wait_for()
    page.get_by_role("tab", name="Placebos").click()
    page.get_by_role("button", name="Start the placebo check").click()
    expect(page.get_by_text("By chance alone about 5% should")).to_be_visible()
    page.locator(".st-key-chart_placebo_coin_flips svg.marks").wait_for()
    assert_no_failure(page)

    go_to(page, "Forecast")
    page.locator(".st-key-chart_forecast svg.marks").wait_for()
    page.get_by_role("tab", name="Back-test").click()
    page.get_by_role("button", name="Start the back-test").click()
    expect(page.get_by_text("of 3 periods")).to_be_visible()
    settle(page)
    with page.expect_download() as download:
        page.locator(".st-key-download_backtest_summary button").click()
    summary = Backtest(run.directory / "studies" / "back-test").summary()
    pd.testing.assert_frame_equal(pd.read_csv(download.value.path()), summary, check_dtype=False)
    assert_no_failure(page)

    go_to(page, "Compare")
    page.locator(".st-key-compare_start button").click()
    names = page.locator(".st-key-chart_comparison svg text", has_text="K = ")
    expect(names).to_have_text(["K = 2", "K = 3", "K = 5"])
    assert_no_failure(page)
