"""Dated documents as counts of terms, and their folder of NumPy arrays, Parquet and JSON."""

from __future__ import annotations

import html
import json
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from dltm_core.corpus.counts import checked_counts, checked_texts, counts_and_words, placed
from dltm_core.corpus.covariates import tidy_covariates, unpooled
from dltm_core.corpus.dates.periods import Periods, checked_unit
from dltm_core.corpus.meaning.record import (
    ENCODER_NOTES,
    OWN_VECTORS,
    EncoderRecord,
    Vectors,
    checked_vectors,
)
from dltm_core.corpus.missing import check_codes, without_codes
from dltm_core.corpus.prepare.vocabulary import term_finder
from dltm_core.corpus.settings import (
    MALFORMED,
    NOT_IN_SUBSET,
    OTHER_COUNTS,
    OWN_COLUMNS,
    Origin,
    Preparation,
    Reading,
    dropped_frame,
)
from dltm_core.support import migration
from dltm_core.support.errors import InputError
from dltm_core.support.outputs import is_ours, writing
from dltm_core.support.tables import as_pandas, read_frame

_TABLES = ("covariates", "documents", "dropped")


@dataclass(frozen=True, eq=False, repr=False)
class Corpus:
    """Documents as counts of terms, each in one period of a regular grid.

    Make one with `read_corpus` or `Corpus.from_counts`.

    Attributes
    ----------
    counts : sparse array
        The uses of each term, (document, term). Documents are in the order given.
    slices : array of int
        Each document's period, from 0.
    periods : Periods
        The grid, with its `unit`, its `labels`, and `values`: each period's first day.
    vocabulary : tuple of str
        A whole word for each term.
    covariates : DataFrame
        A row for each document. Columns are numbers, booleans or categories, with no missing
        values.
    documents : DataFrame
        A row for each document: `source_row` (from 1) and, where the input has them, `passage`,
        `date`, `text` and its other columns.
    dropped : DataFrame
        A row for each row of the input that gave no document: `source_row`, `reason` and `detail`.
    origin : Origin
        The `source`, the settings, and `notes` on what was assumed.
    vectors : array or None
        What each document means, (document, dimension), if the corpus was read for meaning. A fit
        uses them whenever they are there.
    encoder : EncoderRecord or None
        Where the vectors came from: its `kind` ("model", "function" or "vectors"), its `name`, and
        a model's `checksum`.
    """

    counts: sparse.csr_array
    slices: NDArray[np.int64]
    periods: Periods
    vocabulary: tuple[str, ...]
    covariates: pd.DataFrame
    documents: pd.DataFrame
    origin: Origin
    dropped: pd.DataFrame = field(default_factory=dropped_frame)
    vectors: Vectors | None = field(default=None, kw_only=True)
    encoder: EncoderRecord | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if self.vectors is not None and len(self.vectors) != self.n_documents:
            raise InputError(
                f"The corpus has {self.n_documents:,} documents and {len(self.vectors):,} vectors. "
                "Keep the same rows of both."
            )

    @classmethod
    def from_counts(
        cls,
        counts: Any,
        slices: Any = None,
        vocabulary: Iterable[str] | None = None,
        covariates: pd.DataFrame | None = None,
        *,
        dates: Any = None,
        texts: Iterable[str] | None = None,
        period: str | Sequence[Any] = "auto",
        missing: float | str | Sequence[float | str] = (),
    ) -> Corpus:
        """Make a corpus from counts of words, and a date or a period for each document.

        Parameters
        ----------
        counts : array, sparse matrix, DataFrame or gensim corpus
            Whole numbers, (document, term). A DataFrame's column names are the vocabulary.
        slices, dates : array
            Each document's date or period number, in any order, under either name. The grid runs
            from the first to the last. Numbers such as 201212 are read as months, and likewise
            quarters (20124) and days (20121231).
        vocabulary : list of str or mapping, optional
            A word for each column, a gensim Dictionary, or scikit-learn's `vocabulary_`.
        covariates : DataFrame, optional
            A row for each document.
        texts : list of str, optional
            Each document's text, so that it can be quoted and searched. The counts stay as given.
        period, missing
            As in `read_corpus`. The period "number" takes numbers as they are.

        Examples
        --------
        >>> counts = [[2, 0], [1, 3]]
        >>> dltm.Corpus.from_counts(counts, [201212, 201301], ["war", "tax"]).periods.labels
        ('2012-12', '2013-01')
        """
        matrix, words = counts_and_words(as_pandas(counts), vocabulary)
        n_documents, covariates = matrix.shape[0], as_pandas(covariates)
        if (slices is None) == (dates is None):
            raise InputError("Give each document's date or period once, as slices or as dates.")
        reading, when = Reading.from_dict({"missing": missing}), slices if dates is None else dates
        places, periods, days = placed(when, n_documents, checked_unit(period))
        if isinstance(covariates, pd.DataFrame) and covariates.columns.is_unique:
            covariates = covariates.rename(columns=str)
            covariates = without_codes(covariates, reading.missing, covariates.columns)
            for _, column in covariates.items():
                check_codes(column, reading.missing)
        tidy, notes = tidy_covariates(covariates, n_documents)
        documents = pd.DataFrame({"source_row": np.arange(1, n_documents + 1)})
        if days is not None:
            documents["date"] = days.values.astype("datetime64[s]")
            notes += [f"The slices were read as dates, by {periods.unit}.", *days.notes]
        if texts is not None:
            documents["text"] = checked_texts(texts, n_documents)
        for name, column in unpooled(covariates, tidy).items():
            if name not in OWN_COLUMNS:
                documents[name] = column
        plain = Preparation()
        origin = Origin("", reading, plain, plain, n_documents, notes=tuple(notes))
        return cls(matrix, places, periods, words, tidy, documents, origin)

    @property
    def n_documents(self) -> int:
        """The number of documents. Each passage of a long text counts as one."""
        return int(self.counts.shape[0])

    @property
    def n_terms(self) -> int:
        """The size of the vocabulary."""
        return int(self.counts.shape[1])

    @property
    def n_periods(self) -> int:
        """The number of periods, empty ones included."""
        return len(self.periods)

    @cached_property
    def n_tokens(self) -> int:
        """The number of words that were counted, in all documents."""
        return int(self.counts.data.sum(dtype=np.int64))

    @property
    def has_text(self) -> bool:
        """Whether `documents` has a `text` column."""
        return "text" in self.documents

    def period_sizes(self) -> pd.DataFrame:
        """How much text each period has.

        Returns
        -------
        DataFrame
            A row for every period, empty or not: period, label, documents, tokens, unfinished.
        """
        sizes = self.periods.sizes(self.slices)
        tokens = np.bincount(self.slices, self.counts.sum(axis=1), self.n_periods)
        sizes.insert(3, "tokens", tokens.astype(np.int64))
        return sizes

    def before(self, period_index: int) -> Corpus:
        """The documents of the earlier periods alone, with the same terms and covariates' levels.

        Parameters
        ----------
        period_index : int
            The first period to leave out, counted from 0.
        """
        if not 0 < period_index <= self.n_periods:
            raise InputError(
                f"There is no past before period {period_index}. "
                f"Choose a period from 1 to {self.n_periods}."
            )
        past = self._rows(np.flatnonzero(self.slices < period_index))
        return replace(past, periods=self.periods.head(period_index))

    def subset(self, mask: Any) -> Corpus:
        """Some of the documents, with the same terms, periods and covariates' levels.

        Parameters
        ----------
        mask : array of bool
            For each document, whether to keep it. Sources that lose all theirs join `dropped`.

        Examples
        --------
        >>> corpus.subset(corpus.slices >= 6).n_documents
        120
        """
        kept = np.asarray(mask)
        if kept.dtype != bool or kept.shape != (self.n_documents,):
            raise InputError(
                f"The mask must hold True or False, and no gap, for each of the "
                f"{self.n_documents:,} documents. Make it from a column of corpus.documents, as in "
                "corpus.documents['party'] == 'Labour'."
            )
        if not self.counts[kept].nnz:
            raise InputError("The mask keeps no document with words. Choose a wider one.")
        sources = self.documents["source_row"]
        lost = dropped_frame(
            (row, NOT_IN_SUBSET, "") for row in np.setdiff1d(sources, sources[kept])
        )
        return replace(
            self._rows(np.flatnonzero(kept)),
            dropped=pd.concat([self.dropped, lost], ignore_index=True),
            origin=replace(self.origin, source=""),  # The file and the settings do not remake it.
        )

    def _rows(self, rows: NDArray[np.intp]) -> Corpus:
        """These documents alone, on the same grid and with the same terms."""
        return replace(
            self,
            counts=self.counts[rows],
            slices=self.slices[rows],
            covariates=self.covariates.iloc[rows].reset_index(drop=True),
            documents=self.documents.iloc[rows].reset_index(drop=True),
            vectors=None if self.vectors is None else self.vectors[rows],
        )

    def with_counts(self, counts: Any) -> Corpus:
        """The same documents and terms with other counts, such as those left after holding out.

        Parameters
        ----------
        counts : array or sparse matrix
            Of the same shape as this corpus's.
        """
        matrix = checked_counts(counts)
        if matrix.shape != self.counts.shape:
            raise InputError(f"counts must have the shape {self.counts.shape}, not {matrix.shape}.")
        origin = self.origin
        if self.has_text and OTHER_COUNTS not in origin.notes:
            origin = replace(origin, notes=(*origin.notes, OTHER_COUNTS))
        return replace(self, counts=matrix, origin=origin)

    def with_meaning(self, vectors: Any) -> Corpus:
        """The same corpus with your own vectors for what its documents mean.

        Parameters
        ----------
        vectors : array, DataFrame or None
            Numbers, (document, dimension), in the order of `documents`. None takes the vectors
            away, so that a fit uses words alone.

        Raises
        ------
        InputError
            If the shape is wrong, or a row holds NaN, infinity or only zeros.

        Examples
        --------
        >>> corpus.with_meaning([[1.0, 0.5, 0.0]] * corpus.n_documents).vectors.shape
        (240, 3)
        """
        notes = tuple(note for note in self.origin.notes if not note.startswith(ENCODER_NOTES))
        plain = replace(self, vectors=None, encoder=None, origin=replace(self.origin, notes=notes))
        if vectors is None:
            return plain
        checked = checked_vectors(as_pandas(vectors), self.n_documents)
        return replace(plain, vectors=checked, encoder=OWN_VECTORS)

    def encode(self, texts: Iterable[str]) -> sparse.csr_array:
        """Count this corpus's terms in new texts, which are prepared as its own were.

        Parameters
        ----------
        texts : str or list of str
            The new texts.

        Returns
        -------
        sparse array
            Counts, (text, term).
        """
        from dltm_core.corpus.readers.table import cell_text  # A fit needs no reader.

        cells = [texts] if isinstance(texts, str) else texts
        return term_finder(self.origin, self.vocabulary).count(map(cell_text, cells))

    def spans(self, text: str) -> list[tuple[int, int, int]]:
        """Find where this corpus's terms stand in a text.

        Parameters
        ----------
        text : str
            Any text.

        Returns
        -------
        list of tuple
            The start, the end and the term's index for each, in reading order.
        """
        found = term_finder(self.origin, self.vocabulary).locate(text)
        return [(start, end, term) for start, end, term in found.tolist()]

    def save(self, folder: str | Path, *, overwrite: bool = False) -> None:
        """Write the corpus into a folder, as NumPy arrays, Parquet and JSON.

        Parameters
        ----------
        folder : path
            It is made if need be.
        overwrite : bool, optional
            Also replace a file that DLTM Explorer did not write, or that someone has changed.
        """
        folder = Path(folder)
        names = ["counts.npz", *(f"{name}.parquet" for name in _TABLES), "corpus.json"]
        if self.vectors is not None:
            names.append("vectors.npy")
        with writing(folder, names, overwrite=overwrite) as new:
            write_corpus(self, new)
        if self.vectors is None and is_ours(folder / "vectors.npy"):
            (folder / "vectors.npy").unlink()

    @classmethod
    def load(cls, folder: str | Path, *, text: bool = True) -> Corpus:
        """Read what `save` wrote.

        Parameters
        ----------
        folder : path
            The saved corpus.
        text : bool, optional
            If false, `documents` holds only `source_row`, which takes less memory.
        """
        try:
            return _read_folder(Path(folder), text)
        except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as error:
            raise InputError(
                f"The saved corpus in {folder} cannot be read ({error}). "
                "Restore the folder from a copy, or read the source file again."
            ) from error

    def _facts(self) -> dict[str, str]:
        labels = self.periods.labels
        by = "" if self.periods.unit == "number" else f" by {self.periods.unit}"
        return {
            "documents": f"{self.n_documents:,}",
            "terms": f"{self.n_terms:,}",
            "tokens": f"{self.n_tokens:,}",
            "periods": f"{self.n_periods:,}{by}, {labels[0]} to {labels[-1]}",
            "dropped rows": f"{len(self.dropped):,}",
            "covariates": ", ".join(self.covariates.columns) or "none",
        } | ({"meaning": self.encoder.name} if self.encoder else {})

    def __repr__(self) -> str:
        return f"<Corpus {'; '.join(f'{name}: {fact}' for name, fact in self._facts().items())}>"

    def _repr_html_(self) -> str:
        rows = "".join(
            f'<tr><th>{name}</th><td style="text-align:left">{html.escape(fact)}</td></tr>'
            for name, fact in self._facts().items()
        )
        notes = "".join(f"<li>{html.escape(note)}</li>" for note in self.origin.notes)
        return f"<table><caption>Corpus</caption>{rows}</table>" + (notes and f"<ul>{notes}</ul>")


