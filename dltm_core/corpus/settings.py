"""How a corpus is made: the settings that fix it exactly, and the record of what they did."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, Literal, Self

import pandas as pd

from dltm_core.corpus.dates.parsing import ORIGINS
from dltm_core.corpus.dates.periods import Unit, checked_unit
from dltm_core.support.errors import InputError
from dltm_core.support.tables import TEXT
from dltm_core.support.validation import known_keys

Auto = Literal["auto"]
DATE_ORDERS = ("auto", "day-first", "month-first", "year-first", *ORIGINS)
DUPLICATE_RULES = ("same-date", "same-text", "keep")

OWN_COLUMNS = ("source_row", "passage", "date", "text")

# Why a row gave no document.
RAGGED = "ragged row"
BROKEN_ENTRY = "broken entry"
NOT_JSON = "not a JSON record"
MALFORMED = (RAGGED, NOT_JSON, BROKEN_ENTRY)
UNREADABLE = "unreadable date"
OUTSIDE = "outside the date range"
NOT_SAMPLED = "not in the sample"
REPEATED = "already in the corpus"
NOT_IN_SUBSET = "not in the subset"

# Notes that other code looks for.
LARGE_LOSS = "A large part of the source is not in the corpus"
OTHER_COUNTS = "The counts were replaced, so they no longer follow from the text."

Dropped = tuple[int, str, str]
"""A source row, why it gave no document, and the detail that helps to find it."""


@dataclass(frozen=True)
class _Settings:
    def to_dict(self) -> dict[str, Any]:
        """The settings as plain values, which JSON and TOML can both hold."""
        values = {own.name: getattr(self, own.name) for own in fields(self)}
        return {k: list(v) if isinstance(v, tuple) else v for k, v in values.items()}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        """The inverse of `to_dict`.

        Parameters
        ----------
        values : dict
            Settings by name. Those left out keep their defaults.
        """
        return cls(**known_keys(cls, values))

    def updated(self, changes: Self | Mapping[str, Any] | None) -> Self:
        """A copy with some settings changed.

        Parameters
        ----------
        changes : dict, Preparation or None
            The settings to change. A whole set of settings replaces them all.
        """
        if isinstance(changes, type(self)):
            return changes
        if isinstance(changes, Mapping):
            return self.from_dict({**self.to_dict(), **changes})
        if changes is not None:
            kind = type(self).__name__
            raise InputError(f"{kind.lower()} must be a {kind} or a dict, not {changes!r}.")
        return self

    def _refuse(self, name: str, wanted: str) -> InputError:
        return InputError(f"The setting {name} must be {wanted}, not {getattr(self, name)!r}.")

    def _check_names(self, *names: str) -> None:
        for name in names:
            value = getattr(self, name)
            if value is None:
                value = ()
            elif isinstance(value, str) or not isinstance(value, Iterable):
                value = (value,)
            value = sorted(value, key=str) if isinstance(value, set | frozenset) else list(value)
            if not all(isinstance(item, str | Real) for item in value):
                raise self._refuse(name, "a name or a list of names")
            object.__setattr__(self, name, tuple(dict.fromkeys(map(str, value))))

    def _check_strings(self, *names: str) -> None:
        for name in names:
            value = getattr(self, name)
            object.__setattr__(self, name, "" if value is None else str(value))

    def _check_choice(self, name: str, choices: tuple[str, ...]) -> None:
        if getattr(self, name) not in choices:
            raise self._refuse(name, "one of " + ", ".join(choices))

    def _check_counts(self, *names: str, least: int, auto: bool = False) -> None:
        wanted = f"a whole number from {least}" + (' or "auto"' if auto else "")
        for name in names:
            value = getattr(self, name)
            if auto and value == "auto":
                continue
            if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
                raise self._refuse(name, wanted)
            object.__setattr__(self, name, int(value))


@dataclass(frozen=True)
class Reading(_Settings):
    """Which parts of a file make the documents. Whatever is left empty is worked out from the file.

    text: the columns of text, joined in this order.
    date: the date column, or its parts (year, month, day).
    covariates: columns that may explain a document's topics.
    period: a length such as "month" or "4-year", "number", dates to cut at, or the waves' names.
    date_order: how to read 01/02/03.
    since, until: keep only the documents in this range of dates, both ends included.
    sheet: the sheet of a workbook, the file of an archive or the key of a JSON object.
    encoding, separator: those of a text file.
    file_column: the column of a sheet of metadata that names each row's text file.
    missing: codes for "no answer", such as -999 or "age=99"; "none" says that there are none.
    vectors: the column with each row's vector of meaning.
    """

    text: tuple[str, ...] = ()
    date: tuple[str, ...] = ()
    covariates: tuple[str, ...] = ()
    period: Unit = "auto"
    date_order: str = "auto"
    since: str = ""
    until: str = ""
    sheet: str = ""
    encoding: str = ""
    separator: str = ""
    file_column: str = field(default="", kw_only=True)
    missing: tuple[str, ...] = field(default=(), kw_only=True)
    vectors: str = field(default="", kw_only=True)

    def __post_init__(self) -> None:
        self._check_names("text", "date", "covariates", "missing")
        self._check_strings("since", "until", "sheet", "encoding", "separator")
        self._check_strings("file_column", "vectors")
        object.__setattr__(self, "period", checked_unit(self.period))
        self._check_choice("date_order", DATE_ORDERS)


@dataclass(frozen=True)
class Preparation(_Settings):
    """How text becomes counts of terms. A setting of "auto" adapts to the corpus.

    `corpus.origin.applied` shows what each "auto" became.

    Parameters
    ----------
    language : str, optional
        A name ("german") or a code ("de"), or "none" for no stemmer and no stop words.
    stem : bool, optional
        Count the forms of a word as one term.
    stop_words : bool, optional
        Remove the language's function words.
    exclude : list of str, optional
        Words or pairs of words to remove, in all their forms and from phrases too. A star stands
        for any letters, as in "fish*".
    keep : list of str, optional
        Words or pairs to spare from the stop list and the thresholds.
    strip_links : bool, optional
        Remove web and mail addresses and @names.
    strip_markup : bool, optional
        Remove tags, emoji codes, stage directions such as [Applause], and copyright lines.
    phrases : bool, optional
        Count frequent pairs, such as "united states", as one term.
    duplicates : {"same-date", "same-text", "keep"}, optional
        Drop a repeated text if it has the same date, drop every repeat, or keep them all.
    passage_words : int or "auto", optional
        Split long texts into passages of about this many words; 0 never splits.
    min_count : int or "auto", optional
        The fewest times that a term occurs in the whole corpus.
    min_period_count : int, optional
        The fewest times that a term occurs in its busiest period.
    min_documents : int or "auto", optional
        The fewest documents that a term occurs in.
    max_share : float or "auto", optional
        The largest share of the documents that a term occurs in.
    max_terms : int or "auto", optional
        Keep at most this many terms, the most widespread; 0 keeps all.
    min_words : int or "auto", optional
        The fewest words that a document must have left after all this. 0 keeps a text that has
        none left, as "auto" does for a corpus that is read for meaning.
    sample : int, optional
        Use a random sample of this many rows; 0 uses all.
    seed : int, optional
        The seed of that sample.
    boilerplate : list of str or "auto", optional
        Labels such as "Chair:" to remove where they begin a turn, and a chat's notices to drop.
        With `strip_markup`, "auto" finds those that recur.
    """

    language: str = "auto"
    stem: bool = True
    stop_words: bool = True
    exclude: tuple[str, ...] = ()
    keep: tuple[str, ...] = ()
    strip_links: bool = True
    strip_markup: bool = True
    phrases: bool = True
    duplicates: str = "same-date"
    passage_words: int | Auto = "auto"
    min_count: int | Auto = "auto"
    min_period_count: int = 1
    min_documents: int | Auto = "auto"
    max_share: float | Auto = "auto"
    max_terms: int | Auto = "auto"
    min_words: int | Auto = "auto"
    sample: int = 0
    seed: int = 0
    boilerplate: tuple[str, ...] | Auto = "auto"

    def __post_init__(self) -> None:
        self._check_names("exclude", "keep", *["boilerplate"] * (self.boilerplate != "auto"))
        self._check_strings("language")
        self._check_choice("duplicates", DUPLICATE_RULES)
        for name in ("stem", "stop_words", "strip_links", "strip_markup", "phrases"):
            if not isinstance(getattr(self, name), bool):
                raise self._refuse(name, "true or false")
        self._check_counts("min_count", "min_documents", least=1, auto=True)
        self._check_counts("sample", "seed", least=0)
        self._check_counts("min_period_count", least=1)
        self._check_counts("passage_words", "max_terms", "min_words", least=0, auto=True)
        if self.max_share != "auto":
            if not isinstance(self.max_share, Real) or not 0 < self.max_share <= 1:
                raise self._refuse("max_share", 'a share above 0 and up to 1, or "auto"')
            object.__setattr__(self, "max_share", float(self.max_share))

    @classmethod
    def paper(cls) -> Preparation:
        """The recipe of Glynn, Tokdar, Banks and Howard. Add your own exclusions, as they did.

        It has their thresholds, finds no phrases and keeps duplicates.
        """
        return cls(
            phrases=False,
            duplicates="keep",
            min_count=25,
            min_period_count=10,
            min_documents=1,
            max_share=1.0,
            max_terms=0,
            min_words=20,
        )


def with_recipe(own: Preparation, recipe: Preparation) -> Preparation:
    """A recipe's choices, with the language, word lists, passages and sample of `own`."""
    personal = ("language", "exclude", "keep", "boilerplate", "passage_words", "sample", "seed")
    return recipe.updated({name: getattr(own, name) for name in personal})


