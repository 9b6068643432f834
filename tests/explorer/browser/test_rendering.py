"""What only a browser can show: that text stays text, and that dates keep their day."""

import subprocess
import sys

import pytest
from playwright.sync_api import expect

from explorer.messages import WORD_JOINER
from tests.helpers.browser import settle
from tests.helpers.server import wait_for_url

TEXTS = [
    "**bold** _slant_ ~~gone~~ `code` $x^2$ <b>tag</b> &amp; \\",
    "[link](/a) ![image](/a.png) http://localhost/a www.example.test me@example.test",
    ":smile: :+1: :material/home: :red[colour] :streamlit: a -- b -> c <- d >= e",
    "1. item",
    "# heading",
]
PAGE = f"""
import numpy as np, pandas as pd, streamlit as st
from explorer.charts.theme import base, period_axis
from explorer.messages import plain
from explorer.widgets import show_chart

with st.container(key="texts"):
    for text in {TEXTS!r}:
        st.markdown(plain(text))
years = np.array(["1600", "1601", "1602"], dtype="datetime64[s]")
table = pd.DataFrame({{"period": years, "word": ["=1+1", "b", "c"]}})
show_chart(base(table).mark_point().encode(period_axis(table)), "Years.", table, "years")
1 / 0
"""
SERVE = """
import sys, explorer.launch as launch
launch.SCRIPT = sys.argv[1]
launch.launch(port=0, browser=False)
"""


@pytest.fixture
def shown(page, tmp_path):
    script, log = tmp_path / "page.py", tmp_path / "log"
    script.write_text(PAGE, encoding="utf-8")
    with log.open("wb") as output:
        command = [sys.executable, "-c", SERVE, script]
        with subprocess.Popen(command, stdout=output, stderr=output) as process:
            try:
                page.goto(wait_for_url(process, log))
                settle(page)
                yield page
            finally:
                process.terminate()


def test_text_dates_downloads_and_faults_reach_the_reader_as_meant(shown):
    texts = shown.locator(".st-key-texts p")
    assert [text.replace(WORD_JOINER, "") for text in texts.all_inner_texts()] == TEXTS
    assert texts.locator("*").count() == 0

    expect(shown.locator(".role-axis-label text")).to_have_text(["1600", "1601", "1602"])
    with shown.expect_download() as download:
        shown.get_by_role("button", name="CSV").click()
    assert download.value.path().read_text().splitlines()[1] == "1600-01-01,'=1+1"

    expect(shown.get_by_test_id("stAlertContentError")).to_contain_text("Your runs are safe")
    assert "ZeroDivisionError" not in shown.inner_text("body")
