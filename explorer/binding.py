"""Widgets that show a value which is kept elsewhere, and report each change that the user makes.

Each function returns a widget's keyword arguments.

With every message the browser sends the values of all its widgets, even of those that have just
left the page. Streamlit takes each one that differs from its own record for a change. So a value is
never set in a widget that is on show, where the browser's next message could set it back. A new
widget takes that one's place, and a widget reports only what differs from its own last value.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import streamlit as st

Changed = Callable[[Any], None]


@dataclass
class _Widget:
    key: str
    value: Any
    labels: Mapping[Any, Any]


def bound(key: str, value: Any, changed: Changed) -> dict[str, Any]:
    """For a slider, a tick box, or a box for a number or a text."""
    return _following(key, value, changed) | {"value": value}


def bound_choice(key: str, value: Any, changed: Changed, options: Iterable[Any]) -> dict[str, Any]:
    """For a select box or radio buttons. If labels can change, give `options` as a dict of them."""
    listed = list(options)
    index = listed.index(value) if value in listed else None
    return _following(key, value, changed, options) | {"options": listed, "index": index}


def bound_picks(key: str, value: Any, changed: Changed, options: Iterable[Any]) -> dict[str, Any]:
    """The same for a multiselect or a segmented control."""
    return _following(key, value, changed, options) | {"options": list(options), "default": value}


def bound_without_default(key: str, value: Any, changed: Changed) -> dict[str, Any]:
    """For tabs, which a default would draw afresh, and for a number box that may be emptied."""
    options = _following(key, value, changed)
    st.session_state.setdefault(options["key"], value)
    return options


def replaced_widgets_css() -> str:
    """The browser keeps a replaced widget beside the new one until the page is drawn. Hide it."""
    names = (re.sub(r"[^\w-]", "-", key, flags=re.A) for key in st.session_state.get("widgets", ()))
    return "".join(f".st-key-{name} + .st-key-{name} {{display: none}}" for name in names)


def _following(key: str, value: Any, changed: Changed, options: object = None) -> dict[str, Any]:
    widgets, labels = st.session_state.setdefault("widgets", {}), {}
    widget = widgets.get(key) or _Widget(key, value, {})
    relabelled = False
    if isinstance(options, Mapping):  # The browser knows a choice by its label.
        labels, chosen = dict(options), value if isinstance(value, list) else [value]
        relabelled = any(
            widget.labels.get(one, labels.get(one)) != labels.get(one) for one in chosen
        )
    if widget.value != value or relabelled:
        widget = _Widget(f"{widget.key} ", value, {})  # A space leaves its CSS class as it was.
    widgets[key], widget.labels = widget, labels

    def report() -> None:
        if (new := st.session_state[widget.key]) != widget.value:
            widget.value = new
            changed(new)

    return {"key": widget.key, "on_change": report}
