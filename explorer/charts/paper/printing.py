"""Any chart as a file for print."""

import json
import os
import re
import textwrap
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from dltm_core.errors import InputError
from dltm_core.support.messages import printable
from dltm_core.support.outputs import write_file
from explorer.charts.paper.converter import convert
from explorer.charts.paper.fonts import font_warning
from explorer.charts.tables import inline, with_data

FORMATS = {"svg": "image/svg+xml", "pdf": "application/pdf", "png": "image/png"}
_WIDTH = 660
_PADDING = dict.fromkeys(("left", "right", "top", "bottom"), 8)
# On paper no tooltip gives the rest of a name that is cut short. For Vega, 0 is no limit.
_WHOLE = {"labelLimit": 0, "titleLimit": 0, "limit": 0, "maxExtent": _WIDTH}
_TEXT = {"labelColor": "black", "titleColor": "black", "labelFontSize": 12, "titleFontSize": 13}
_TEXT |= {"labelLimit": 0, "titleLimit": 0}
_CONFIG = {
    # The app brings Source Sans. In a broader font, its preview would cut off the note's lines.
    "font": "Helvetica, Arial, Liberation Sans, Source Sans, sans-serif",
    "view": {"stroke": None},
    "axis": _TEXT | {"titleFontWeight": "normal", "gridColor": "#e6e6e6", "domainColor": "#555"},
    "axisY": {"maxExtent": _WIDTH},
    "legend": _TEXT | {"titleFontWeight": "normal"},
    "header": _TEXT,
}


def save(
    chart: Any,
    path: str | os.PathLike[str],
    *,
    title: str = "",
    note: str = "",
    overwrite: bool = False,
) -> Path:
    """Write a chart for print: 16 cm wide, and on white.

    Parameters
    ----------
    chart : Chart
        Any of these charts.
    path : path
        Its ending chooses the format: .svg, .pdf or .png.
    title, note : str, optional
        A heading, and a smaller line under it. The chart keeps its own of each that is not given.
    overwrite : bool, optional
        Also replace a file that DLTM Explorer did not write, or that someone has changed.

    Returns
    -------
    Path
        The file.
    """
    path = Path(path).expanduser()
    (content,) = printed([for_print(chart, title, note)], path.suffix.lower().lstrip("."))
    return write_file(path, content, overwrite=overwrite)


def printed(specifications: Sequence[dict[str, Any]], kind: str) -> list[bytes]:
    if kind not in FORMATS:
        raise InputError(f"A figure cannot be written as {kind!r}. Choose svg, pdf or png.")
    if kind != "svg":
        # JSON escapes every letter outside ASCII, also in a table that is itself JSON text.
        codes = set(re.findall(r"\\u([0-9a-f]{4})", json.dumps(specifications)))
        if warning := font_warning("".join(chr(int(code, 16)) for code in codes)):
            warnings.warn(warning, stacklevel=3)
    return convert(list(specifications), kind)


def for_print(chart: Any, title: str = "", note: str = "") -> dict[str, Any]:
    """The chart's specification at a fixed size, with whole names and no colour left to a theme."""
    specification = _on_paper(with_data(chart, inline).to_dict(validate=False))
    if "layer" in specification or "mark" in specification:
        height = specification.get("height", 300)
        specification |= {
            "width": _WIDTH,
            "autosize": {"type": "fit-x", "contains": "padding"},
            "height": height,
        }
    if title or note:
        own, given = specification.get("title"), heading(title, note)
        if isinstance(own, dict):  # A figure's own note has the verdict.
            unsaid = ["text"] * (not title) + ["subtitle"] * (not note)
            given |= {part: own[part] for part in unsaid if part in own}
        specification["title"] = given
    return specification | {"background": "white", "padding": _PADDING, "config": _CONFIG}


def for_preview(chart: Any) -> dict[str, Any]:
    """The same for Streamlit, which takes a table as records and not as JSON text."""
    specification = for_print(chart)
    tables = specification.get("datasets", {})
    records = {k: json.loads(own) if isinstance(own, str) else own for k, own in tables.items()}
    return specification | {"datasets": records}


def heading(title: str, note: str) -> dict[str, Any]:
    """A title and a note under it, each broken into lines that fit the page."""
    lines = textwrap.wrap(printable(title), 72) or [""], textwrap.wrap(printable(note), 108)
    look = {
        "anchor": "start",
        "frame": "bounds",
        "fontSize": 15,
        "subtitleFontSize": 12,
        "offset": 10,
        # Streamlit would give the preview's heading the colours of the page's theme.
        "color": "black",
        "subtitleColor": "black",
    }
    return {"text": lines[0], "subtitle": lines[1], "subtitlePadding": 6, **look}


def _on_paper(value: Any, key: str = "") -> Any:
    if isinstance(value, dict):
        return {name: _WHOLE.get(name, _on_paper(part, name)) for name, part in value.items()}
    if isinstance(value, list):
        return [_on_paper(part) for part in value]
    return "black" if value == "currentColor" and key.lower().endswith("color") else value
