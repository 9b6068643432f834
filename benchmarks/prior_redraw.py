"""Time the Priors page in Chromium, from letting go of a slider to the last chart's redraw.

Run from the checkout: python -m benchmarks.prior_redraw
"""

import statistics
import tempfile
from pathlib import Path

from playwright.sync_api import Locator, Page

from tests.helpers.browser import new_page, open_chromium, settle
from tests.helpers.server import serve

TABS = ("Words", "Word drift", "Documents", "Shares", "Prevalence")
PLACES = (0.3, 0.6, 0.4, 0.7, 0.35, 0.55, 0.45, 0.65, 0.5)
WATCH = """() => {
    addEventListener("pointerup", () => window.moved = performance.now(), true);
    new MutationObserver(changes => {
        if (changes.some(change => change.target.closest?.("svg.marks")))
            requestAnimationFrame(() => window.drawn = performance.now());
    }).observe(document.body, {subtree: true, childList: true, attributes: true});
}"""


def move(page: Page, slider: Locator, place: float) -> float:
    """Click at `place` along the slider, and return the milliseconds until all is drawn."""
    box = slider.bounding_box()
    assert box is not None
    page.mouse.click(box["x"] + place * box["width"], box["y"] + box["height"] - 20)
    settle(page)
    page.wait_for_timeout(700)
    return page.evaluate("window.drawn - window.moved")


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        serve(Path(folder) / "workspace") as app,
        open_chromium() as browser,
    ):
        page = new_page(browser)
        page.goto(app.link("priors"))
        settle(page)
        app.wait_for_kernels()
        page.evaluate(WATCH)
        terms = page.locator(".st-key-priors_terms")
        move(page, terms, 0.75)
        assert "10,000" in terms.inner_text()
        for tab in TABS:
            page.get_by_role("tab", name=tab, exact=True).click()
            settle(page)
            slider = page.get_by_role("tabpanel").get_by_test_id("stSlider")
            times = [move(page, slider, place) for place in PLACES]
            print(f"{tab}: median {statistics.median(times):.0f} ms, slowest {max(times):.0f} ms")


if __name__ == "__main__":
    main()
