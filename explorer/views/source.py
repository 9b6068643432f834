"""The source that a tab has opened, and what the Corpus and Prepare pages both show of it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd
import streamlit as st

from dltm_core.corpus import Corpus, Preparation, Reading
from dltm_core.corpus.meaning.vectors import Known
from dltm_core.corpus.prepare.preparer import Prepared, Preparer
from dltm_core.corpus.prepare.selection import Selection, select
from dltm_core.corpus.read import prepare_for_meaning
from dltm_core.corpus.readers.files import exists, title_of
from dltm_core.corpus.readers.table import Table
from dltm_core.samples import SAMPLES, default_settings, load_table
from dltm_core.support.errors import InputError
from dltm_core.support.messages import Progress, counted
from explorer import state
from explorer.charts.corpus import documents_per_period
from explorer.messages import in_app_words, plain
from explorer.views.run.meaning import keep_encoder, meaning_choice, progress_bar, with_vectors
from explorer.widgets import bound, download_table, show_chart

_QUICK_CHARACTERS = 20_000_000
_ROLES = ("text", "date", "covariates")
_ROWS_LISTED = 5000


@dataclass
class OpenSource:
    """Each step is redone only when a setting that it depends on has changed."""

    path: str
    name: str
    reading: Reading
    preparation: Preparation
    cleared: set[str] = field(default_factory=set)  # Emptied by the user, so not to be guessed.
    is_new: bool = False  # Just chosen, so the Corpus page leads on to its themes.
    _table: tuple[tuple[str, ...], Table] | None = field(default=None, repr=False)
    # The reading and the table's columns when the user last chose among them.
    _chosen: tuple[Reading, list[str]] | None = field(default=None, repr=False)
    _preparer: Preparer | None = field(default=None, repr=False)
    _prepared: tuple[tuple[Preparation, bool], Prepared] | None = field(default=None, repr=False)

    def table(self) -> Table:
        reading = self.reading
        key = (reading.sheet, reading.file_column, reading.encoding, reading.separator)
        if self._table is None or self._table[0] != key:
            self._table = self._preparer = self._prepared = None
            self._table = (key, load_table(self.path, self.reading))
            self._keep_columns(self._table[1])
        return self._table[1]

    def _keep_columns(self, table: Table) -> None:
        """Find the chosen columns in a file that was read again. Any that is gone is guessed."""
        if self._chosen is None:
            return
        before, columns = self._chosen
        names = {name: name for name in table.columns}
        # Another encoding spells the same columns in another way.
        if before.sheet == self.reading.sheet and len(columns) == len(table.columns):
            names = dict(zip(columns, table.columns, strict=True)) | names
        old = self.reading.covariates
        self.reading = self.reading.updated(
            {role: [names[n] for n in getattr(before, role) if n in names] for role in _ROLES}
        )
        new = self.reading.covariates
        if (model := state.session().model) is not None and len(old) == len(new):
            respelt = dict(zip(old, new, strict=True))
            covariates = [respelt.get(name, name) for name in model.covariates]
            state.set_model(replace(model, covariates=covariates))

    def selection(self) -> Selection:
        return self._current_preparer().selection

    def _current_preparer(self) -> Preparer:
        if self.cleared:
            raise InputError(f"Choose the {min(self.cleared)} column.")
        if self._preparer is None or self._preparer.selection.reading != self.reading:
            self._preparer = self._prepared = None
            self._preparer = Preparer(select(self.table(), self.reading))
        return self._preparer

    def prepared(self, progress: Progress, *, meaning: bool = False) -> Prepared:
        """With `meaning`, it has the documents that an encoder will read."""
        preparer, wanted = self._current_preparer(), (self.preparation, meaning)
        if self._prepared is None or self._prepared[0] != wanted:
            self._prepared = None
            make = prepare_for_meaning if meaning else Preparer.prepare
            self._prepared = wanted, make(preparer, self.preparation, progress)
        return self._prepared[1]

    def encoded(self, encoder: str, known: Known, progress: Progress) -> Prepared:
        """Prepared for meaning by the model of this name, or else for words alone if it is ""."""
        prepared = self.prepared(progress, meaning=bool(encoder))
        if encoder and prepared.corpus.encoder is None:
            corpus = with_vectors(prepared.corpus, encoder, known, progress)
            prepared = replace(prepared, corpus=corpus)
            self._prepared = (self.preparation, True), prepared
        return prepared

    def is_quick(self) -> bool:
        """Whether preparing takes only a few seconds."""
        return sum(map(len, self.selection().texts)) < _QUICK_CHARACTERS

    def change(self, **changes: Any) -> None:
        """Change settings. The other pages have no corpus until it is prepared again."""
        reading = {k: v for k, v in changes.items() if hasattr(self.reading, k)}
        preparation = {k: v for k, v in changes.items() if k not in reading}
        roles = self.cleared | (reading.keys() & {"text", "date"})
        self.cleared = {role for role in roles if not reading.get(role)}
        if reading.keys() & {"sheet", "encoding", "separator"}:  # The columns may be others now.
            if self._chosen is None and self._table is not None:
                self._chosen = self.reading, list(self._table[1].columns)
            reading |= {"file_column": ""}
            self.cleared = set()
        elif reading.keys() & set(_ROLES):
            self._chosen = None
        if "date" in reading:
            reading |= {"date_order": "auto", "period": "auto"}
        self.reading = self.reading.updated(reading)
        self.preparation = self.preparation.updated(preparation)
        state.set_corpus(None)


def open_source(path: str) -> OpenSource:
    """Make a path or a sample this tab's source, with its usual settings."""
    name = SAMPLES[path].title if path in SAMPLES else title_of(path)
    source = OpenSource(path, name, *default_settings(path))
    state.session().source = source
    state.remember_texts()
    state.set_corpus(None)
    return source


