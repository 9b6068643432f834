"""A posterior as tidy tables and a NetCDF file."""

import codecs
import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dltm_core.corpus import Corpus
from dltm_core.corpus.covariates import MAX_LEVELS
from dltm_core.posterior.bands import tails
from dltm_core.posterior.diagnostics.reliability import Checks
from dltm_core.posterior.draws import Draws, in_use
from dltm_core.posterior.lookup import forecast_steps
from dltm_core.posterior.notes import caveats
from dltm_core.posterior.prevalence.effects import (
    effects,
    overall_effect,
    shares_a_period,
    usual_values,
)
from dltm_core.posterior.prevalence.forecasts import forecast
from dltm_core.posterior.prevalence.moments import Moments, jumps
from dltm_core.posterior.prevalence.trends import Trends
from dltm_core.posterior.questions.columns import PERIOD
from dltm_core.posterior.questions.groups import group_shares
from dltm_core.posterior.topics.documents import described
from dltm_core.posterior.topics.keywords import Keywords
from dltm_core.posterior.topics.together import Together
from dltm_core.posterior.view import View, labelled
from dltm_core.runs.manifest import LIKE
from dltm_core.runs.setup_file import Setup
from dltm_core.sampler.expected_shares import DEFINITION
from dltm_core.support.outputs import writing
from dltm_core.support.tables import to_csv
from dltm_core.support.version import __version__

