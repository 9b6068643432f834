"""Zooming in Chromium."""

import re
import shutil

from playwright.sync_api import expect

import dltm_core as dltm
from dltm_core.posterior.zoom import topic_of_words
from tests.helpers.browser import assert_no_failure, press, settle


def test_a_reader_goes_down_a_branch_names_it_and_comes_back(app, page, guilds_folder, markup):
    run = dltm.open_run(shutil.copytree(guilds_folder, app.workspace / "guilds"))
    titles = page.locator(".st-key-chart_prevalence svg text", has_text=" · ")
    picker = page.locator(".st-key-topics_topic input").filter(visible=True)

    def click_first_topic():
        settle(page)
        title = titles.filter(has_text=re.compile("^0 · "))
        title.scroll_into_view_if_needed()
        page.mouse.click(title.bounding_box()["x"] + 60, title.bounding_box()["y"] + 70)

    page.goto(app.link("topics?run=guilds&zoom=7"))
    expect(titles).to_have_count(7)
    click_first_topic()
    expect(titles).to_have_count(4)
    page.go_back()
    expect(titles).to_have_count(7)
    click_first_topic()
    expect(titles).to_have_count(4)
    click_first_topic()  # It has the id of its branch.
    expect(picker).to_have_value(re.compile(f"^0 · .*{run.posterior().labels[0]}$"))

    press(page, "See the branch as one")
    press(page, "Rename")
    page.get_by_label("A name for branch 0").fill(markup)
    press(page, "Save")
    expect(picker).to_have_value(re.compile(re.escape(f"{markup} (4 topics)")))
    page.keyboard.press("Escape")
    press(page, "Show its parts")
    expect(titles).to_have_count(4)
    page.reload()
    expect(titles).to_have_count(4)
    expect(page.locator(".st-key-topics_up_1")).to_contain_text(markup.partition(" :")[0])
    assert run.posterior().coarsen(7).labels[0] == markup
    press(page, "All branches")
    expect(titles).to_have_count(7)

    topic = topic_of_words(run.posterior(), "kippob")
    page.goto(app.link(f"topics?run=guilds&tab=Trend&topic={topic}"))  # A link with no zoom.
    expect(picker).to_have_value(re.compile(f"^{topic} · .*{run.posterior().labels[topic]}$"))
    assert_no_failure(page)
