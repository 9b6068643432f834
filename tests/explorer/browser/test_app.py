"""The launched app, in a real Chromium."""

import re
from urllib.parse import urlsplit

import psutil
import pytest
from playwright.sync_api import expect

from dltm_core.support.errors import InputError
from explorer.launch import launch
from explorer.state import STEPS
from tests.helpers.browser import assert_no_failure, go_to, settle
from tests.helpers.server import serve


# It comes first, so that its visit is the server's first.
def test_a_first_visit_to_a_deep_link_goes_through_the_router(app, page):
    page.goto(app.link("topics"))
    expect(page.get_by_role("link", name="Go to Corpus")).to_be_visible()
    expect(page.get_by_test_id("stSidebarNav")).to_contain_text("Set up")
    for step in STEPS.values():
        go_to(page, step.title)
        expect(page.get_by_role("heading", level=1)).to_contain_text(
            "DLTM Explorer" if step.name == "corpus" else step.title
        )
        assert_no_failure(page)


def test_the_app_listens_on_loopback_alone(app):
    sockets = psutil.Process(app.process.pid).net_connections()
    assert {s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN} == {"127.0.0.1"}


OPEN_SOCKET = """() => new Promise(done => {
    const socket = new WebSocket(`ws://${location.host}/_stcore/stream`);
    socket.onopen = () => done(true);
    socket.onerror = () => done(false);
})"""


def test_every_route_needs_the_link_and_then_a_bookmark_will_do(app, page):
    home = app.url.partition("?")[0]
    routes = {
        "_stcore/health": "GET",
        "_stcore/host-config": "GET",
        "media/download.csv": "GET",
        "_stcore/upload_file/session/file": "PUT",
    }

    def refused():
        replies = [page.request.fetch(home + route, method=how) for route, how in routes.items()]
        return ["?token=" in reply.text() for reply in replies] + [not page.evaluate(OPEN_SOCKET)]

    assert page.goto(f"{home}runs").status == 403
    expect(page.get_by_text("The link is in the terminal")).to_be_visible()
    assert refused() == [True] * 5
    page.goto(app.link("runs?topic=2"))
    assert "token" not in page.url
    assert refused() == [False] * 5
    assert "dltm" not in page.evaluate("document.cookie")
    page.goto(f"{home}runs")
    expect(page.get_by_role("heading", name="Runs", level=1)).to_be_visible()
    assert (app.workspace / ".token").read_text() == app.url.partition("token=")[2]
    assert app.log.read_text().count("http://") == 1


def test_a_second_app_has_its_own_token_and_opens_a_run_outside_its_workspace(
    app, page, tmp_path, early_papers
):
    with serve(tmp_path / "other", early_papers.directory) as other:
        homes = [own.url.partition("?")[0] for own in (app, other)]
        page.request.get(app.url)
        assert page.request.get(f"{homes[1]}?{urlsplit(app.url).query}").status == 403
        page.goto(other.url)
        expect(page.get_by_role("tab", name="Overview")).to_be_visible()
        assert [page.request.get(home).status for home in homes] == [200, 200]


@pytest.mark.parametrize(
    ("sample", "words"),
    [
        ("simulated corpus", "star|ship|field|song"),
        pytest.param("addresses", "war|treaty|tax|lands?", marks=pytest.mark.thorough),
    ],
)
def test_a_newcomer_gets_from_the_first_page_to_a_chart_that_updates_by_itself(
    app, page, sample, words
):
    requests = []
    page.on("request", lambda request: requests.append(urlsplit(request.url)))
    page.goto(app.url)
    for label in (f"Use the {sample}", "Next: Prepare", "Next: Priors", "Next: Run"):
        page.get_by_role("button", name=label).click()
        settle(page)
        assert_no_failure(page)
    if sample == "simulated corpus":  # Its default run would end before the test does.
        page.get_by_text("Sampler settings").click()
        page.locator(".st-key-run_sweeps input").fill("100000")
        page.keyboard.press("Enter")
        expect(page.get_by_test_id("stMain")).to_contain_text("100,000 sweeps")
        settle(page)
    page.locator(".st-key-run_go button").click()
    page.get_by_role("button", name="Next: Topics").click(timeout=300_000)
    expect(page.get_by_role("heading", name="Topics", level=1)).to_be_visible()
    settle(page)

    chart = page.get_by_test_id("stVegaLiteChart").first
    expect(chart).to_contain_text(re.compile(rf"\b({words})\b"))
    line = chart.locator(".mark-line path").first
    expect(line).not_to_have_attribute("d", line.get_attribute("d"))
    expect(line).to_be_attached()

    assert "?run=" in page.url
    page.reload()
    expect(line).to_be_attached()
    page.go_back()
    expect(page.get_by_role("heading", name="Run", level=1)).to_be_visible()
    page.get_by_role("button", name="Pause").last.click()
    expect(page.get_by_role("button", name="Resume")).to_be_visible()
    assert_no_failure(page)
    assert {url.hostname for url in requests if url.scheme.startswith("http")} == {"127.0.0.1"}


def test_what_cannot_be_launched_is_refused_with_a_cure(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="no file or folder"):
        launch(tmp_path / "missing.csv")
    with pytest.raises(InputError, match="--workspace"):
        launch(workspace=tmp_path / "file" / "runs")
    with pytest.raises(InputError, match="--port"):
        launch(port=70_000)
