"""The table of topics, or of a regression, as CSV, Word or LaTeX."""

import io
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from dltm_core.corpus.dates.periods import THROUGH
from dltm_core.posterior import Posterior
from dltm_core.posterior.diagnostics.reliability import MARK
from dltm_core.posterior.notes import crossings
from dltm_core.posterior.view import labelled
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
_WIDTHS, _REGRESSION_WIDTHS = (0.18, 0.28, 0.1, 0.3, 0.14), (0.25, 0.39, 0.12, 0.24)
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
    start, end : period or pair of periods, optional
        The two periods or spans of the change, as in `Posterior.summary`.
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
    content = table_file(posterior, start, end, level, (), _kind(path))
    return write_file(path, content, overwrite=overwrite)


def table_file(
    posterior: Posterior, start: Any, end: Any, level: float, order: Sequence[int], kind: str
) -> bytes:
    table = in_order(posterior.summary(start, end, level=level), order)
    if kind == "csv":
        return to_csv(table.assign(verdict=posterior.reliability().verdict.headline))
    write = _word if kind == "docx" else _latex
    return write(cells(posterior, table, level), caption(posterior, table, level), _WIDTHS)


def write_regression(
    posterior: Posterior,
    table: pd.DataFrame,
    path: str | os.PathLike[str],
    *,
    overwrite: bool = False,
) -> Path:
    """Write a regression as a table for a paper.

    Parameters
    ----------
    posterior : Posterior
        The fit.
    table : DataFrame
        From its `regress`, or some of those rows.
    path : path
        Its ending chooses the format: .csv, .docx (Word) or .tex (LaTeX).
    overwrite : bool, optional
        Also replace a file that DLTM Explorer did not write, or that someone has changed.

    Returns
    -------
    Path
        The file.
    """
    if not isinstance(table, pd.DataFrame) or "method" not in table.attrs:
        raise InputError("That is not the table of a regression. Give one from regress().")
    path = Path(path).expanduser()
    return write_file(path, regression_file(posterior, table, _kind(path)), overwrite=overwrite)


def regression_file(posterior: Posterior, table: pd.DataFrame, kind: str) -> bytes:
    labels, band = posterior.labels | marked_labels(posterior), f"{100 * table.attrs['level']:g}%"
    if kind == "csv":
        verdict = posterior.reliability().verdict.headline
        return to_csv(labelled(table, posterior.labels).assign(verdict=verdict))
    rows = [
        {
            "Topic": f"{row.topic} · {labels[row.topic]}" * is_first,
            "Term": row.term,
            "Points": f"{row.mean:+z.2f}".replace("-", "−"),
            f"{band} interval": signed_range(row.lower, row.upper, 2).replace("-", "−"),
        }
        for row, is_first in zip(table.itertuples(), ~table["topic"].duplicated(), strict=True)
    ]
    note = f"Regressions of the topics' shares, in percentage points. {table.attrs['method']}"
    write = _word if kind == "docx" else _latex
    shown = pd.DataFrame(rows).map(printable)
    return write(shown, printable(with_verdict(note, posterior)), _REGRESSION_WIDTHS)


def _kind(path: Path) -> str:
    if (kind := path.suffix.lower().lstrip(".")) not in KINDS:
        raise InputError(f"The table cannot be written as {kind!r}. Choose csv, docx or tex.")
    return kind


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
    spans = [table[end].iloc[0].split(THROUGH) for end in ("start", "end")]
    places = [posterior.corpus.periods.labels.index(label) for own in spans for label in own]
    note = (
        "The topics. Share is the mean share of a document's words. Change is in percentage points "
        f"from {' to '.join(map('–'.join, spans))}, with its {100 * level:g}% credible "
        "interval. Stability is how well independent fits find the topic again, from 0 to 1."
    )
    if any(len(posterior.members[topic]) > 1 for topic in table["topic"]):
        note += " A merged topic has that of its least stable member."
    if crossing := crossings(posterior, table["topic"], min(places), max(places)):
        note += f" {crossing}"
    return with_verdict(note + hidden_note(posterior), posterior)


def _word(rows: pd.DataFrame, note: str, widths: Sequence[float]) -> bytes:
    import docx
    from docx.enum.text import WD_ALIGN_PARAGRAPH
    from docx.shared import Cm, Pt

    document = docx.Document()
    document.core_properties.author = document.core_properties.comments = ""
    document.add_paragraph(note)
    table = document.add_table(len(rows) + 1, len(widths), "Table Grid")
    table.autofit = False
    for column, width in zip(table.columns, widths, strict=True):
        column.width = Cm(15.2 * width)
    for number, (row, texts) in enumerate(
        zip(table.rows, [rows.columns, *rows.to_numpy()], strict=True)
    ):
        for place, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
            cell.width, paragraph = Cm(15.2 * widths[place]), cell.paragraphs[0]
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if place > 1 else WD_ALIGN_PARAGRAPH.LEFT
            run = paragraph.add_run(text)
            run.bold, run.font.size = number == 0, Pt(9)
    buffer = io.BytesIO()
    document.save(buffer)
    return buffer.getvalue()


def _latex(rows: pd.DataFrame, note: str, widths: Sequence[float]) -> bytes:
    def line(texts: Any) -> str:
        return " & ".join(map(_escaped, texts)) + r" \\"

    wrapped = "".join(rf"p{{{width - 0.01:.2f}\linewidth}}" for width in widths[:2])
    lines = [
        r"% It needs no package. Text outside Latin alphabets needs XeLaTeX or LuaLaTeX.",
        r"\begin{table}",
        r"\centering\footnotesize",
        rf"\caption{{{_escaped(note)}}}",
        rf"\begin{{tabular}}{{{wrapped}{'r' * len(widths[2:])}}}",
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
