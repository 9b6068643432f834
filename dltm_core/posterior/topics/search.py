"""Find documents by word, meaning, period, covariate and topic, and their other passages."""

import re
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from dltm_core.corpus import Corpus
from dltm_core.corpus.covariates import as_numbers
from dltm_core.corpus.grouping import known_values
from dltm_core.corpus.lookup import missing_words, related_terms, terms_of, whole_word
from dltm_core.errors import InputError
from dltm_core.posterior.draws import Draws
from dltm_core.posterior.topics.documents import described, is_about, source_columns
from dltm_core.support.frames import TEXT
from dltm_core.support.messages import listed, shortened
from dltm_core.support.validation import whole_number

_QUOTED = re.compile(r'["“„«]([^"“”„«»]*\w[^"“”„«»]*)["“”»]')
_LETTER = r"[^\W\u2e80-\u9fff]"  # Chinese and Japanese have no space to end a word.


def search(
    draws: Draws,
    words: str,
    period: int | None,
    topic: int | None,
    values: Mapping[str, Any] | None,
    like: str | None = None,
    meaning: Any = None,
) -> pd.DataFrame:
    """The table of `Posterior.search`."""
    corpus, shares = draws.corpus, draws.document_mean
    if not isinstance(words, str):
        raise InputError(f"The words to search for are {words!r}. Give them as one string.")
    found = np.ones(corpus.n_documents, bool) if period is None else corpus.slices == period
    if topic is not None:
        found &= is_about(shares, topic)
    found &= _having(corpus, values)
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


def whole_source(draws: Draws, document: int) -> pd.DataFrame:
    """The table of `Posterior.passages`."""
    corpus = draws.corpus
    sources = corpus.documents["source_row"].to_numpy()
    document = whole_number("document", document, 0, corpus.n_documents - 1)
    rows = np.flatnonzero(sources == sources[document])
    shares = draws.document_mean[rows]
    return described(corpus, rows, {"topic": shares.argmax(axis=1), "share": shares.max(axis=1)})


def _similarity(corpus: Corpus, like: object, meaning: Any) -> np.ndarray:
    """The cosine between each document's vector and the sentence's."""
    from dltm_core.corpus.meaning.vectors import vectors_for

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
