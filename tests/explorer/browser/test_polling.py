"""A page's timers and controls on a slow machine, which is played here by holding messages back."""

import shutil
from contextlib import contextmanager

import pandas as pd
import pytest
from playwright.sync_api import expect

import dltm_core as dltm
from tests.helpers.browser import assert_no_failure, choose, go_to, open_tab, press, saved, settle
from tests.helpers.runs import full_queue, until

# While `window.deaf` is set, the browser hears nothing from the server. `window.sent` counts what
# it says meanwhile.
SLOW_SOCKET = """
const { addEventListener, send } = WebSocket.prototype, held = [];
window.sent = 0;
window.hear = () => { window.deaf = false; held.splice(0).forEach(deliver => deliver()) };
WebSocket.prototype.send = function (data) { window.sent++; return send.call(this, data) };
WebSocket.prototype.addEventListener = function (kind, listener, ...rest) {
  const late = event => window.deaf ? held.push(() => listener(event)) : listener(event);
  return addEventListener.call(this, kind, kind === "message" ? late : listener, ...rest);
};
"""


@pytest.fixture
def run(app, _early_papers, request):
    return dltm.open_run(shutil.copytree(_early_papers, app.workspace / request.node.name[5:30]))


@pytest.fixture
def topics(app, page, run):
    page.add_init_script(SLOW_SOCKET)
    page.goto(app.link(f"topics?run={run.directory.name}"))
    expect(page.get_by_text("A table for a paper")).to_be_visible()
    settle(page)
    return page


@pytest.fixture
def live(topics, run):
    """The same page, of a run that was resumed elsewhere and now waits in the queue."""
    with full_queue(run.directory.parent):
        run.extend(10)
        open_tab(topics, "Trend")
        open_tab(topics, "Overview")
        yield topics
        run.pause()


def let_timers_fire(page, times):
    page.wait_for_function("n => window.sent >= n", arg=page.evaluate("window.sent") + times)


@contextmanager
def unheard(page):
    """What the user does meanwhile is done on a page that is out of date."""
    page.evaluate("window.deaf = true")
    yield
    page.evaluate("window.hear()")
    settle(page)


def send(page, action):
    """Do something, and leave the server time to answer it."""
    sent = page.evaluate("window.sent")
    action()
    page.wait_for_function("n => window.sent > n", arg=sent)
    page.wait_for_timeout(700)


@pytest.mark.thorough
def test_timers_neither_take_a_download_away_nor_blank_the_next_page(live):
    with live.expect_download() as download:
        live.locator(".st-key-download_prevalence button").click()
    let_timers_fire(live, 3)
    assert live.request.get(download.value.url).text().count("Sea") == 8

    faults = []
    live.on("pageerror", lambda error: faults.append(str(error)))
    live.evaluate("window.deaf = true")
    live.get_by_role("button", name="Next: Checks").click()
    let_timers_fire(live, 3)
    live.evaluate("window.hear()")
    expect(live.get_by_role("tab", name="Placebos")).to_be_visible()
    let_timers_fire(live, 1)
    expect(live.get_by_role("heading", name="Checks", level=1)).to_be_visible()
    assert faults == []


@pytest.mark.thorough
def test_the_controls_of_a_tab_that_was_left_choose_nothing(topics):
    for left in ("Words", "Figure"):
        open_tab(topics, left)
        with unheard(topics):  # Each later message still has the controls of the tab that was left.
            for tab in ("Together", "Export", "Trend"):
                send(topics, topics.get_by_role("tab", name=tab).click)
        choose(topics, "Bands", "80%" if left == "Words" else "90%")
        expect(topics.get_by_role("tab", name="Trend")).to_have_attribute("aria-selected", "true")
    box = topics.get_by_role("combobox", name="Topic")
    name = "Sea" if box.input_value().endswith("Law") else "Law"
    choose(topics, "Topic", name)
    open_tab(topics, "Figure")
    assert set(pd.read_csv(saved(topics, "download_figure"))["label"]) == {name}


def test_arrow_keys_leave_a_slider_its_box_and_the_model_at_one_value(app, page):
    page.add_init_script(SLOW_SOCKET)
    page.goto(app.link("priors"))
    slider = page.locator(".st-key-priors_word_variance_plain")
    box = page.locator(".st-key-priors_word_variance_exact input")
    shown = slider.get_by_test_id("stSliderThumbValue").filter(visible=True)
    first = int(shown.inner_text().removesuffix("%"))
    settle(page)
    slider.get_by_role("slider").focus()
    page.keyboard.press("ArrowLeft")
    expect(page.get_by_text("Fixed:")).to_be_visible()
    settle(page)
    variance = box.input_value()
    with unheard(page):
        for _ in range(3):
            send(page, lambda: page.keyboard.press("ArrowLeft"))
        send(page, page.get_by_text("Expert settings").click)
    expect(page.get_by_text("Let the topics share a centre")).to_be_visible()
    expect(shown).to_have_text(f"{first - 4}%")
    expect(box).not_to_have_value(variance)
    expect(page.get_by_test_id("stMain")).to_contain_text(f"σ0² = {box.input_value()})")
    box.fill(variance)  # The last value that the browser has sent for the box.
    page.keyboard.press("Enter")
    expect(shown).to_have_text(f"{first - 1}%")


@pytest.mark.thorough
def test_a_queued_back_test_says_so_outlasts_a_reload_and_takes_double_clicks(topics, run):
    go_to(topics, "Forecast")
    open_tab(topics, "Back-test")
    topics.reload()
    topics.get_by_label("Latest periods to forecast").fill("1")
    topics.keyboard.press("Enter")
    settle(topics)
    with full_queue(run.directory.parent):
        start = topics.get_by_role("button", name="Start the back-test")
        start.dblclick(delay=60)
        expect(topics.get_by_text("The next is queued. 1 run is ahead of it")).to_be_visible()
        expect(start).to_have_count(0)
        assert_no_failure(topics)
        press(topics, "Discard")
        discard = topics.get_by_role("button", name="Discard them")
        with unheard(topics):
            discard.dblclick(delay=60)
            until(lambda: not (run.directory / "studies" / "back-test").exists())
            send(topics, discard.click)
    expect(start).to_be_visible()
    assert_no_failure(topics)
