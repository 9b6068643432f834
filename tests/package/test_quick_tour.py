"""One short way through every dependency. CI also runs it with each at its lowest version."""

import io

import docx
import pytest
import xarray as xr
from streamlit.testing.v1 import AppTest

import dltm_core as dltm
from explorer import charts
from explorer.launch import SCRIPT
from explorer.report import render
from tests.helpers.examples import DATA


def test_from_a_file_to_the_exports(tmp_path, workspace):
    corpus = dltm.read_corpus(DATA / "town-news.csv", covariates="district")
    model = dltm.Model(3, covariates="district", seed_words={"Port": ["harbour"]})
    short = {"warmup": 40, "sweeps": 80, "workers": 1, "progress": False}
    posterior = dltm.fit(corpus, model, directory=workspace / "run", **short)
    assert posterior.prevalence()["mean"].sum() == pytest.approx(corpus.n_periods, rel=1e-3)
    assert posterior.transform("The harbour and its ferry").argmax() == 0
    assert posterior.search("harbour")["text"].str.contains("(?i)harbour").all()
    posterior.export(tmp_path / "out")
    with xr.open_datatree(tmp_path / "out" / "posterior.nc") as tree:
        assert tree["posterior"]["prevalence"].shape[2:] == (corpus.n_periods, 3)
    assert b"Port" in render(posterior, "Town news")
    assert charts.save(charts.figure(posterior, 0), tmp_path / "a.pdf").read_bytes()[:4] == b"%PDF"
    table = charts.write_table(posterior, tmp_path / "a.docx").read_bytes()
    assert len(docx.Document(io.BytesIO(table)).tables[0].rows) == 4

    app = AppTest.from_file(str(SCRIPT), default_timeout=120)
    app.query_params["run"] = "run"
    for page in ("topics", "checks", "forecast"):
        app.run().switch_page(f"pages/{page}.py").run()
        assert app.title and not app.exception and not app.error
