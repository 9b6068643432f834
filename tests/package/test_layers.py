"""Imports run one way: from pages down to the corpus."""

import ast
import inspect
import re
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import dltm_core as dltm

ROOT = Path(__file__).parents[2]

# A module belongs to the longest name here that it starts with, and imports from no later one.
LAYERS = [
    "dltm_core.support",
    "dltm_core.numerics",
    "dltm_core.corpus",
    "dltm_core.model",
    "dltm_core.static",
    "dltm_core.themes",
    "dltm_core.starts",
    "dltm_core.sampler",
    "dltm_core.runs",
    "dltm_core.posterior",
    "dltm_core.elicitation",
    "dltm_core",
    "explorer.charts",
    "explorer",
    "explorer.pages",
]
FIRST_ALLOWED = {"altair": "explorer.charts", "streamlit": "explorer"}


def rank(module):
    module = FIRST_ALLOWED.get(module.partition(".")[0], module)
    layers = [layer for layer in LAYERS if f"{module}.".startswith(f"{layer}.")]
    return LAYERS.index(max(layers, key=len)) if layers else -1


def imports(module, source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = module.split(".")[: -node.level] if node.level else []
            parts = [*package, *filter(None, [node.module])]
            yield from (".".join([*parts, alias.name]) for alias in node.names)


def breaches(module, source):
    if module == "dltm_core.support.migration":  # It works old figures out again, with any layer.
        return []
    return [name for name in imports(module, source) if rank(name) > rank(module)]


def read(*packages):
    return {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): path.read_text(encoding="utf-8")
        for package in packages
        for path in (ROOT / package).rglob("*.py")
    }


def test_no_module_imports_from_a_later_layer():
    sources = read("dltm_core", "explorer")
    assert {rank(module) for module in sources} == set(range(len(LAYERS)))
    found = {module: breaches(module, source) for module, source in sources.items()}
    assert {module: names for module, names in found.items() if names} == {}


@pytest.mark.parametrize(
    ("module", "source"),
    [
        ("dltm_core.corpus.dates.parsing", "from dltm_core.model import Model"),
        ("dltm_core.model.priors", "from ..sampler import Chain"),
        ("dltm_core.runs.folder", "def late():\n    from dltm_core import posterior"),
        ("dltm_core.fitting.api", "import altair"),
        ("explorer.charts.theme", "import streamlit as st"),
    ],
)
def test_a_breach_is_seen(module, source):
    assert len(breaches(module, source)) == 1


def reaches_the_draws(module, source):
    attributes = {n.attr for n in ast.walk(ast.parse(source)) if isinstance(n, ast.Attribute)}
    names = imports(module, source)
    return "_draws" in attributes or any("posterior.draws" in name for name in names)


def test_only_the_posterior_package_touches_the_draws():
    sources = read("dltm_core", "explorer", "benchmarks")
    touching = {module for module, source in sources.items() if reaches_the_draws(module, source)}
    assert "dltm_core.posterior.view" in touching
    assert {module for module in touching if not module.startswith("dltm_core.posterior.")} == set()


def test_no_page_reaches_for_a_private_member_of_a_posterior():
    private = re.compile(r"(posterior|reliability\(\)|convergence\(\)|redundancy\(\))\._\w")
    assert [module for module, source in read("explorer").items() if private.search(source)] == []


def test_the_library_has_no_import_circle():
    sources = read("dltm_core")
    del sources["dltm_core.support.migration"]
    needs = {
        module: {name.rpartition(".")[0] for name in imports(module, source)} & set(sources)
        | set(imports(module, source)) & set(sources)
        for module, source in sources.items()
    }
    order = list(TopologicalSorter(needs).static_order())
    assert order.index("dltm_core.studies.findings") < order.index("dltm_core.fitting.api")


@pytest.mark.parametrize(
    "name", ["trend_parts", "seasonal_profile", "word_changes", "methods", "change", "keywords"]
)
def test_the_pages_call_the_public_method(name):
    assert hasattr(dltm.Posterior, name)
    assert any(f"posterior.{name}(" in source for source in read("explorer").values())


def test_the_pages_take_the_laboratory_by_its_public_names():
    sources = read("explorer/views", "explorer/pages")
    names = {name for module, source in sources.items() for name in imports(module, source)}
    taken = {name for name in names if name.endswith((".Laboratory", ".prior_and_posterior"))}
    assert taken == {"dltm_core.Laboratory", "dltm_core.prior_and_posterior"}


def test_the_types_that_public_calls_return_are_public():
    calls = dltm.backtest, dltm.compare, dltm.simulate, dltm.fit, dltm.start, dltm.read_corpus
    for call in (*calls, dltm.Posterior.convergence, dltm.Posterior.redundancy):
        kind = inspect.signature(call).return_annotation
        assert getattr(kind, "__name__", kind) in dltm.__all__
