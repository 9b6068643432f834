"""What travels holds the verdict, and holds the texts only on request."""

import io
import json
import re
import zipfile

import docx
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import dltm_core as dltm
from dltm_core.runs.edits import Edits
from explorer import charts
from explorer.charts.printing import for_print
from explorer.cli import main
from tests.helpers.pages import open_page
from tests.helpers.papers import papers

SECRETS = {"a text": b"QZX", "a column": b"case-7", "a covariate": b"Insider", "a note": b"nodate"}


@pytest.fixture(scope="module")
def private(tmp_path_factory):
    """Its texts, columns and notes hold the `SECRETS`. One author writes all of one theme."""
    table = papers()[::5].reset_index(drop=True)
    table["text"] += " [QZX]"
    table["case"] = [f"case-7{row}" for row in table.index]
    table["author"] = np.where(table["theme"] == "sea", "Insider", "Others")
    table["team"] = [f"team {row % 7}" for row in table.index]
    table.loc[0, "date"] = "nodate"
    corpus = dltm.read_corpus(table, "text", "date", ["desk", "author"], "year", until=2019)
    folder = tmp_path_factory.mktemp("private") / "run"
    settings = {"warmup": 20, "sweeps": 40, "workers": 1, "progress": False}
    dltm.fit(corpus, dltm.Model(4, covariates="desk"), directory=folder, **settings)
    return folder


def told(contents):
    whole = b"".join(contents)
    whole = re.sub(rb"(?s)<script nonce.*</script>", b"", whole)  # Vega has any three letters.
    return {name for name, secret in SECRETS.items() if secret in whole}


@pytest.mark.parametrize("texts", [False, True])
def test_the_commands_give_texts_and_other_columns_only_on_request(private, tmp_path, texts):
    for command, out in (("export", tmp_path), ("report", tmp_path / "report.html")):
        assert main([command, str(private), "--out", str(out), *["--texts"] * texts]) == 0
    assert told(path.read_bytes() for path in tmp_path.iterdir()) == set(SECRETS if texts else ())
    columns = set(pd.read_csv(tmp_path / "documents.csv"))
    others = columns ^ {"document", "period", "topic", "label", "share", "source_row", "desk"}
    assert others == ({"text", "date", "theme", "case", "author", "team"} if texts else set())


def test_a_figure_tells_of_a_few_speakers_and_names_no_unused_column(private):
    posterior = dltm.open_run(private).posterior()
    notes = " ".join(note(charts.figure(posterior, topic)) for topic in posterior.labels)
    assert "from a few sources" in notes and "Insider" not in notes


@pytest.fixture
def downloads(monkeypatch):
    """What each button of a page would give, by its file's name."""
    buttons = {}

    def button(label, data, file_name, *args, **options):
        buttons[file_name] = data

    monkeypatch.setattr("streamlit.download_button", button)
    return buttons


def test_the_apps_downloads_follow_its_tick_box(private, workspace, downloads):
    def contents():
        with zipfile.ZipFile(io.BytesIO(downloads["run.zip"]())) as archive:
            return [*map(archive.read, archive.namelist()), downloads["run.html"]()]

    page = open_page("topics", run_directory=private, linked_tab="Export")
    assert told(contents()) == set()
    page.checkbox("topics_export_texts").check().run()
    assert told(contents()) == set(SECRETS)
    assert sum(code.value.endswith("--texts") for code in page.code) == 2


def test_a_chart_from_a_page_has_the_verdict(private, workspace, downloads):
    open_page("run", run_directory=private)
    assert b"too early to quote" in re.sub(rb"<[^>]*>", b" ", downloads["prevalence.svg"]())


def note(chart, **heading):
    return " ".join(for_print(chart, **heading)["title"]["subtitle"])


@pytest.fixture
def doubted(settled):
    """The static fits did not find topic 1."""
    draws = settled._draws
    fits = draws.start.fits.copy()
    gaps = np.abs(fits / fits.sum(2, keepdims=True) - draws.overall_words[1]).sum(axis=2)
    fits[np.arange(len(fits)), gaps.argmin(axis=1)] = 1
    given = settled.corpus, settled.model, draws.options, draws.chains
    return dltm.Posterior(*given, finished=True, start=draws.start._replace(fits=fits))


def test_every_table_and_figure_has_the_verdict(doubted, tmp_path):
    headline = "2 of 3 topics can be quoted"
    doubted.export(tmp_path)
    about = json.loads((tmp_path / "export.json").read_text())
    tables = [tmp_path / "topics.csv", charts.write_table(doubted, tmp_path / "paper.csv")]
    tables = [pd.read_csv(path, keep_default_na=False) for path in tables]
    for table in (*tables, pd.DataFrame(about["topics"])):
        assert table["quotable"].tolist() == [True, False, True]
        assert table["doubt"].tolist() == ["", "unstable", ""]
    assert {about["verdict"]["headline"], *pd.concat(tables)["verdict"]} == {headline}
    with xr.open_dataset(tmp_path / "posterior.nc", group="posterior") as draws:
        assert draws.attrs["verdict"].startswith(headline)
    word = docx.Document(charts.write_table(doubted, tmp_path / "a.docx"))
    assert ["†" in cell.text for cell in word.tables[0].column_cells(0)[1:]] == [0, 1, 0]
    for text in (
        word.paragraphs[0].text,
        charts.write_table(doubted, tmp_path / "a.tex").read_text().replace(r"\dag{}", "†"),
        note(charts.figure(doubted)),
        note(charts.figure(doubted, 0), title="A title of my own"),
    ):
        assert f"{headline}. In doubt: topic 1. † marks a topic that the checks doubt." in text


def test_a_merge_made_in_the_app_has_the_doubts_of_its_members(doubted):
    table = doubted._showing(Edits(merges={"Pair": [0, 1]})).summary()
    assert table[["topic", "quotable", "doubt"]].to_numpy().tolist() == [
        [0, False, "unstable"],
        [2, True, ""],
    ]


def test_the_methods_give_the_evidence_briefly(doubted):
    text, mixing = doubted.methods(), doubted.convergence().topics
    for phrase in (
        f"R-hat was at most {mixing['r_hat'].max():.2f}",
        f"at least {mixing['ess'].min():,.0f}",
        "They shared their first 375 sweeps",
        "The length was fixed",
        "2 of 3 topics can be quoted",
        "95% confidence intervals that count whole groups",
    ):
        assert phrase in text
    assert "agree" not in text and "went on" not in text and len(text.split()) <= 250
