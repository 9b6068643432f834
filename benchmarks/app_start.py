"""Time the first page in Chromium, and each lesson from its click to its charts.

Run from the checkout: python -m benchmarks.app_start
"""

import tempfile
import time
from pathlib import Path

from dltm_core.lessons import LESSONS
from tests.helpers.browser import go_to, new_page, open_chromium, settle
from tests.helpers.server import serve


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, open_chromium() as browser:
        page, began = new_page(browser), time.perf_counter()
        with serve(Path(folder) / "workspace") as app:
            listening = time.perf_counter()
            page.goto(app.url)
            page.get_by_role("button", name="Use the addresses").wait_for()
            shown = time.perf_counter()
            print(f"Listening after {listening - began:.1f} s; first page {shown - began:.1f} s")
            app.wait_for_kernels()
            go_to(page, "Lessons")
            for number, lesson in enumerate(LESSONS.values()):
                page.get_by_role("combobox").click()
                page.get_by_role("option").nth(number).click()
                settle(page)
                began = time.perf_counter()
                page.get_by_role("button", name="Run the lesson").click()
                page.locator("svg.marks").last.wait_for()
                print(f"{lesson.title}: {time.perf_counter() - began:.1f} s")


if __name__ == "__main__":
    main()
