"""The documents behind a topic: its best ones, who wrote them, and the search among them."""

import re
import warnings
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from dltm_core.corpus import Corpus
from dltm_core.corpus.covariates import as_numbers
from dltm_core.corpus.grouping import (
    group_codes,
    known_values,
    source_codes,
    source_table,
    spelt_alike,
)
from dltm_core.corpus.lookup import missing_words, related_terms, terms_of, whole_word
from dltm_core.corpus.meaning.vectors import vectors_for
from dltm_core.numerics.counts import adder
from dltm_core.posterior.draws import Draws, remembered
from dltm_core.posterior.notes import Caution
from dltm_core.posterior.view import View
from dltm_core.support.errors import InputError
from dltm_core.support.messages import counted, listed, series, shortened
from dltm_core.support.tables import TEXT
from dltm_core.support.validation import whole_number

# A document is about a topic that is its largest, or has at least this share of it.
ABOUT = 0.25
_QUOTED = re.compile(r'["“„«]([^"“”„«»]*\w[^"“”„«»]*)["“”»]')
_LETTER = r"[^\W\u2e80-\u9fff]"  # Chinese and Japanese have no space to end a word.
# A few: at most this many. They must have this many times their part of the whole corpus.
_FEW, _EXCESS = 5, 3.0


class Documents(View):
    """The documents of the topics."""

    def documents(self, topic: int, period: Any = None, *, n: int = 5) -> pd.DataFrame:
        """The documents that give a topic the largest share.

        A text that is repeated comes once. If none of them is about the topic, it is absent there,
        and a warning says so.

        Parameters
        ----------
        topic : int
            A topic's id.
        period : period, optional
            One period. By default the whole span.
        n : int, optional
            How many documents.

        Returns
        -------
        DataFrame
            document, period, topic, share, the columns of `corpus.documents`, and about_topic:
            whether the topic is the document's largest, or a quarter of it.
        """
        corpus, shares = self.corpus, self._draws.document_mean
        topic, index = self._topic(topic), self._period(period)
        rows = readable(corpus, index)
        rows = rows[np.argsort(-shares[rows, topic], kind="stable")]
        rows = different_texts(corpus, rows, whole_number("n", n, 1))
        table = described(corpus, rows, {"topic": topic, "share": shares[rows, topic]})
        name, about = "about_topic", is_about(shares[rows], topic)
        while name in table:
            name += "_"
        if not about.any():
            where = "the corpus" if index is None else corpus.periods.labels[index]
            cure = "These are only the nearest documents." if len(rows) else "It has no documents."
            warnings.warn(f"Topic {topic} is absent from {where}. {cure}", Caution, stacklevel=2)
        return table.assign(**{name: about})

    def search(
        self,
        words: str = "",
        *,
        period: Any = None,
        topic: int | None = None,
        covariates: Mapping[str, Any] | None = None,
        like: str | None = None,
        meaning: Any = None,
    ) -> pd.DataFrame:
        """The documents that meet all the conditions given.

        Parameters
        ----------
        words : str, optional
            Each must occur, in any of its forms. Words in double quotes must occur as they stand.
        period : period, optional
            One period. By default the whole span.
        topic : int, optional
            It must be the document's largest topic, or a quarter of it.
        covariates : dict, optional
            By any column's name: a value, a list of values, or for a number (low, high).
        like : str, optional
            A sentence. The documents nearest to it in meaning come first, and a column `similarity`
            gives the cosine. The corpus must have been read for meaning.
        meaning : bool, str, path, callable or array, optional
            By default the corpus's own encoder reads the sentence, and True lets that be
            downloaded. If the vectors were your own, give the function, or the sentence's vector.

        Returns
        -------
        DataFrame
            document, period, topic, share, and the columns of `corpus.documents`. Without a `topic`
            they are in order of period, and have their largest; with one, in order of its share.

        Examples
        --------
        >>> bool(posterior.search("ferry", period=2013)["text"].str.contains("ferr").all())
        True
        """
        corpus, shares = self.corpus, self._draws.document_mean
        if not isinstance(words, str):
            raise InputError(f"The words to search for are {words!r}. Give them as one string.")
        found = np.ones(corpus.n_documents, bool)
        if period is not None:
            found &= corpus.slices == self._period(period)
        if topic is not None:
            found &= is_about(shares, self._topic(topic))
        found &= _having(corpus, covariates)
        for phrase in _QUOTED.findall(words):
            found &= _quoting(corpus, phrase)
        words = _QUOTED.sub(" ", words).strip()
        is_one_term = bool(words) and len(terms_of(corpus, words)) == 1
        for word in [words] if is_one_term else words.split():
            found &= _holding(corpus, word)
        rows = np.flatnonzero(found)
        topics = shares[rows].argmax(axis=1) if topic is None else np.full(len(rows), topic)
        results = {"topic": topics, "share": shares[rows, topics]}
        rank = corpus.slices[rows] if topic is None else -results["share"]
        if like is not None or meaning is not None:
            results["similarity"] = _similarity(corpus, like, meaning)[rows]
            rank = -results["similarity"]
        order = np.argsort(rank, kind="stable")
        return described(corpus, rows[order], {name: own[order] for name, own in results.items()})

    def passages(self, document: int) -> pd.DataFrame:
        """The whole text that a document is from.

        Parameters
        ----------
        document : int
            A number from the `document` column of `search` or `documents`.

        Returns
        -------
        DataFrame
            Its passages in order, with the columns of `search`.
        """
        corpus, sources = self.corpus, self.corpus.documents["source_row"].to_numpy()
        document = whole_number("document", document, 0, corpus.n_documents - 1)
        rows = np.flatnonzero(sources == sources[document])
        shares = self._draws.document_mean[rows]
        return described(
            corpus, rows, {"topic": shares.argmax(axis=1), "share": shares.max(axis=1)}
        )

    def speakers(self) -> pd.DataFrame:
        """The topics with over half of their tokens from a few groups, or else a few texts.

        The groups are the model's. If it has none, any covariate with named levels may make them.

        Returns
        -------
        DataFrame
            topic, who, part (theirs of the topic) and overall (theirs of the corpus).
        """
        return speakers(self._draws).copy()


