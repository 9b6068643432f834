"""A posterior as tidy tables and a NetCDF file, in a folder or a zip archive."""

import codecs
import io
import json
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dltm_core.corpus import Corpus
from dltm_core.posterior.bands import tails
from dltm_core.posterior.diagnostics.standing import caveats
from dltm_core.posterior.diagnostics.verdict import Verdict
from dltm_core.posterior.draws import Draws
from dltm_core.posterior.prevalence import effects, forecasts, moments, trends
from dltm_core.posterior.questions.groups import panels
from dltm_core.posterior.topics import documents, keywords
from dltm_core.posterior.topics.labels import labelled
from dltm_core.posterior.topics.together import correlations
from dltm_core.runs.like import Like
from dltm_core.runs.manifest import LIKE
from dltm_core.runs.setup_file import Setup
from dltm_core.sampler.expected_shares import DEFINITION
from dltm_core.support.outputs import writing
from dltm_core.support.tables import to_csv
from dltm_core.support.version import __version__

# document_topics.csv, a piece at a time. A million documents and 100 topics make gigabytes.

_ROWS_A_PIECE = 2**18


def document_topics_csv(shares: np.ndarray, labels: Mapping[int, str]) -> Iterator[bytes]:
    """A row for each document and labelled topic. shares: (document, topic).

    Only the labels need the care of `to_csv`. Arrow writes the numbers, many times faster.
    """
    topics = sorted(labels)
    tables = (pd.DataFrame({"topic": [topic], "label": [labels[topic]]}) for topic in topics)
    named = [to_csv(table).partition(b"\r\n")[2].removesuffix(b"\r\n") for table in tables]
    mark = b"" if b"".join(named).isascii() else codecs.BOM_UTF8
    yield mark + b"document,topic,label,share\r\n"
    middles = pa.array([f",{own.decode()}," for own in named])
    step = max(_ROWS_A_PIECE // len(topics), 1)
    for first in range(0, len(shares), step):
        # The chains keep these in single precision, so further digits would only fill the file.
        piece = shares[first : first + step, topics].astype(np.float32)
        document, topic = np.indices(piece.shape).reshape(2, -1)
        numbers = pa.array(first + np.arange(len(piece))).cast(pa.string())
        cells = (
            numbers.take(document),
            middles.take(topic),
            pa.array(piece.ravel()).cast(pa.string()),
        )
        rows = pc.binary_join_element_wise(*cells, "\r\n", "")
        yield (
            pc.binary_join(pa.ListArray.from_arrays([0, len(rows)], rows), "")[0]
            .as_buffer()
            .to_pybytes()
        )


# A posterior as tidy tables and a NetCDF file, in a folder or a zip archive.

ABOUT = "export.json"
CONTENTS = {
    ABOUT: "The verdict, the version, the bands' level and the chains",
    "topics.csv": "A row a topic: its label, its share, and whether it can be quoted",
    "chapters.csv": "Each topic's stretches of one meaning, with their labels",
    "lifespans.csv": "When each topic rose, peaked and fell",
    "prevalence.csv": "Each topic's expected and observed share in each period",
    "words.csv": "Each topic's top words over time, with intervals and raw counts",
    "documents.csv": "A row a document: its largest topic, source row and the model's columns",
    "document_topics.csv": "Each topic's share of each document",
    "effects.csv": "The covariates' effects over time, in percentage points",
    "overall_effects.csv": "The same, averaged over the periods",
    "group_shares.csv": "The groups' own shares in each period, for the covariates and the group",
    "correlations.csv": "How far each pair of topics shares documents",
    "jumps.csv": "Sudden changes, with their probabilities and sizes in percentage points",
    "forecasts.csv": "Each topic's share in the next periods",
    "posterior.nc": "The draws of prevalence, states and variances, as NetCDF for ArviZ",
    "setup.toml": "The settings, to fit the same model again",
}
TOP_WORDS = 20


@dataclass(frozen=True, eq=False)
class Results:
    """What an export is made from.

    topics, chapters: `Posterior`'s tables of those names, the first with `quotable` and `doubt`.
    texts: whether the texts, and the columns that the model does not use, go with it.
    like: the topics that the fit took from another, which its set-up needs.
    """

    draws: Draws
    labels: Mapping[int, str]
    topics: pd.DataFrame
    chapters: pd.DataFrame
    verdict: Verdict
    finished: bool
    texts: bool
    like: Like | None


def forecast_steps(draws: Draws) -> int:
    """A sixth of the span, which any trend can bear, up to two dozen periods."""
    return int(np.clip(draws.corpus.n_periods // 6, 1, 24))


def files(results: Results, level: float) -> Iterator[tuple[str, bytes | Iterator[bytes]]]:
    """The name and the bytes of each of the `CONTENTS`. The largest comes in pieces."""
    from dltm_core.posterior.export.netcdf import to_netcdf

    draws, labels, verdict = results.draws, results.labels, results.verdict
    about = {
        "program": "dltm-explorer",
        "version": __version__,
        "verdict": asdict(verdict),
        "topics": results.topics[["topic", "quotable", "doubt"]].to_dict("records"),
        "texts": bool(results.texts),
        "provisional": not results.finished,
        "quick_look": draws.options.quick,
        "level": float(level),
        "sweeps": draws.sweeps,
        "pooled_chains": list(draws.pooled),
        "note": caveats(draws, results.finished).strip(),
        "prevalence": DEFINITION,
    }
    yield ABOUT, json.dumps(about, indent=2).encode() + b"\n"
    yield "topics.csv", to_csv(results.topics.assign(verdict=verdict.headline))
    yield "chapters.csv", to_csv(results.chapters)
    for name, table in _tables(draws, level, results.texts):
        shown = table[table["topic"].isin(list(labels))]
        yield f"{name}.csv", to_csv(labelled(shown, labels, results.chapters))
        if name == "documents":
            yield "document_topics.csv", document_topics_csv(draws.document_mean, labels)
    yield "posterior.nc", to_netcdf(draws, labels, verdict, finished=results.finished)
    yield (
        "setup.toml",
        Setup.of(draws.corpus, draws.model, draws.options).for_sharing().to_toml().encode(),
    )
    if results.like is not None:
        yield LIKE, results.like.to_bytes()


def write_folder(results: Results, directory: Path, level: float, overwrite: bool) -> list[Path]:
    """Write the `CONTENTS`, all or none."""
    tails(level)
    names = [*CONTENTS, *[LIKE] * (results.like is not None)]
    with writing(directory, names, overwrite=overwrite) as new:
        for name, content in files(results, level):
            with (new / name).open("wb") as file:
                file.writelines([content] if isinstance(content, bytes) else content)
    return [directory / name for name in names]


def zipped(results: Results, level: float) -> bytes:
    """The `CONTENTS` as a zip archive."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in files(results, level):
            if isinstance(content, bytes):
                archive.writestr(name, content)
            else:  # Its size is not known yet.
                with archive.open(name, "w", force_zip64=True) as member:
                    member.writelines(content)
    return buffer.getvalue()


def _tables(draws: Draws, level: float, texts: bool) -> Iterator[tuple[str, pd.DataFrame]]:
    corpus, one = draws.corpus, trends.trend(draws, level, "document")
    table = trends.with_observed(draws, trends.trend(draws, level, "mean"))
    yield "lifespans", moments.lifespans(draws, level)
    yield "prevalence", table.assign(document_lower=one["lower"], document_upper=one["upper"])
    yield "words", _words(draws, level)
    shares, rows = draws.document_mean, np.arange(corpus.n_documents)
    largest = {"topic": shares.argmax(axis=1), "share": shares.max(axis=1)}
    yield "documents", documents.described(corpus if texts else _as_modelled(draws), rows, largest)
    yield "effects", effects.effects(draws, None, None, level)
    yield "overall_effects", effects.every_overall(draws, level)
    yield "group_shares", panels(draws, level)
    yield "correlations", correlations(draws, level)
    yield "jumps", moments.jumps(draws, level)
    yield "forecasts", forecasts.forecast(draws, forecast_steps(draws), level)


def _as_modelled(draws: Draws) -> Corpus:
    """The corpus with the model's own columns alone, and those that join it to its source."""
    corpus, model = draws.corpus, draws.model
    kept = list(dict.fromkeys(["source_row", "passage", *model.covariates, model.group]))
    return replace(
        corpus, documents=corpus.documents.filter(kept), covariates=corpus.covariates.filter(kept)
    )


def _words(draws: Draws, level: float) -> pd.DataFrame:
    """The top words at each step of the word grid, which runs from period to last_period."""
    values, tables = draws.corpus.periods.values, []
    for first, last in keywords.word_steps(draws)[["first", "last"]].to_numpy():
        topics = range(draws.design.n_topics)
        table = pd.concat(
            keywords.top_words(draws, k, first, TOP_WORDS, level=level) for k in topics
        )
        table.insert(0, "period", values[first])
        table.insert(1, "last_period", values[last])
        tables.append(table)
    return pd.concat(tables, ignore_index=True)
