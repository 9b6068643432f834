"""The notebook runs, and the library's reference names everything public."""

import re
from pathlib import Path

import nbformat
from nbclient import NotebookClient

import dltm_core as dltm
from explorer import charts

DOCS = Path(__file__).parents[2] / "docs"


def test_the_tour_runs_and_draws_its_charts(tmp_path):
    notebook = nbformat.read(DOCS / "tour.ipynb", as_version=4)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    pages = [output["data"].get("text/html", "") for output in outputs if "data" in output]
    drawn = sum(cell.source.count("charts.") for cell in notebook.cells if "outputs" in cell)
    assert sum("vegaEmbed" in page for page in pages) == drawn > 5
    for name in ("Corpus", "Run", "Posterior"):
        assert any(f"<caption>{name}" in page for page in pages)
    assert not any("Warning" in output.get("text", "") for output in outputs)


def test_the_reference_names_everything_public():
    named = set(
        re.findall(
            r"\w+", " ".join(re.findall("`(.+?)`", (DOCS / "library.md").read_text("utf-8")))
        )
    )
    kinds = dltm.Corpus, dltm.Posterior, dltm.Run
    members = [name for kind in kinds for name in dir(kind) if not name.startswith("_")]
    assert {*dltm.__all__, *charts.__all__, *members} <= named
