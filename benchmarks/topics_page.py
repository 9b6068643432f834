"""How long the Topics page takes to answer, in Chromium, at K = 30, V = 10,000 and T = 50.

    python -m benchmarks.topics_page [WORKSPACE]

The fit is of a simulated corpus of 10,000 documents with a linear trend, a cycle and a covariate.
It is short, and its draws are repeated up to the number that a default run keeps: the page's cost
depends on how many there are and not on their values. A WORKSPACE keeps the fit for the next time.
Each time runs from the input to the last change on the screen, on the view's first showing.
Beside it is the server's processor time, which depends less on what else the machine is doing.
"""

import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from playwright.sync_api import Page

import dltm_core as dltm
from dltm_core.runs.checkpoints import Checkpoint
from dltm_core.sampler import Options
from dltm_core.sampler.cost import THIN
from tests.helpers.browser import assert_no_failure, new_page, open_chromium, settle
from tests.helpers.server import serve

READING_MS = 10_000  # on the overview, while the page prepares its slower views
WATCH = """() => {
    new MutationObserver(() => { window.changed = performance.now() })
        .observe(document.querySelector('[data-testid=stMain]'), {childList: true, subtree: true});
    for (const kind of ['pointerdown', 'keydown'])
        addEventListener(kind, () => { window.began = performance.now() }, true);
}"""


def fit(directory: Path) -> None:
    model = dltm.Model(30, trend="linear", seasons=(10,), covariates=("party",))
    party = pd.DataFrame({"party": np.random.default_rng(0).choice(["left", "right"], 10_000)})
    sizes = {"n_periods": 50, "n_terms": 10_000, "documents_per_period": 200}
    corpus = dltm.simulate(model, covariates=party, **sizes).corpus
    dltm.fit(corpus, model, warmup=20, sweeps=40, directory=directory)
    for index in range(2):
        checkpoint = Checkpoint(directory, index)
        arrays = checkpoint.load()
        repeats = np.arange(Options().sweeps // THIN) % len(arrays["draw_sweeps"])
        for name in ("sweeps", "states", "prevalence", "variances"):
            arrays[f"draw_{name}"] = arrays[f"draw_{name}"][repeats]
        checkpoint.save(arrays)


def interactions(page: Page) -> Iterator[tuple[str, Callable[[], None]]]:
    def tab(name: str) -> tuple[str, Callable[[], None]]:
        return f"tab: {name}", page.get_by_role("tab", name=name).click

    def button(name: str) -> tuple[str, Callable[[], None]]:
        return name, page.locator("[data-testid=stButtonGroup] button", has_text=name).click

    def another_topic(topic: int) -> tuple[str, Callable[[], None]]:
        def choose() -> None:
            page.locator(".st-key-topics_topic input").click()
            page.locator(".st-key-topics_topic input").fill(f"{topic} ·")
            page.get_by_role("option").first.click()

        return "another topic", choose

    def enter(field: str, text: str, key: str) -> Callable[[], None]:
        return lambda: (page.locator(field).fill(text), page.keyboard.press(key))[1]

    words = " ".join(dltm.Corpus.from_counts(np.ones((1, 10_000)), [0]).vocabulary[:100])
    yield from map(button, ("Rise", "Stacked", "Map"))
    yield from (tab("Trend"), another_topic(11), button("One new document"))
    yield from (tab("Words"), another_topic(12), *map(button, ("FREX", "Ranks", "Follow words")))
    yield from (tab("Documents"), another_topic(13), tab("Groups"), button("word it"))
    yield from (button("covariate's effect"), another_topic(14), tab("Together"), tab("Events"))
    yield from (tab("Words"), button("hold a word"))
    yield "search", enter(".st-key-topics_query input", words.split()[0], "Enter")
    yield from (tab("Documents"), button("new text"))
    yield "paste 100 words", enter("textarea", words, "Control+Enter")
    yield "paste 99 words", enter("textarea", words.partition(" ")[2], "Control+Enter")


def main(workspace: Path) -> None:
    if not (workspace / "large").exists():
        fit(workspace / "large")
    with serve(workspace) as app, open_chromium() as browser:
        app.wait_for_kernels()
        page = new_page(browser)
        page.goto(app.link("topics?run=large"))
        page.locator(".st-key-chart_prevalence svg").first.wait_for()
        page.wait_for_timeout(READING_MS)
        page.evaluate(WATCH)
        server = psutil.Process(app.process.pid)
        for name, act in interactions(page):
            before = sum(server.cpu_times()[:2])
            act()
            settle(page)
            page.wait_for_function("performance.now() - window.changed > 1000")
            assert_no_failure(page)
            seconds = page.evaluate("window.changed - window.began") / 1000
            print(
                f"{name:22}{seconds:6.2f} s, server {sum(server.cpu_times()[:2]) - before:5.2f} s"
            )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if len(sys.argv) > 1 else scratch) / "workspace")