ABOUT = "export.json"
CONTENTS = {
    ABOUT: "The verdict, the version, the bands' level and the chains",
    "topics.csv": "A row a topic: its label, its share, and whether it can be quoted",
    "branches.csv": "The fitted topics in each branch, if the topics are summed into branches",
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
_EXPORTED_WORDS = 20
_ROWS_A_PIECE = 2**18


class Exports(Checks, Keywords, Trends, Moments, Together):
    """The files of an export."""

    def export(
        self,
        directory: str | os.PathLike[str],
        level: float = 0.95,
        *,
        texts: bool = False,
        overwrite: bool = False,
    ) -> list[Path]:
        """Write tidy CSV tables, and a NetCDF file for ArviZ.

        Parameters
        ----------
        directory : path
            A folder. It is made if need be.
        level : float, optional
            The probability that a band or an interval holds the true value.
        texts : bool, optional
            Give `documents.csv` the texts and every column of the source. By default it has only
            `source_row` and the columns that the model uses.
        overwrite : bool, optional
            Also replace a file that DLTM Explorer did not write, or that someone has changed.

        Returns
        -------
        list of Path
            The files.
        """
        tails(level)
        folder = Path(directory).expanduser()
        names = list(CONTENTS) if self._like is None else [*CONTENTS, LIKE]
        with writing(folder, names, overwrite=overwrite) as new:
            for name, content in self._files(level, texts):
                (new / name).write_bytes(content)
            with (new / "document_topics.csv").open("wb") as file:
                file.writelines(document_topics_csv(self._draws.document_mean, self.labels))
        return [folder / name for name in names]

    def _files(self, level: float, texts: bool) -> Iterator[tuple[str, bytes]]:
        """The name and the bytes of each of the `CONTENTS` but the largest."""
        from dltm_core.posterior.netcdf import to_netcdf  # xarray is slow to import.

        draws, labels, chapters = self._draws, self.labels, self.chapters()
        topics, verdict = self._judged(self.topics()), self.reliability().verdict
        about = {
            "program": "dltm-explorer",
            "version": __version__,
            "verdict": asdict(verdict),
            "topics": topics[["topic", "quotable", "doubt"]].to_dict("records"),
            "texts": bool(texts),
            "provisional": not self.finished,
            "quick_look": draws.options.quick,
            "level": float(level),
            "sweeps": draws.sweeps,
            "pooled_chains": list(draws.pooled),
            "note": caveats(self).strip(),
            "prevalence": DEFINITION,
        }
        yield ABOUT, json.dumps(about, indent=2).encode() + b"\n"
        yield "topics.csv", to_csv(topics.assign(verdict=verdict.headline))
        yield "branches.csv", to_csv(labelled(self._parts(), labels))
        yield "chapters.csv", to_csv(chapters)
        for name, table in self._tables(level, texts):
            yield f"{name}.csv", to_csv(labelled(in_use(draws, table), labels, chapters))
        yield "posterior.nc", to_netcdf(draws, labels, verdict, finished=self.finished)
        yield "setup.toml", shared_setup(self).encode()
        if self._like is not None:  # The set-up needs the topics that the fit took from another.
            yield LIKE, self._like.to_bytes()

    def _parts(self) -> pd.DataFrame:
        """topic, and a row for each topic in that branch: part, part_label, share and verdict."""
        whole, homes = self._whole or self, self._draws.homes
        table = whole._judged(whole.topics())
        table = table[["topic", "label", "share", "stability", "quotable", "doubt"]]
        table = table.rename(columns={"topic": "part", "label": "part_label"})
        table.insert(0, "topic", table["part"].map(homes))
        return table[table["topic"].isin(list(self.branches))].sort_values(["topic", "part"])

    def _words(self, level: float) -> pd.DataFrame:
        """The top words in each word step, which runs from period to last_period."""
        periods, tables = self.corpus.periods, []
        for first, last in self.word_steps()[["first", "last"]].to_numpy():
            table = self.keywords(period=periods.labels[first], n=_EXPORTED_WORDS, level=level)
            table.insert(0, "period", periods.values[first])
            table.insert(1, "last_period", periods.values[last])
            tables.append(table)
        return pd.concat(tables, ignore_index=True)

    def _tables(self, level: float, texts: bool) -> Iterator[tuple[str, pd.DataFrame]]:
        draws = self._draws
        corpus, one = self.corpus, self.prevalence(level, band="document")
        table = self.prevalence(level, observed=True)
        yield "lifespans", self.lifespans(level)
        yield "prevalence", table.assign(document_lower=one["lower"], document_upper=one["upper"])
        yield "words", self._words(level)
        shares, rows = draws.document_mean, np.arange(corpus.n_documents)
        largest = {"topic": shares.argmax(axis=1), "share": shares.max(axis=1)}
        yield "documents", described(corpus if texts else _as_modelled(draws), rows, largest)
        yield "effects", effects(draws, None, None, level)
        yield "overall_effects", _overall_effects(draws, level)
        yield "group_shares", _panels(draws, level)
        yield "correlations", self.correlations(level=level)
        yield "jumps", jumps(draws, level)
        yield "forecasts", forecast(draws, forecast_steps(self.corpus.n_periods), level)


def document_topics_csv(shares: np.ndarray, labels: Mapping[int, str]) -> Iterator[bytes]:
    """A row for each document and labelled topic. shares: (document, topic).

    A million documents and 100 topics make gigabytes, so it comes in pieces. Only the labels
    need the care of `to_csv`. Arrow writes the numbers, many times faster.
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
        values = pa.array(piece.ravel()).cast(pa.string())
        cells = numbers.take(document), middles.take(topic), values
        rows = pc.binary_join_element_wise(*cells, "\r\n", "")
        text = pc.binary_join(pa.ListArray.from_arrays([0, len(rows)], rows), "")[0]
        yield text.as_buffer().to_pybytes()


def _as_modelled(draws: Draws) -> Corpus:
    """The corpus with the model's own columns alone, and those that join it to its source."""
    corpus, model = draws.corpus, draws.model
    kept = list(dict.fromkeys(["source_row", "passage", *model.covariates, model.group]))
    return replace(
        corpus, documents=corpus.documents.filter(kept), covariates=corpus.covariates.filter(kept)
    )


def _overall_effects(draws: Draws, level: float) -> pd.DataFrame:
    """The overall effect of every usual comparison, with its covariate, unit and note."""
    columns = ["covariate", "value", "baseline", "topic", "mean", "lower", "upper", "probability"]
    columns, tables = [*columns, "unit", "note"], []
    for name in draws.model.covariates:
        baseline, *values = usual_values(draws.corpus, name)
        for value in values:
            if shares_a_period(draws, name, value, baseline):
                table = overall_effect(draws, name, value, baseline, level)
                tables.append(table.assign(covariate=name, **table.attrs)[columns])
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=columns)


def _panels(draws: Draws, level: float) -> pd.DataFrame:
    """`shares` by period for the model's group and each of its covariates that makes groups."""
    covariates, group = draws.corpus.covariates, draws.model.group
    names = [n for n in draws.model.covariates if covariates[n].nunique() <= MAX_LEVELS + 1]
    columns = ["column", "value", PERIOD, "topic", "documents", "mean", "lower", "upper", "unit"]
    tables = []
    for name in dict.fromkeys([*names, *([group] if group else [])]):
        table = group_shares(draws, [name, PERIOD], level)
        table = table.set_axis(["value", *table.columns[1:]], axis=1).astype({"value": object})
        tables.append(table.assign(column=name, unit=table.attrs["unit"])[columns])
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=columns)


def shared_setup(posterior: View) -> str:
    """The set-up that repeats this fit, as a file that names no folder of this machine."""
    setup = Setup.of(posterior.corpus, posterior.model, posterior.options)
    return setup.with_themes(posterior._draws.fitted._themes).for_sharing().to_toml()