def summarise(corpus: Corpus) -> dict[str, Any]:
    """Its facts as plain values, for `dltm inspect --json`. Period numbers stand in for dates."""
    origin = corpus.origin
    dates = corpus.periods.values[corpus.slices]
    if corpus.periods.unit != "number":
        dates = corpus.documents["date"].to_numpy().astype("datetime64[D]")
    sizes = corpus.period_sizes()
    frequent = np.argsort(-corpus.counts.sum(axis=0), kind="stable")[:20]
    malformed = corpus.dropped[corpus.dropped["reason"].isin(MALFORMED)]
    return {
        "rows": origin.rows,
        "documents": corpus.n_documents,
        "dropped": corpus.dropped["reason"].value_counts().to_dict(),
        "terms": corpus.n_terms,
        "tokens": corpus.n_tokens,
        "text_column": " + ".join(origin.text_columns) or None,
        "date_column": " + ".join(origin.date_columns) or None,
        "first_date": str(dates.min()),
        "last_date": str(dates.max()),
        "period": corpus.periods.unit,
        "last_period_unfinished": corpus.periods.last_unfinished,
        "periods": sizes[["label", "documents"]].to_dict("records"),
        "split_into_passages": "passage" in corpus.documents,
        "language": origin.applied.language if corpus.has_text else None,
        "covariates": list(corpus.covariates.columns),
        "frequent_terms": [corpus.vocabulary[term] for term in frequent],
        "malformed": malformed["detail"].head(100).tolist(),
    }


