"""The newcomer's run in Chromium: how soon topics show, and what watching them costs the chains.

Run from the checkout: python -m benchmarks.live [first] [watched] [--beside CHECKOUT]
With --beside, the first topics are timed in turns with those of another checkout.
"""

import argparse
import contextlib
import os
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

from playwright.sync_api import Page

from benchmarks.corpora import report
from dltm_core import Run, open_run
from dltm_core.runs.workspace import list_runs
from tests.helpers.browser import new_page, open_chromium, settle
from tests.helpers.server import App, serve

_ANY_TOPICS = ".st-key-chart_provisional .marks, .st-key-chart_prevalence .marks"
_CHAINS_TOPICS = ".st-key-chart_prevalence .marks"


@contextlib.contextmanager
def launched(checkout: Path, cache: Path) -> Iterator[App]:
    """The app of that checkout, with this cache of kernels and an empty workspace."""
    own = {"PYTHONPATH": str(checkout), "NUMBA_CACHE_DIR": str(cache)}
    with (
        mock.patch.dict(os.environ, own),
        contextlib.chdir(checkout),
        tempfile.TemporaryDirectory() as folder,
        serve(Path(folder, "workspace")) as app,
    ):
        yield app


def press_start(app: App, page: Page) -> float:
    """Take the addresses through the app as fast as its buttons allow. Returns Start's time."""
    page.goto(app.url)
    for button in ("Use the addresses", "Next: Prepare", "Next: Priors", "Next: Run"):
        page.get_by_role("button", name=button).last.click()
        settle(page)
    began = time.perf_counter()
    page.locator(".st-key-run_go button").click()
    return began


def first_topics(checkout: Path, cache: Path, page: Page) -> None:
    """Seconds until any topics show, and until those of the chains do.

    With an empty cache they are counted from the launch, and else from Start.
    """
    is_new, began = not cache.exists(), time.perf_counter()
    with launched(checkout, cache) as app:
        if not is_new:
            app.wait_for_kernels()
        pressed = press_start(app, page)
        figures = {"Start, s": pressed - began} if is_new else {}
        for name, chart in ("first topics, s", _ANY_TOPICS), ("the chains', s", _CHAINS_TOPICS):
            page.locator(chart).first.wait_for(timeout=900_000)
            figures[name] = time.perf_counter() - (began if is_new else pressed)
        label = "from the launch, empty cache" if is_new else "from Start, kernels compiled"
        report(f"{checkout.name}: {label}", figures | {"load": os.getloadavg()[0]})
        page.goto("about:blank")
        open_run(list_runs(app.workspace)[0]).pause()
        app.wait_for_kernels()


def watching(app: App, page: Page, run: Run) -> None:
    """Sweeps a second with each page open and with none, in turns."""
    run.extend(100_000)
    done = dict.fromkeys(("", "topics", "run"), 0.0)
    for _ in range(4):
        for name in done:
            page.goto(app.link(f"{name}?run={run.directory.name}") if name else "about:blank")
            page.wait_for_timeout(6000)
            before = sum(run.status().sweeps)
            page.wait_for_timeout(36_000)  # Two refreshes.
            done[name] += sum(run.status().sweeps) - before
    report("pace, as a share of that unwatched", {k: v / done[""] for k, v in done.items() if k})


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", default=["first", "watched"])
    parser.add_argument("--beside", type=Path, metavar="CHECKOUT")
    parser.add_argument("--turns", type=int, default=3, help="with the kernels compiled")
    args = parser.parse_args()
    checkouts = [Path.cwd(), *([args.beside.resolve()] if args.beside else [])]
    with tempfile.TemporaryDirectory() as caches, open_chromium() as browser:
        page = new_page(browser)
        for _ in range((1 + args.turns) * ("first" in args.parts)):
            for number, checkout in enumerate(checkouts):
                first_topics(checkout, Path(caches, str(number)), page)
        if "watched" in args.parts:
            with launched(checkouts[0], Path(caches, "0")) as app:
                app.wait_for_kernels()
                began = press_start(app, page)
                page.locator(_CHAINS_TOPICS).wait_for()
                run = open_run(list_runs(app.workspace)[0]).wait()
                report("a default run", {"finished, s": time.perf_counter() - began})
                watching(app, page, run)


if __name__ == "__main__":
    main()
