"""Every download button of the app gives its file, and every figure is fit for paper."""

import io
import json
import re
from xml.etree import ElementTree

import pandas as pd
import pytest

import dltm_core as dltm
from dltm_core.posterior.editing import Editor
from explorer.charts import printing
from explorer.charts.printing import convert
from explorer.state import STEPS
from explorer.views.topics.places import PLACES
from tests.helpers.examples import DATA
from tests.helpers.pages import open_page, show

LONG = "The harbour, its ferries and its fishing boats, before the new bridge was built"
VIEWS = [
    *({"tab": place} for place in PLACES),
    *({"tab": "Overview", "view": view} for view in ("stacked", "lifespans", "map")),
    *({"tab": "Words", "words_view": view} for view in ("river", "ranks", "paths")),
]


@pytest.fixture
def files(monkeypatch):
    """What the buttons give, by file name. Each is pressed when it is first drawn.

    The converter is slow to start, so a figure gives the specification that it would be sent.
    """
    given = {}

    def button(label, data, file_name, *args, **options):
        if file_name not in given and not file_name.endswith((".svg", ".png")):
            given[file_name] = data() if callable(data) else data

    monkeypatch.setattr("streamlit.download_button", button)
    monkeypatch.setattr(printing, "convert", lambda specifications, kind: specifications)
    return given


def test_every_download_gives_a_file_that_stands_alone(news_run, harbour, files, runs_here):
    news_run.posterior().rename({harbour: LONG})
    Editor(news_run.posterior()).mark(["2017-03: The grid"])
    corpus, model, studies = news_run.corpus, dltm.Model(3), news_run.directory / "studies"
    short = {"chains": 1, "warmup": 5, "sweeps": 10}
    with runs_here():
        dltm.placebo(corpus, model, studies / "placebo", **short)
        dltm.backtest(corpus, model, studies / "back-test", periods=1, **short)
        dltm.compare(corpus, [dltm.Model(2), model], studies / "comparisons" / "sizes", **short)

    page = open_page("topics", run_directory=news_run.directory, topic=harbour)
    lines = "\n".join(f"{year}, {year % 3}" for year in range(2011, 2019))
    show(page, series_lines=f"year, Oil\n{lines}", query="harbour", text="boat pier")
    show(page, event_when="2017-03-01")
    for choices in VIEWS:
        show(page, **choices)
    page.switch_page(STEPS["corpus"].script).run()
    page.text_input(key="corpus_path").set_value(str(DATA / "town-news.csv")).run()
    for step in (step for step in STEPS if step != "topics"):
        page.switch_page(STEPS[step].script).run()
        for tab in [tab.label for tab in page.tabs][1:]:
            page.session_state[f"{step}_tab"] = tab
            assert not page.run().exception and not page.error, (step, tab)
        assert not page.exception and not page.error, step

    assert {"wording.csv", "wording_over_time.csv", "news.html", "news.zip"} < set(files)
    assert {"backtest_errors.pdf", "comparison.pdf", "trace.pdf", "topics.docx"} < set(files)
    assert {"documents-per-period.pdf", "setup.toml"} < set(files)
    for name, content in files.items():
        assert content, name
        if name.endswith(".csv"):
            assert len(pd.read_csv(io.BytesIO(content)).columns) > 1, name
    assert set(pd.read_csv(io.BytesIO(files["wording.csv"]))["label"]) == {LONG}

    figures = {name: content for name, content in files.items() if name.endswith(".pdf")}
    assert "currentColor" not in json.dumps(figures)
    drawn = zip(figures, convert(list(figures.values()), "svg"), strict=True)
    said = {name: " ".join(ElementTree.fromstring(svg).itertext()) for name, svg in drawn}
    for name, text in said.items():
        assert not re.search(r"…|Click|Point at|The file|above\.|[Yy]our series", text), name
    assert "The topics after The grid" in said["event.pdf"] and LONG in said["event.pdf"]
    assert "Change of Oil" in said["changes.pdf"]