def source_label(name: str) -> str:
    """What `documents` calls a column of the source."""
    return f"{name} (source)" if name.lower() in OWN_COLUMNS else name


def dropped_frame(entries: Iterable[Dropped] = ()) -> pd.DataFrame:
    """Dropped rows as a table, in the order of the source."""
    kinds = {"source_row": "int64", "reason": TEXT, "detail": TEXT}
    ordered = sorted(entries, key=lambda entry: entry[0])
    return pd.DataFrame(ordered, columns=list(kinds)).astype(kinds)


@dataclass(frozen=True)
class Origin:
    """The record of how a corpus was made.

    source: the file as it was named, "sample:NAME", or "" for data that came from memory.
    reading, preparation: the settings as they were given. With the source they remake the corpus.
    applied: the preparation with every "auto" worked out.
    rows: how many records the source has.
    stems: what the text's words are matched against, one for each term of the vocabulary.
    phrases: the pairs of stems that count as one term.
    notes: sentences for the user on what was assumed or changed.
    stop_words: the stop list, so that later text is prepared alike whatever the lists become.
    """

    source: str
    reading: Reading
    preparation: Preparation
    applied: Preparation
    rows: int
    text_columns: tuple[str, ...] = ()
    date_columns: tuple[str, ...] = ()
    stems: tuple[str, ...] = ()
    phrases: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    stop_words: tuple[str, ...] = field(default=(), kw_only=True, repr=False)

    def to_dict(self) -> dict[str, Any]:
        values = {own.name: getattr(self, own.name) for own in fields(self)}
        return values | {k: values[k].to_dict() for k in ("reading", "preparation", "applied")}

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Origin:
        parts: dict[str, Any] = {
            name: tuple(value) if isinstance(value, list) else value
            for name, value in values.items()
        }
        parts["reading"] = Reading.from_dict(values["reading"])
        for name in ("preparation", "applied"):
            parts[name] = Preparation.from_dict(values[name])
        return cls(**parts)
