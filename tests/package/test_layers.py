"""Imports run one way: from pages down to the corpus."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

# A module belongs to the longest name here that it starts with, and imports from no later one.
LAYERS = [
    "dltm_core.errors",
    "dltm_core.support.messages",
    "dltm_core.support.validation",
    "dltm_core.support.jit",
    "dltm_core.support.lazy",
    "dltm_core.support.spreadsheet",
    "dltm_core.corpus",
    "dltm_core.model",
    "dltm_core.sampler",
    "dltm_core.runs",
    "dltm_core.setup_file",
    "dltm_core.posterior",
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
    return [name for name in imports(module, source) if rank(name) > rank(module)]


def test_no_module_imports_from_a_later_layer():
    sources = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): path.read_text(encoding="utf-8")
        for package in ("dltm_core", "explorer")
        for path in (ROOT / package).rglob("*.py")
    }
    assert {rank(module) for module in sources} == set(range(len(LAYERS)))
    found = {module: breaches(module, source) for module, source in sources.items()}
    assert {module: names for module, names in found.items() if names} == {}


@pytest.mark.parametrize(
    ("module", "source"),
    [
        ("dltm_core.corpus.dates.parsing", "from dltm_core.model import Model"),
        ("dltm_core.model.priors", "from ..sampler import Chain"),
        ("dltm_core.runs.folder", "def late():\n    from dltm_core import posterior"),
        ("dltm_core.api", "import altair"),
        ("explorer.charts.theme", "import streamlit as st"),
    ],
)
def test_a_breach_is_seen(module, source):
    assert len(breaches(module, source)) == 1