@remembered
def speakers(draws: Draws) -> pd.DataFrame:
    corpus, group = draws.corpus, draws.model.grouped_by
    lengths = np.asarray(corpus.counts.sum(axis=1), np.float64)
    columns = source_table(corpus)
    named = [name for name, own in corpus.covariates.items() if own.dtype.kind not in "fiu"]
    found: dict[int, tuple[str, float, float]] = {}
    for name in [*([group] if group else named), None]:
        if name is not None and spelt_alike(columns[name]).nunique() < 2:
            continue
        codes = source_codes(corpus) if name is None else group_codes(corpus, name)
        sizes = np.bincount(codes, lengths) / max(lengths.sum(), 1)
        by_code = adder(codes, len(sizes), lengths).astype(draws.document_mean.dtype)
        for topic, tokens in enumerate(np.ascontiguousarray((by_code @ draws.document_mean).T)):
            largest = np.argsort(-tokens, kind="stable")[:_FEW]
            parts = tokens[largest].cumsum() / max(tokens.sum(), 1e-300)
            few = largest[: np.searchsorted(parts, 0.5, side="right") + 1]
            part, overall = float(parts[len(few) - 1]), float(sizes[few].sum())
            if topic not in found and part > 0.5 and part >= _EXCESS * overall:
                who = _who(codes, few, None if name is None else columns[name], name)
                found[topic] = who, part, overall
    rows = [(topic, *found[topic]) for topic in sorted(found)]
    return pd.DataFrame(rows, columns=["topic", "who", "part", "overall"]).astype({"topic": int})


def readable(corpus: Corpus, period: int | None) -> np.ndarray:
    """A period's documents. One with no word and no meaning has only its prior, and is left out."""
    worded = (np.diff(corpus.counts.indptr) > 0) | (corpus.vectors is not None)
    return np.flatnonzero(worded if period is None else worded & (corpus.slices == period))


def is_about(shares: np.ndarray, topic: int) -> np.ndarray:
    """For each row of `shares`, (document, topic), whether that document is about the topic."""
    return (shares[:, topic] >= ABOUT) | (shares.argmax(axis=1) == topic)


def different_texts(corpus: Corpus, rows: np.ndarray, n: int) -> np.ndarray:
    """The first `n` of these documents, passing over any whose text has come before."""
    if not corpus.has_text:
        return rows[:n]
    texts, first = corpus.documents["text"], dict[str, int]()
    for row in rows:
        first.setdefault(" ".join(texts.iloc[row].casefold().split()), row)
        if len(first) == n:
            break
    return np.array(list(first.values()), int)