def write_corpus(corpus: Corpus, folder: Path) -> None:
    """Write into a new folder of this program's, such as a run's."""
    folder.mkdir(parents=True, exist_ok=True)
    counts, vectors = corpus.counts, corpus.vectors
    arrays = {"data": counts.data, "indices": counts.indices, "indptr": counts.indptr}
    np.savez(folder / "counts.npz", **arrays, slices=corpus.slices)
    for name in _TABLES:
        getattr(corpus, name).to_parquet(folder / f"{name}.parquet", index=False)
    if vectors is not None:
        np.save(folder / "vectors.npy", vectors)
    description = {
        "periods": asdict(corpus.periods),
        "vocabulary": corpus.vocabulary,
        "origin": corpus.origin.to_dict(),
        "encoder": None if vectors is None else (corpus.encoder or OWN_VECTORS).to_dict(),
    }
    (folder / "corpus.json").write_text(
        json.dumps(migration.stamped("corpus", description)), encoding="utf-8"
    )


def has_vectors(folder: Path) -> bool:
    """Whether the corpus in this folder was read for meaning. It loads nothing."""
    return (folder / "vectors.npy").is_file()


def _read_folder(folder: Path, text: bool) -> Corpus:
    description = migration.corpus(json.loads((folder / "corpus.json").read_bytes()))
    vocabulary, periods = tuple(description["vocabulary"]), Periods(**description["periods"])
    with (folder / "counts.npz").open("rb") as file, np.load(file) as arrays:
        slices = arrays["slices"]
        parts = (arrays["data"], arrays["indices"], arrays["indptr"])
    counts = sparse.csr_array(parts, shape=(len(slices), len(vocabulary)))
    # The sampler indexes with these unchecked.
    counts.check_format(full_check=True)
    if slices.min() < 0 or slices.max() >= len(periods):
        raise ValueError("its documents lie outside its periods")
    documents = read_frame(folder / "documents.parquet", None if text else ["source_row"])
    if "date" in documents and documents["date"].dtype.kind == "M":
        documents["date"] = documents["date"].astype("datetime64[s]")
    covariates = read_frame(folder / "covariates.parquet").reindex(documents.index)
    origin = Origin.from_dict(description["origin"])
    dropped = read_frame(folder / "dropped.parquet")
    corpus = Corpus(counts, slices, periods, vocabulary, covariates, documents, origin, dropped)
    if description["encoder"] is None:
        return corpus
    vectors = checked_vectors(np.load(folder / "vectors.npy", mmap_mode="r"), len(slices))
    return replace(corpus, vectors=vectors, encoder=EncoderRecord(**description["encoder"]))
