"""A page's timers on a slow machine, which is played here by holding messages back."""

import shutil

import pytest
from playwright.sync_api import expect

from tests.helpers.browser import settle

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
def topics(app, page, _early_papers):
    shutil.copytree(_early_papers, app.workspace / "papers", dirs_exist_ok=True)
    page.add_init_script(SLOW_SOCKET)
    page.goto(app.link("topics?run=papers"))
    expect(page.get_by_text("A table for a paper")).to_be_visible()
    settle(page)
    return page


def let_timers_fire(page, times):
    page.wait_for_function("n => window.sent >= n", arg=page.evaluate("window.sent") + times)


def test_a_timer_of_the_page_that_was_left_does_not_blank_the_next(topics):
    faults = []
    topics.on("pageerror", lambda error: faults.append(str(error)))
    topics.evaluate("window.deaf = true")
    topics.get_by_role("button", name="Next: Checks").click()
    let_timers_fire(topics, 3)
    topics.evaluate("window.hear()")
    expect(topics.get_by_role("tab", name="Placebos")).to_be_visible()
    let_timers_fire(topics, 1)
    expect(topics.get_by_role("heading", name="Checks", level=1)).to_be_visible()
    assert faults == []


def test_a_download_waits_for_a_slow_browser(topics):
    with topics.expect_download() as download:
        topics.locator(".st-key-download_prevalence button").click()
    let_timers_fire(topics, 3)
    assert topics.request.get(download.value.url).text().count("Sea") == 8
