"""From a file to the season of a small theme, in Chromium, with no number typed."""

import re

import pandas as pd
from playwright.sync_api import expect

import dltm_core as dltm
from dltm_core.runs.workspace import list_runs
from tests.helpers.browser import assert_no_failure, choose, open_tab, press, settle
from tests.helpers.examples import themed_texts


def test_a_small_theme_is_found_on_the_map_and_fitted_with_its_season(app, page, tmp_path):
    themed_texts().to_csv(tmp_path / "sky.csv", index=False)
    page.set_viewport_size({"width": 1280, "height": 800})
    page.goto(app.url)
    page.locator("input[type=file]").set_input_files(tmp_path / "sky.csv")
    expect(page.get_by_text("Start fits the 12 topics of the map")).to_be_in_viewport(ratio=1)
    settle(page)
    page.get_by_role("slider", name="Grain").press("Home")
    expect(page.get_by_text("Start fits the 1 topic of")).to_be_visible()

    # The same tile answers a second click, after a search has selected another.
    tile = page.locator(".st-key-chart_themes .mark-rect [aria-label*=badok]").last
    small = page.get_by_text(re.compile(r"\b15 documents"))
    for word in ("noctilucent", "twilight"):
        settle(page)
        tile.click()
        expect(small).to_be_hidden()
        page.get_by_placeholder("Search the themes").fill(word)
        page.keyboard.press("Enter")
        expect(small).to_be_visible()
    press(page, "Make it a topic")
    choose(page, "Cycles", "Yearly")
    page.keyboard.press("Escape")
    press(page, "Quick look")
    page.get_by_role("button", name="Next: Topics").wait_for()
    posterior = dltm.open_run(list_runs(app.workspace)[0]).wait().posterior()
    topic = posterior.topic_words()[0, :, posterior.corpus.vocabulary.index("twilight")].argmax()

    page.goto(app.link(f"topics?run={list_runs(app.workspace)[0].name}&topic={topic}"))
    open_tab(page, "Trend")
    with page.expect_download() as download:
        page.locator("[class*=st-key-download_profile] button").first.click()
    season = pd.read_csv(download.value.path()).query(f"topic == {topic}")
    assert season.nlargest(2, "mean")["phase"].tolist() == ["Q3", "Q2"]  # June to August
    assert_no_failure(page)
