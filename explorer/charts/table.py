"""The table of topics as CSV, Word or LaTeX."""

import io
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from dltm_core.posterior import Posterior
from dltm_core.posterior.diagnostics.reliability import MARK
from dltm_core.posterior.notes import crossings
from dltm_core.support.errors import InputError
from dltm_core.support.messages import printable, signed_range
from dltm_core.support.outputs import write_file
from dltm_core.support.tables import to_csv
from explorer.charts.notes import hidden_note, marked_labels, with_verdict

KINDS = {
    "csv": "text/csv",
    "docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
    "tex": "application/x-tex",
}
# Wide enough for "Stability" and a whole interval where a broad font stands in for Word's own.
_WIDTHS = (0.18, 0.28, 0.1, 0.3, 0.14)
_LATEX = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\textquotedbl{}"},
    **{"[": "{[}", "]": "{]}", "*": "{*}", "`": r"\textasciigrave{}", MARK: r"\dag{}"},
    **{"−": "$-$", "·": r"\textperiodcentered{}", "–": "--", "→": r"$\rightarrow$"},
}


def write_table(
    posterior: Posterior,
    path: str | os.PathLike[str],
    start: Any = None,
    end: Any = None,
    *,
    level: float = 0.95,
    overwrite: bool = False,
) -> Path:
    """Write `Posterior.summary` as a table for a paper.

    Parameters
    ----------
    posterior : Posterior
        The fit.
    path : path
        Its ending chooses the format: .csv, .docx (Word) or .tex (LaTeX).
    start, end : period, optional
        The two periods of the change, as in `Posterior.summary`.
    level : float, optional
        The probability that a band or an interval holds the true value.
    overwrite : bool, optional
        Also replace a file that DLTM Explorer did not write, or that someone has changed.

    Returns
    -------
    Path
        The file.
    """
    path = Path(path).expanduser()
    content = table_file(posterior, path.suffix.lower().lstrip("."), start, end, level)
    return write_file(path, content, overwrite=overwrite)


def table_file(
    posterior: Posterior, kind: str, start: Any, end: Any, level: float, order: Sequence[int] = ()
) -> bytes:
    if kind not in KINDS:
        raise InputError(f"The table cannot be written as {kind!r}. Choose csv, docx or tex.")
    table = in_order(posterior.summary(start, end, level=level), order)
    if kind == "csv":
        return to_csv(table.assign(verdict=posterior.reliability().verdict.headline))
    write = _word if kind == "docx" else _latex
    return write(cells(posterior, table, level), caption(posterior, table, level))


def in_order(table: pd.DataFrame, topics: Sequence[int]) -> pd.DataFrame:
    """The rows of these topics, in their order; or all, if there are none."""
    return table.set_index("topic").loc[list(topics)].reset_index() if topics else table


def cells(posterior: Posterior, table: pd.DataFrame, level: float) -> pd.DataFrame:
    """`Posterior.summary` as the text that a reader sees."""
    labels = marked_labels(posterior)
    rows = [
        {
            "Topic": f"{row.topic} · {labels[row.topic]}",
            "Top words": row.words,
            "Share": f"{row.share:.1%}",
            f"Change ({100 * level:g}% interval)": (
                f"{row.change:+z.1f} ({signed_range(row.lower, row.upper)})".replace("-", "−")
            ),
            "Stability": "–" if pd.isna(row.stability) else f"{row.stability:.2f}",
        }
        for row in table.itertuples()
    ]
    return pd.DataFrame(rows).map(printable)


def caption(posterior: Posterior, table: pd.DataFrame, level: float) -> str:
    first, last = (posterior.corpus.periods.labels.index(table[end][0]) for end in ("start", "end"))
    note = (
        "The topics. Share is the mean share of a document's words. Change is in percentage points "
        f"from {table['start'][0]} to {table['end'][0]}, with its {100 * level:g}% credible "
        "interval. Stability is how well independent fits find the topic again, from 0 to 1."
    )
    if any(len(posterior.members[topic]) > 1 for topic in table["topic"]):
        note += " A merged topic has that of its least stable member."
    if crossing := crossings(posterior, table["topic"], first, last):
        note += f" {crossing}"
    return with_verdict(note + hidden_note(posterior), posterior)


def _word(rows: pd.DataFrame, note: str) -> bytes:
    import docx
    from docx.enum.text import WD_ALIGN_PARAGRAPH
    from docx.shared import Cm, Pt

    document = docx.Document()
    document.core_properties.author = document.core_properties.comments = ""
    document.add_paragraph(note)
    table = document.add_table(len(rows) + 1, len(_WIDTHS), "Table Grid")
    table.autofit = False
    for column, width in zip(table.columns, _WIDTHS, strict=True):
        column.width = Cm(15.2 * width)
    for number, (row, texts) in enumerate(
        zip(table.rows, [rows.columns, *rows.to_numpy()], strict=True)
    ):
        for place, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
            cell.width, paragraph = Cm(15.2 * _WIDTHS[place]), cell.paragraphs[0]
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if place > 1 else WD_ALIGN_PARAGRAPH.LEFT
            run = paragraph.add_run(text)
            run.bold, run.font.size = number == 0, Pt(9)
    buffer = io.BytesIO()
    document.save(buffer)
    return buffer.getvalue()


def _latex(rows: pd.DataFrame, note: str) -> bytes:
    def line(texts: Any) -> str:
        return " & ".join(map(_escaped, texts)) + r" \\"

    lines = [
        r"% It needs no package. Text outside Latin alphabets needs XeLaTeX or LuaLaTeX.",
        r"\begin{table}",
        r"\centering\footnotesize",
        rf"\caption{{{_escaped(note)}}}",
        r"\begin{tabular}{p{0.17\linewidth}p{0.27\linewidth}rrr}",
        r"\hline",
        line(rows.columns),
        r"\hline",
        *map(line, rows.to_numpy()),
        r"\hline",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join([*lines, ""]).encode()


def _escaped(text: str) -> str:
    """Every character as itself. Two hyphens, commas or quotes would otherwise be joined."""
    apart = re.split(r"(?<=-)(?=-)|(?<=,)(?=,)|(?<=')(?=')", text)
    return "{}".join(part.translate(str.maketrans(_LATEX)) for part in apart)
