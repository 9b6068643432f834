"""The newcomer's run in Chromium: how soon topics show, and what watching them costs the chains.

Run from the checkout: python -m benchmarks.live
"""

import os
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Page

from benchmarks.corpora import report
from dltm_core import Run, open_run
from dltm_core.runs.workspace import list_runs
from tests.helpers.browser import new_page, open_chromium, settle
from tests.helpers.server import App, serve


def default_run(label: str, app: App, page: Page) -> Run:
    """Take the addresses through the app as fast as its buttons allow."""
    page.goto(app.url)
    for button in ("Use the addresses", "Next: Prepare", "Next: Priors", "Next: Run"):
        page.get_by_role("button", name=button).last.click()
        settle(page)
    began = time.perf_counter()
    page.locator(".st-key-run_go button").click()
    page.locator(".st-key-chart_prevalence .marks").wait_for()
    first = time.perf_counter() - began
    run = open_run(list_runs(app.workspace)[0])
    run.wait()
    report(label, {"first topics, s": first, "finished, s": time.perf_counter() - began})
    return run


def watching(app: App, page: Page, run: Run) -> None:
    """Sweeps a second with each page open and with none, in turns."""
    run.extend(100_000)
    done = dict.fromkeys(("", "topics", "run"), 0.0)
    for _ in range(4):
        for name in done:
            page.goto(f"{app.url}/{name}?run={run.directory.name}" if name else "about:blank")
            page.wait_for_timeout(6000)
            before = sum(run.status().sweeps)
            page.wait_for_timeout(36_000)  # Two refreshes.
            done[name] += sum(run.status().sweeps) - before
    report("pace, as a share of that unwatched", {k: v / done[""] for k, v in done.items() if k})


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, open_chromium() as browser:
        os.environ["NUMBA_CACHE_DIR"] = str(Path(folder, "cache"))
        page = new_page(browser)
        with serve(Path(folder, "first")) as app:
            default_run("just installed", app, page)
        with serve(Path(folder, "second")) as app:
            watching(app, page, default_run("kernels compiled", app, page))


if __name__ == "__main__":
    main()
