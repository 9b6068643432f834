"""The tick box beside Start. The hub is offline here, and its cache is empty."""

import re

import numpy as np
import pytest

import dltm_core as dltm
from dltm_core.corpus.meaning import files
from dltm_core.corpus.meaning.record import EncoderRecord
from dltm_core.runs.setup_file import Setup
from dltm_core.runs.workspace import list_runs
from dltm_core.sampler import Options
from dltm_core.samples import default_settings
from explorer import cli
from explorer.views.source import OpenSource
from tests.helpers.encoders import headlines
from tests.helpers.pages import open_page

SHORT = {"model": dltm.Model(3), "options": Options(chains=1, warmup=10, sweeps=20)}


@pytest.fixture
def source(tmp_path, workspace):
    frame = headlines()
    frame.loc[0, "text"] = "What is it?"
    frame.to_csv(path := str(tmp_path / "headlines.csv"), index=False)
    return OpenSource(path, "headlines", *default_settings(path))


@pytest.fixture
def downloadable(tiny_model, monkeypatch):
    """The tiny model stands in for any that is asked for. Returns the names that were."""
    asked = []
    monkeypatch.setattr(files, "fetch", lambda name, progress: asked.append(name) or tiny_model)
    return asked


def said(page):
    assert not page.exception and not page.error
    return " ".join(part.value for part in (*page.markdown, *page.warning, *page.info))


def started(page, key, workspace):
    before = set(list_runs(workspace))
    said(page.button(key=key).click().run())
    (directory,) = set(list_runs(workspace)) - before
    return dltm.open_run(directory).wait()


def test_short_english_texts_are_offered_meaning_and_encoded_once(
    source, workspace, downloadable, monkeypatch
):
    page = open_page("themes", source=source, **SHORT)
    assert "These texts are short, so tick **Read for meaning**" in said(page)
    page.checkbox(key="themes_start_meaning").check().run()
    assert "so tick" not in said(page)
    assert "in a few seconds, with a download of 91 MB, once" in said(page)
    assert downloadable == []
    assert page.session_state["session"].corpus.n_documents == 120
    first = started(page, "themes_start", workspace).corpus
    assert (first.vectors.shape, first.encoder.name) == ((120, 8), files.ENGLISH)

    page.switch_page("pages/run.py").run()
    assert "the texts have been read" in said(page)
    page.checkbox(key="run_go_meaning").uncheck().run()
    assert "119 documents" in said(page)
    plain = started(page, "run_go", workspace).corpus
    assert (plain.vectors, plain.n_documents) == (None, 119)

    monkeypatch.setattr(files.OnnxModel, "encode", None)
    page.checkbox(key="run_go_meaning").check().run()
    np.testing.assert_array_equal(started(page, "run_go", workspace).corpus.vectors, first.vectors)
    assert said(open_page("runs")).count("read for meaning") == 2


def test_the_map_waits_for_the_meaning_and_is_of_the_corpus_that_is_fitted(
    source, workspace, downloadable
):
    page = open_page("themes", source=source, **SHORT)
    page.checkbox(key="themes_start_meaning").check().run()
    assert "the encoder must read those first" in said(page)
    assert not page.get("vega_lite_chart")
    assert "must read" not in said(page.button(key="themes_read").click().run())
    session = page.session_state["session"]
    assert session.cut.themes.corpus is session.corpus
    assert session.corpus.encoder.name == files.ENGLISH


def test_with_no_network_no_run_starts(source, workspace):
    page = open_page("themes", source=source, **SHORT)
    page.checkbox(key="themes_start_meaning").check().run()
    assert "cannot be reached" in said(page.button(key="themes_start").click().run())
    assert list_runs(workspace) == []


def test_the_app_and_the_command_make_the_same_run_by_default(source, workspace, monkeypatch):
    monkeypatch.setattr("dltm_core.runs.handle.launch_supervisor", lambda *_, **__: None)
    page = open_page("themes", source=source)
    said(page.button(key="themes_start").click().run())
    cli.main(["fit", source.path, "--detach"])
    first, second = map(dltm.open_run, list_runs(workspace))
    assert first.corpus.encoder is None
    assert (first.corpus.counts != second.corpus.counts).nnz == 0
    setups = (Setup.of(run.corpus, run.model, run.options).to_toml() for run in (first, second))
    assert next(setups) == next(setups)


def test_other_texts_get_no_advice_and_another_language_gets_another_encoder(source):
    source.preparation = source.preparation.updated({"language": "german"})
    page = open_page("themes", source=source)
    assert not page.checkbox(key="themes_start_meaning").value
    assert "Meaning" not in said(page)
    assert "480 MB" in said(page.checkbox(key="themes_start_meaning").check().run())
    counts = dltm.Corpus.from_counts([[3, 1], [1, 2]] * 9, [1, 2] * 9)
    assert "run_go_meaning" not in [box.key for box in open_page("run", corpus=counts).checkbox]


def test_the_saved_set_up_follows_the_tick_box(source, tmp_path, monkeypatch):
    saved = tmp_path / "setup.toml"
    monkeypatch.setattr("streamlit.download_button", lambda _, data, **__: saved.write_text(data))
    page = open_page("run", corpus=dltm.read_corpus(source.path))
    assert Setup.read(saved).encoder is None
    page.checkbox(key="run_go_meaning").check().run()
    assert Setup.read(saved).encoder == EncoderRecord("model", files.ENGLISH)


def test_a_run_from_elsewhere_downloads_nothing_until_asked(workspace, tiny_model, downloadable):
    corpus = dltm.read_corpus(headlines(), meaning=True)
    options = {"chains": 1, "warmup": 10, "sweeps": 20, "progress": False}
    dltm.fit(corpus, dltm.Model(3), directory=workspace / "run", **options)
    downloadable.clear()
    page = open_page("topics", run_directory=workspace / "run")
    (kept,) = page.session_state["topics_choices"].values()
    kept.update(tab="Documents", documents_like="a ferry")
    assert "which is not here" in said(page.run())
    assert downloadable == []
    page.button(key="topics_like_download").click().run()
    assert downloadable == [files.ENGLISH]


def test_the_documents_tab_searches_by_a_sentence(workspace, default_encoder):
    options = {"chains": 1, "warmup": 10, "sweeps": 20, "progress": False}
    frame = headlines()
    frame.loc[77, "text"] = "Jails struggle with a surge in inmates"
    corpus = dltm.read_corpus(frame, meaning=True)
    dltm.fit(corpus, dltm.Model(3), directory=workspace / "run", **options)
    page = open_page("topics", run_directory=workspace / "run")
    (kept,) = page.session_state["topics_choices"].values()
    kept.update(tab="Documents", documents_like="The prisons are overcrowded")
    assert re.findall(r"source row (\d+)", said(page.run()))[0] == "78"