def offer_to_reopen(corpus: Corpus, label: str) -> None:
    """For a corpus that came with a run: go back to its source, with the same settings."""
    origin = corpus.origin
    st.write("This is the corpus of the open run.")
    if origin.source not in SAMPLES and not exists(origin.source):
        st.caption("To read or prepare it in another way, choose its texts on the Corpus page.")
    elif st.button(label):
        source = open_source(origin.source)
        source.reading, source.preparation = origin.reading, origin.preparation
        keep_encoder(corpus)
        st.rerun()


def prepare(source: OpenSource) -> Prepared:
    """Prepare the source under a progress bar, and hand the corpus to the other pages."""
    with progress_bar() as progress:
        prepared = source.prepared(progress, meaning=bool(meaning_choice().ticked))
    if state.session().corpus is not prepared.corpus:
        state.set_corpus(prepared.corpus, source.name)
    return prepared


def setting(
    source: OpenSource,
    name: str,
    shown: Any,
    bind: Callable[..., dict[str, Any]] = bound,
    *options: Iterable[Any],
    read: Callable[[Any], Any] = lambda value: value,
) -> dict[str, Any]:
    """What `bind` gives for a widget that shows `shown`, and changes the setting `name`."""
    key = f"{'corpus' if hasattr(source.reading, name) else 'prepare'}_{name}"
    return bind(key, shown, lambda new: source.change(**{name: read(new)}), *options)


def show_notes(notes: Iterable[str]) -> None:
    if lines := [in_app_words(note) for note in notes]:
        st.info("\n".join(f"- {line}" for line in lines) if len(lines) > 1 else lines[0])


def show_periods(sizes: pd.DataFrame, unit: str, counting: str) -> None:
    period = "period" if unit == "number" else f"{unit} period" if unit[0].isdigit() else unit
    caption = f"{counting.capitalize()} in each {period}, over {counted(len(sizes), 'period')}."
    if empty := int((sizes["documents"] == 0).sum()):
        caption += f" Empty periods ({empty:,}) stay on the grid, and the model bridges them."
    if sizes["unfinished"].any():
        caption += " The last period, in orange, is unfinished."
    chart = documents_per_period(sizes, counting)
    show_chart(chart, caption, sizes, "documents-per-period", title="The corpus over time")


def show_dropped(dropped: pd.DataFrame) -> None:
    if dropped.empty:
        return
    reasons = ", ".join(f"{why} ({n:,})" for why, n in dropped["reason"].value_counts().items())
    with st.expander(f"Dropped: {plain(reasons)}"):
        st.dataframe(
            dropped.head(_ROWS_LISTED),
            hide_index=True,
            column_config={"source_row": "Source row", "reason": "Reason", "detail": "Detail"},
        )
        download_table(dropped, "dropped-rows", "Download them all")


def show_totals(corpus: Corpus) -> None:
    """The corpus's size, and the thresholds that made it."""
    totals = {
        "Passages" if "passage" in corpus.documents else "Documents": corpus.n_documents,
        "Terms": corpus.n_terms,
        "Words counted": corpus.n_tokens,
        "Periods": corpus.n_periods,
    }
    for place, (label, number) in zip(st.columns(4), totals.items(), strict=True):
        place.metric(label, f"{number:,}")
    applied = corpus.origin.applied
    uses, documents, fewest = int(applied.min_count), int(applied.min_documents), applied.min_words
    rules = f"Language: {applied.language.capitalize()}. " if corpus.has_text else ""
    rules += f"A term needs {counted(uses, 'use')} and {counted(documents, 'document')}"
    if (share := float(applied.max_share)) < 1:
        rules += f", and may be in at most {share:.0%} of them"
    if applied.max_terms == corpus.n_terms:
        rules += f". Only the {corpus.n_terms:,} most widespread stay"
    if fewest:
        st.caption(f"{rules}. A document needs {counted(int(fewest), 'word')}.")
    else:
        st.caption(f"{rules}. A text with no term left is kept.")