def described(corpus: Corpus, rows: np.ndarray, results: Mapping[str, Any]) -> pd.DataFrame:
    """document, period, `results`, then the source's columns, renamed where they would clash."""
    columns = {"document": rows, "period": corpus.periods.values[corpus.slices[rows]], **results}
    source = source_columns(corpus, rows)
    for name in source:
        free = name
        while free in columns or (free != name and free in source):
            free = f"source_{free}"
        columns[free] = source[name]
    return pd.DataFrame(columns)


def source_columns(corpus: Corpus, rows: np.ndarray) -> pd.DataFrame:
    """What the corpus holds on these documents, covariates included."""
    only_covariates = [name for name in corpus.covariates if name not in corpus.documents]
    parts = corpus.documents.iloc[rows], corpus.covariates[only_covariates].iloc[rows]
    return pd.concat([part.reset_index(drop=True) for part in parts], axis=1)


def _similarity(corpus: Corpus, like: object, meaning: Any) -> np.ndarray:
    """The cosine between each document's vector and the sentence's."""
    if not isinstance(like, str) or not like.strip():
        raise InputError(f"like is {shortened(repr(like))}. Give a sentence, as one string.")
    sought, vectors = vectors_for(corpus, [like], meaning)[0], corpus.vectors
    assert vectors is not None
    lengths = np.sqrt(np.einsum("ij,ij->i", vectors, vectors, dtype=np.float64))
    return np.clip(vectors @ (sought / np.linalg.norm(sought)) / lengths, -1, 1)


def _holding(corpus: Corpus, word: str) -> np.ndarray:
    """The documents with this word in any form, or within a term such as "covid-19"."""
    own = terms_of(corpus, word)
    if own and not missing_words(corpus, word):
        terms = [*own, *related_terms(corpus, word)] if len(own) == 1 else own
        uses = (corpus.counts[:, terms] > 0).sum(axis=1)
        return uses >= len(own)
    if not corpus.has_text:
        raise InputError(" ".join(missing_words(corpus, word)))
    texts = corpus.documents["text"].astype(object)
    return texts.str.contains(whole_word(word), case=False).to_numpy(bool)


def _quoting(corpus: Corpus, phrase: str) -> np.ndarray:
    """The documents with these very words in this order, whatever their case and spacing."""
    if not corpus.has_text:
        return _holding(corpus, phrase)
    words = r"[\W_]+".join(map(re.escape, re.findall(r"[^\s-]+", phrase)))
    texts = corpus.documents["text"].astype(object)
    return texts.str.contains(f"(?<!{_LETTER}){words}(?!{_LETTER})", case=False).to_numpy(bool)


def _having(corpus: Corpus, values: Mapping[str, Any] | None) -> np.ndarray:
    """A value is one to equal, a list of some or, for a number, a tuple of the two ends."""
    if not isinstance(values, Mapping | None):
        raise InputError("Give the covariates by name, as in {'party': 'Whig'}.")
    found = np.ones(corpus.n_documents, bool)
    for name, value in (values or {}).items():
        columns = source_columns(corpus, np.arange(corpus.n_documents))
        if name not in columns:
            raise InputError(f"The corpus has no column {name!r}. It has: {listed(columns)}.")
        column = known_values(corpus, name)
        if _is_range(value):
            numbers = column if name in corpus.covariates else as_numbers(column)
            if numbers is not None and numbers.dtype.kind == "f":
                found &= numbers.between(*value).to_numpy()
                continue
        wanted = list(value) if isinstance(value, list | tuple | set) else [value]
        matches = column.isin(wanted) | columns[name].astype(TEXT).isin(list(map(str, wanted)))
        if not matches.any():
            raise InputError(
                f"No document has {listed(map(repr, wanted))} as its {name}. "
                f"The commonest values are {listed(column.value_counts().index)}."
            )
        found &= matches.to_numpy()
    return found


def _is_range(value: Any) -> bool:
    return isinstance(value, tuple) and len(value) == 2 and all(isinstance(v, Real) for v in value)


def _who(codes: np.ndarray, few: np.ndarray, column: pd.Series | None, name: str | None) -> str:
    if column is None:
        return counted(len(few), "text")
    values = spelt_alike(column).iloc[[int((codes == code).argmax()) for code in few]]
    return f"{series(map(shortened, values.fillna('one text without a value')))} ({name})"
