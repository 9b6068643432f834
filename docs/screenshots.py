"""Remake the pictures in docs/images by taking the addresses through the app, at its defaults.

Run from the checkout: python -m docs.screenshots
"""

import tempfile
from pathlib import Path

from playwright.sync_api import Page

import dltm_core as dltm
from dltm_core.runs.workspace import list_runs
from tests.helpers.browser import assert_no_failure, go_to, new_page, open_chromium, settle
from tests.helpers.server import serve

IMAGES = Path(__file__).with_name("images")


def press(page: Page, label: str) -> None:
    page.get_by_role("button", name=label).last.click(timeout=300_000)
    settle(page)


def capture(page: Page, name: str, height: int = 880) -> None:
    assert_no_failure(page)
    page.set_viewport_size({"width": 1280, "height": height})
    page.mouse.move(640, 0)
    page.wait_for_timeout(2000)
    page.screenshot(path=IMAGES / f"{name}.png")


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        serve(Path(folder) / "workspace") as app,
        open_chromium() as browser,
    ):
        page = new_page(browser, viewport={"width": 1280, "height": 880})
        page.goto(app.url)
        press(page, "Use the addresses")
        page.locator(".st-key-chart_themes [aria-label*=canal]").last.click(timeout=300_000)
        settle(page)
        capture(page, "themes", height=800)
        for label in ("Next: Prepare", "Next: Priors"):
            press(page, label)
        page.get_by_role("tab", name="Documents").click()
        settle(page)
        capture(page, "priors", height=800)

        press(page, "Next: Run")
        page.locator(".st-key-run_go button").click()
        press(page, "Next: Topics")
        dltm.open_run(list_runs(app.workspace)[0]).wait()
        for title in ("Checks", "Topics"):
            go_to(page, title)
            capture(page, title.lower())

        go_to(page, "Lessons")
        press(page, "Run the lesson")
        capture(page, "lessons")


if __name__ == "__main__":
    main()
