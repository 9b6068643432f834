"""The tables, the NetCDF file, the report and their commands."""

import errno
import io
import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from arviz_stats.base import array_stats

import dltm_core as dltm
from dltm_core.corpus import Periods
from dltm_core.posterior import export
from dltm_core.runs.manifest import Manifest
from dltm_core.runs.setup_file import Setup
from dltm_core.support.tables import to_csv
from explorer.cli import main
from explorer.report import render
from explorer.views.topics.export import zipped


def test_the_tables_hold_what_the_library_returns(known, tmp_path):
    paths = known.export(tmp_path / "new" / "folder", level=0.8)
    assert sorted(paths) == sorted(paths[0].parent.glob("[!.]*"))
    tables = {path.stem: pd.read_csv(path) for path in paths if path.suffix == ".csv"}
    expected = {
        "prevalence": known.prevalence(0.8, observed=True),
        "forecasts": known.forecast(2, 0.8),
        "effects": known.effects(level=0.8).drop(columns=["value", "baseline"]),
        "topics": known.topics(),
    }
    for name, table in expected.items():
        pd.testing.assert_frame_equal(tables[name][list(table)], table, check_dtype=False)
    shares = tables["document_topics"].pivot(index="document", columns="topic", values="share")
    np.testing.assert_allclose(shares, known.document_topics(), atol=1e-6)
    assert tables["documents"]["topic"].tolist() == shares.idxmax(axis=1).tolist()
    assert tables["documents"]["party"].tolist() == known.corpus.covariates["party"].tolist()
    words = tables["words"].query("period == 3")
    np.testing.assert_allclose(words["upper"], known.keywords(None, 3, n=20, level=0.8)["upper"])
    assert Setup.read(paths[0].with_name("setup.toml")).model == known.model


@pytest.mark.parametrize("labels", [{0: "plain", 2: "one"}, {1: '=a,"b"\r\nc', 0: "Zwölf", 2: ""}])
def test_the_documents_shares_in_pieces_are_the_whole_table(labels, monkeypatch):
    monkeypatch.setattr(export, "_ROWS_A_PIECE", 7)
    shares = np.random.default_rng(0).dirichlet([0.05] * 3, 11).astype(np.float32)
    rows = [(d, k, labels[k], shares[d, k]) for d in range(11) for k in sorted(labels)]
    whole = to_csv(pd.DataFrame(rows, columns=["document", "topic", "label", "share"]))
    joined = b"".join(export.document_topics_csv(shares, labels))
    assert joined[:30] == whole[:30]
    found, expected = (
        pd.read_csv(io.BytesIO(own), dtype={"share": np.float32}) for own in (joined, whole)
    )
    pd.testing.assert_frame_equal(found, expected, check_exact=True)


def test_the_netcdf_file_holds_aligned_chains_in_arviz_layout(known, tmp_path):
    known.export(tmp_path)
    with xr.open_datatree(tmp_path / "posterior.nc") as tree:
        draws = tree["posterior"].to_dataset().load()
        assert tree["sample_stats"]["sweep"].min() == 201
    assert draws["prevalence"].dims == ("chain", "draw", "period", "topic")
    assert draws["pooled"].values.tolist() == [True, True]
    mean = draws["prevalence"].mean(("chain", "draw")).values.ravel()
    np.testing.assert_allclose(mean, known.prevalence()["mean"], atol=1e-6)
    assert array_stats.rhat(draws["prevalence"].values, chain_axis=0, draw_axis=1).max() < 1.2
    assert draws["state_name"].values.tolist()[-2:] == ["party: right", "age"]
    assert "word_variance" in draws and "drift_variance" not in draws


def test_the_netcdf_file_opens_however_old_the_texts(known, tmp_path):
    old, draws = replace(known.corpus, periods=Periods("decade", 150, 12)), known._draws
    dltm.Posterior(old, known.model, draws.options, draws.chains, finished=True).export(tmp_path)
    with xr.open_dataset(tmp_path / "posterior.nc", group="posterior") as opened:
        assert opened["period"].values.tolist()[:2] == ["1500s", "1510s"]
    assert pd.read_csv(tmp_path / "prevalence.csv")["period"][0] == "1500-01-01"


def test_names_reach_every_table_and_no_cell_is_a_formula(news, markup, tmp_path):
    news.rename({0: markup, 1: "@one", 2: "Zwölf"})
    with zipfile.ZipFile(io.BytesIO(zipped(news, 0.95, texts=True))) as archive:
        assert archive.namelist() == list(export.CONTENTS)
        archive.extractall(tmp_path)
    for path in set(tmp_path.glob("*.csv")) - {tmp_path / "branches.csv"}:
        table = pd.read_csv(path)
        labels = table["topic_label" if path.stem == "documents" else "label"]
        names = {f"'{markup}", "'@one", "Zwölf"}
        assert set(labels) <= names if path.stem == "jumps" else set(labels) == names
        cells = pd.read_csv(path, header=None, dtype=str).stack().dropna()
        assert not cells.str.match("[=@+]").any()
    with xr.open_dataset(tmp_path / "posterior.nc", group="posterior") as draws:
        assert "softmax" in draws["prevalence"].attrs["definition"]
        assert draws["document_variance_by_topic"].dims == ("chain", "draw", "topic")
        assert draws["jumps"].dims == draws["prevalence"].dims
        assert draws["label"].values.tolist() == [markup, "@one", "Zwölf"]


