"""The docstrings are whole, their examples and the notebooks run, and the pages name real files."""

import doctest
import inspect
import re
import shutil
from functools import cached_property
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from docstring_parser import DocstringStyle, parse
from nbclient import NotebookClient

import dltm_core as dltm
from explorer import charts

ROOT = Path(__file__).parents[2]
REFERENCE = (ROOT / "docs" / "library.md").read_text(encoding="utf-8")
QUICK = "SAMPLER = dict(warmup=40, sweeps=80, workers=1, chains=1, progress=False)"
SMALL = {"tutorial": f'READING = dict(since="1971")\n{QUICK}', "choosing-priors": QUICK}


def public():
    for name in dltm.__all__:
        yield f"dltm_core.{name}", (found := getattr(dltm, name))
        for own in dir(found) if inspect.isclass(found) else ():
            member = inspect.getattr_static(found, own)
            kinds = property, cached_property, classmethod, staticmethod
            if own[0] != "_" and (inspect.isfunction(member) or isinstance(member, kinds)):
                yield f"dltm_core.{name}.{own}", getattr(found, own)
    for name in charts.__all__:
        yield f"explorer.charts.{name}", getattr(charts, name)


def parameters(thing):
    """Those of a function, or of a class that users make themselves."""
    is_call = inspect.isfunction(thing) or inspect.ismethod(thing)
    if not (is_call or thing in (dltm.Model, dltm.Priors, dltm.Preparation)):
        return []
    return [p for p in inspect.signature(thing).parameters.values() if p.name != "self"]


PUBLIC = dict(public())


def test_the_reference_has_every_public_name():
    names = [f"dltm_core.{name}" for name in dltm.__all__]
    names += [f"explorer.charts.{name}" for name in charts.__all__]
    assert set(re.findall(r"(?m)^::: (.*)", REFERENCE)) == set(names)


def test_every_parameter_and_every_table_is_explained():
    faults = []
    for name, thing in PUBLIC.items():
        doc = parse(inspect.getdoc(thing) or "", DocstringStyle.NUMPYDOC)
        explained = [p.arg_name for p in doc.params if p.args[0] == "param"]
        told = {word for own in explained for word in re.findall(r"\w+", own)}
        is_call = inspect.isfunction(thing) or inspect.ismethod(thing)
        result = str(inspect.signature(thing).return_annotation) if is_call else ""
        needs_axes = re.search("DataFrame|Series|array", result) and not doc.many_returns
        wanted = {p.name for p in parameters(thing)}
        if not doc.short_description or told != wanted or needs_axes:
            faults.append((name, told ^ wanted))
    assert faults == []


def test_the_examples_give_what_they_show(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(re.search(r"(?s)```python\n(.*)```", REFERENCE)[1], names)
    assert (names["pd"], names["charts"]) == (pd, charts)
    runner = doctest.DocTestRunner()
    for name, thing in PUBLIC.items():
        runner.run(doctest.DocTestParser().get_doctest(inspect.getdoc(thing), names, name, None, 0))
    assert runner.failures == 0
    assert runner.tries > 20


@pytest.mark.parametrize("name", SMALL)
def test_a_notebook_has_its_output_and_runs_at_a_small_size(tmp_path, name):
    notebook = nbformat.read(ROOT / "docs" / f"{name}.ipynb", as_version=4)

    def pictures():
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
        return sum("image/png" in output.get("data", {}) for output in outputs)

    saved = pictures()
    (settings,) = (cell for cell in notebook.cells if "SAMPLER = " in cell.source)
    settings.source += "\n" + SMALL[name]
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    assert pictures() == saved >= 2


def test_the_files_that_the_pages_name_exist():
    sources = {
        path.as_posix()
        for own in ("dltm_core", "explorer", "tests", "benchmarks")
        for path in (ROOT / own).rglob("*.py")
    }
    for page in (*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")):
        text = page.read_text(encoding="utf-8")
        for file in re.findall(r"`([\w/]+\.py)`", text):
            assert any(source.endswith(f"/{file}") for source in sources), (page.name, file)
        for link in re.findall(r"\]\((?!http|#)([^)#]+)", text):
            assert (page.parent / link).exists(), (page.name, link)
