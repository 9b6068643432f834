"""The app shows the library's messages without the names that only code has."""

import ast
import re
from pathlib import Path

import pytest

import dltm_core
from dltm_core import InputError, Model, Priors
from dltm_core.support.messages import IN_PYTHON, option
from explorer.messages import in_app_words, unescaped

CODE = re.compile(r"`|\b[a-z]+_[a-z_]+\b|\w\(\.\.\.|\w\(\)|\w=\S|--[a-z]|DataFrame|\bNone for\b")
# The starts of messages that only a program can bring about, or that hold a name of another kind.
NOT_FOR_THE_APP = (
    "# A DLTM Explorer set-up",
    "A corpus cannot be read from a",
    "A fit like another starts",
    "A split needs",
    "A … is not a corpus",
    "Give the further columns",
    "Give a column's name, or a",
    "Give …, in order",
    "That is not a run",
    "The formula … cannot",
    "The map has no topic",
    "The model has no cycle",
    "Themes are a start",
    "There is no encoding",
    "covariates must be",
    "meaning must be",
    "other is",
    "posterior is",
    "priors is",
    "seed_ids must",
    "seed_words is",
    "slices must be",
    "… is not a model",
)


def said(message):
    return unescaped(in_app_words(message))


def written(node):
    """The text of a string in the source, with … for what is filled in."""
    if isinstance(node, ast.JoinedStr):
        return "".join(map(written, node.values))
    if isinstance(node, ast.FormattedValue):
        known = {"option": option("some_setting"), "IN_PYTHON": IN_PYTHON}
        return known.get(ast.unparse(node.value).partition("(")[0], "…")
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else ""


def sentences(path):
    nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    parts = {part for node in nodes if isinstance(node, ast.JoinedStr) for part in node.values}
    texts = (written(node) for node in set(nodes) - docstrings - parts)
    return [text for text in texts if len(text.split()) > 4 and text.rstrip()[-1] in ".)"]


def test_no_message_that_a_page_can_show_names_code():
    texts = [s for path in Path(dltm_core.__file__).parent.rglob("*.py") for s in sentences(path)]
    assert len(texts) > 300
    shown = [said(text) for text in texts if not text.startswith(NOT_FOR_THE_APP)]
    assert [text for text in shown if CODE.search(text)] == []


def test_a_setting_is_called_by_its_control():
    with pytest.raises(InputError) as refusal:
        Priors(word_variance=0)
    assert re.fullmatch(r"“σ0²” is 0\. Give a number from \S+ to \d+\.", said(refusal.value))
    with pytest.raises(InputError) as refusal:
        Model(1, seed_words={"a": "war", "b": "tax"})
    assert "but “Number of topics” is 1" in said(refusal.value)
    assert said(f"Set {option('date_order')} to day-first.") == "Set “Date order” to day-first."


def test_the_users_own_words_stay():
    text = "The column 'min_count' of n_topics.csv isn't a date: it has “max_terms”."
    assert said(text) == text