def test_an_export_replaces_an_export_and_nothing_else(news_run, tmp_path, capsys):
    command = ["export", str(news_run.directory), "--out"]
    assert main([*command, str(tmp_path / "out")]) == 0
    assert main([*command, str(tmp_path / "out"), "--level", "0.5"]) == 0
    assert json.loads((tmp_path / "out" / "export.json").read_text())["level"] == 0.5
    mine = tmp_path / "documents.csv"
    mine.write_text("my only copy")
    for arguments, message in [
        ([*command, str(tmp_path)], "would replace documents.csv"),
        ([*command, str(mine)], "is a file"),
        ([*command, str(mine / "below")], "Cannot write"),
        ([*command, str(tmp_path / "never"), "--level", "95"], "level is 95"),
        (["report", str(news_run.directory), "--out", str(mine)], "would replace documents.csv"),
        (["report", str(news_run.directory), "--out", str(tmp_path)], "is a folder"),
        (["report", str(tmp_path), "--out", str(tmp_path / "never")], "is not a run"),
    ]:
        assert main(arguments) == 2
        assert message in capsys.readouterr().err
    assert mine.read_text() == "my only copy" and not (tmp_path / "never").exists()


def test_an_edited_table_stops_an_export_until_it_is_told_to_overwrite(news_run, known, tmp_path):
    folder = known.export(tmp_path / "out")[0].parent
    with (folder / "topics.csv").open("a") as file:
        file.write("my own row")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    command = ["export", str(news_run.directory), "--out", str(folder)]
    assert main(command) == 2
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
    assert main([*command, "--overwrite"]) == 0
    assert "my own row" not in (folder / "topics.csv").read_text("utf-8")


def test_an_unfinished_run_is_marked_as_provisional(news_run, tmp_path, capsys):
    manifest = Manifest.read(news_run.directory)
    replace(manifest, options=replace(manifest.options, sweeps=260)).write(news_run.directory)
    assert main(["export", str(news_run.directory), "--out", str(tmp_path)]) == 0
    assert "provisional" in capsys.readouterr().err
    assert json.loads((tmp_path / "export.json").read_text())["provisional"] is True
    assert main(["report", str(news_run.directory), "--out", str(tmp_path / "r.html")]) == 0
    assert "<b>Provisional.</b> The run is 50% done" in (tmp_path / "r.html").read_text("utf-8")


def test_the_methods_paragraph_says_what_was_done(known):
    text = known.methods(level=0.9)
    for phrase in (
        "960 documents",
        "a local linear trend, a cycle of 4 periods",
        "time-varying effect of age",
        "800 sweeps, of which the first 200 were discarded",
        "90% posterior credible bands",
        "It is too early to quote any topic",
    ):
        assert phrase in text


def test_the_methods_paragraph_does_not_count_a_dropped_passage_as_a_record():
    long = "\n\n".join(
        ["Ships sail from the harbour at dawn."] * 3 + ["So it is, and so it was."] * 2
    )
    table = pd.DataFrame({"year": [2001, 2002, 2003], "text": [long, f"{long} Sail.", ""]})
    preparation = {"language": "english", "passage_words": 7, "min_words": 3}
    corpus = dltm.read_corpus(table, "text", "year", preparation=preparation)
    assert len(corpus.dropped) > 1
    posterior = dltm.fit(corpus, dltm.Model(1), chains=1, warmup=0, sweeps=1, progress=False)
    assert "Of the source's 3 records, 1 gave no document." in posterior.methods()


@pytest.mark.parametrize(
    ("n_periods", "model", "options"),
    [
        (1, dltm.Model(1), {"chains": 1, "warmup": 0, "sweeps": 1}),
        (3, dltm.Model(2, F=[1, 0], G=[[1, 1], [0, 1]], priors=dltm.Priors.paper()), {"sweeps": 8}),
    ],
    ids=["one of everything", "own DLM"],
)
def test_odd_fits_can_be_exported_and_reported(n_periods, model, options, tmp_path):
    from explorer.report import render

    corpus = dltm.simulate(model, n_periods=n_periods, n_terms=5, documents_per_period=5).corpus
    fit = dltm.fit(corpus, model, workers=1, progress=False, **({"warmup": 4} | options))
    fit.export(tmp_path)
    assert len(pd.read_csv(tmp_path / "prevalence.csv")) == n_periods * model.n_topics
    assert pd.read_csv(tmp_path / "effects.csv").empty
    assert render(fit, "Odd").count(b'<h3 id="topic-') == model.n_topics


def test_arviz_summarises_the_netcdf_file(known, tmp_path):
    import arviz

    known.export(tmp_path)
    table = arviz.summary(arviz.from_netcdf(tmp_path / "posterior.nc"), round_to=5)
    shares = table[table.index.str.startswith("prevalence")]["mean"].astype(float)
    np.testing.assert_allclose(shares, known.prevalence()["mean"], atol=1e-3)


@pytest.mark.parametrize("failing", ["making", "moving"])
def test_a_failed_export_leaves_the_older_one_whole(known, tmp_path, monkeypatch, failing):
    known.export(tmp_path)
    before, move = {path: path.read_bytes() for path in tmp_path.iterdir()}, Path.replace

    def full(*paths):
        if failing == "making" or paths[0].match("new/jumps.csv"):
            raise OSError(errno.ENOSPC, "No space left")
        move(*paths)

    monkeypatch.setattr(*((export, "jumps") if failing == "making" else (Path, "replace")), full)
    with pytest.raises(dltm.RunError, match=r"No space left\. If the disk is full"):
        known.export(tmp_path, 0.5)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_what_is_shared_names_the_file_and_not_its_folder(early_papers, tmp_path):
    posterior, source = early_papers.posterior(), Path(early_papers.corpus.origin.source)
    assert source.is_absolute()
    contents = [path.read_bytes() for path in posterior.export(tmp_path)]
    for content in (*contents, render(posterior, "Papers")):
        assert source.parent.name.encode() not in content
    assert Setup.read(tmp_path / "setup.toml").source == str(tmp_path / source.name)
