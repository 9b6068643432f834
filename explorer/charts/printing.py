"""Any chart as a file for print: at a fixed width, on white, and with whole names."""

import json
import os
import re
import subprocess
import sys
import textwrap
import unicodedata
import warnings
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import altair as alt

from dltm_core.support.errors import InputError, RunError
from dltm_core.support.messages import printable, series
from dltm_core.support.outputs import write_file
from explorer.charts.layers import inline, with_data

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
_PATIENCE_SECONDS = 600
_SCRIPT = Path(__file__).with_name("converting.py")
# The program that draws figures brings a font for these.
_BUILT_IN = ("LATIN", "GREEK", "CYRILLIC", "MODIFIER", "MICRO", "MASCULINE", "FEMININE")
_CJK = dict.fromkeys(("CJK", "IDEOGRAPHIC"), "Chinese")
_CJK |= dict.fromkeys(("HIRAGANA", "KATAKANA", "KATAKANA-HIRAGANA"), "Japanese")
_CJK |= {"HANGUL": "Korean"}
_IN_NO_FONT = "\u0378"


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
        specification.setdefault("height", 300)
        specification |= {"width": _WIDTH, "autosize": {"type": "fit-x", "contains": "padding"}}
    if title or note:
        own, given = specification.get("title"), heading(title, note)
        if isinstance(own, dict):  # A figure's own note has the verdict.
            said = {"text": title, "subtitle": note}
            given |= {part: own[part] for part in said if part in own and not said[part]}
        specification["title"] = given
    return specification | {"background": "white", "padding": _PADDING, "config": _CONFIG}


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


def convert(specifications: list[dict[str, Any]], kind: str) -> list[bytes]:
    """Vega-Lite charts as "svg", "pdf" or "png"; or with "script", the JavaScript for them.

    With "letter", each specification holds one `letter`, which is drawn as a PNG. vl-convert runs
    in a process of its own: it reserves gigabytes of address space, and aborts under a limit.
    """
    request = json.dumps([alt.SCHEMA_VERSION.lstrip("v"), kind, specifications]).encode()
    try:
        done = subprocess.run(
            [sys.executable, "-P", _SCRIPT],
            input=request,
            capture_output=True,
            timeout=_PATIENCE_SECONDS,
        )
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2][:200]
    except (OSError, subprocess.TimeoutExpired) as error:
        raise RunError(f"The program that draws figures could not run: {error}.") from error
    if done.returncode:
        raise RunError(
            f"The program that draws figures stopped ({cause or f'status {done.returncode}'}). "
            "It cannot run under a limit on address space, so lift any (ulimit -v), or use another "
            "machine. The run is safe, and its tables can still be exported."
        )
    return [bytes.fromhex(line) for line in done.stdout.decode().split()]


def font_warning(text: str) -> str:
    """The scripts of this text that no installed font has, and a font for each; or nothing."""
    letters: dict[str, str] = {}
    for letter in sorted(filter(str.isalpha, set(unicodedata.normalize("NFKC", text)))):
        if (script := unicodedata.name(letter, "LATIN").split()[0]) not in _BUILT_IN:
            letters[script] = letter
    missing = [script for script, letter in letters.items() if not _has_font(letter)]
    if not missing:
        return ""
    scripts = dict.fromkeys(_CJK.get(script, script.title()) for script in missing)
    fonts = dict.fromkeys(f"Noto Sans {'CJK' if own in _CJK else own.title()}" for own in missing)
    return (
        f"No font on this computer has {series(scripts)} characters, so they print as boxes in "
        f"a PDF or a PNG. Install {series(fonts)}, and make the figure again. An SVG file uses the "
        "fonts of the computer that opens it."
    )


@lru_cache(200)
def _has_font(letter: str) -> bool:
    """A letter without a font is drawn as the same box as a character that does not exist."""
    drawn, box = convert([{"letter": letter}, {"letter": _IN_NO_FONT}], "letter")
    return drawn != box
