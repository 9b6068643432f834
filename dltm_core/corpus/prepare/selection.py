"""From a table's rows to documents: those with a text and a date, once each, and in passages."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from hashlib import blake2b

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dltm_core.corpus.dates.parsing import ERA, Dates, read_dates
from dltm_core.corpus.dates.periods import (
    Unit,
    are_waves,
    choose_unit,
    dates_for,
    ends,
    fits,
    lay_grid,
    placeholders,
    stray_notes,
    unit_name,
)
from dltm_core.corpus.missing import check_codes, without_codes
from dltm_core.corpus.readers import columns, names
from dltm_core.corpus.readers.date_parts import date_cells
from dltm_core.corpus.readers.nested import check_nested
from dltm_core.corpus.readers.table import Table, as_text
from dltm_core.corpus.settings import (
    MALFORMED,
    NOT_SAMPLED,
    OUTSIDE,
    OWN_COLUMNS,
    UNREADABLE,
    Dropped,
    Preparation,
    Reading,
    dropped_frame,
)
from dltm_core.corpus.text import boilerplate
from dltm_core.corpus.text.tokens import split_passages
from dltm_core.support.errors import InputError
from dltm_core.support.messages import counted, listed, option, shortened
from dltm_core.support.tables import TEXT

_FEW_ROWS = 5


@dataclass(frozen=True)
class Selection:
    """The usable rows of a table: their `places` in its frame, their texts and their dates."""

    table: Table
    reading: Reading
    text_columns: tuple[str, ...]
    date_columns: tuple[str, ...]
    covariates: tuple[str, ...]
    unit: Unit
    places: NDArray[np.intp]
    texts: list[str]
    dates: Dates
    dropped: list[Dropped]
    notes: list[str]

    @property
    def is_in_order(self) -> bool:
        """Whether the words stand as they were written. Counted words do not."""
        return not set(self.text_columns) & set(self.table.bags)

    @cached_property
    def rows(self) -> list[int]:
        """Their numbers in the source."""
        return self.table.frame.index[self.places].tolist()

    @cached_property
    def notice_keys(self) -> list[str]:
        """In a chat, what each message is known by if it is a notice. Other sources have none."""
        frame = self.table.frame
        chat = [name for name in frame if names.words_of(name) & names.CHAT]
        people = [n for n in frame if names.words_of(n) & (names.PERSON | {"sender", "from"})]
        senders = (own for name in people for own in as_text(frame[name]).unique())
        return boilerplate.notice_keys(self.texts, senders) if chat else [""] * len(self.texts)

    def found_boilerplate(self) -> tuple[str, ...]:
        return *boilerplate.find_labels(self.texts), *boilerplate.find_notices(self.notice_keys)

    def loss(self, member: int, reason: str, detail: str = "") -> Dropped:
        """The record that one of these rows gave no document."""
        return self.table.dropped(self.rows[member], reason, detail)

    def period_sizes(self) -> pd.DataFrame:
        """The rows in each period, before the preparation drops any."""
        slices, periods = lay_grid(self.dates, self.unit)
        return periods.sizes(slices)

    def dropped_rows(self) -> pd.DataFrame:
        return dropped_frame(self.dropped)


@dataclass(frozen=True)
class Drafts:
    """Documents before their words are counted.

    members: each one's index in the selection. passages: its number within that row, from 1.
    """

    members: NDArray[np.intp]
    passages: NDArray[np.intp]
    texts: list[str]
    dropped: list[Dropped]

    @property
    def split(self) -> bool:
        return bool(self.passages.max() > 1)


def choose_columns(table: Table, reading: Reading) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The text and date columns: those named, or else the guesses. Either may be empty."""
    if table.counts is not None:
        return (), ("period",)
    text = tuple(dict.fromkeys(map(table.find, reading.text)))
    date = tuple(dict.fromkeys(map(table.find, reading.date)))
    if not date and are_waves(reading.period):
        hits = {n: as_text(table.frame[n]).isin(reading.period).sum() for n in table.columns}
        date = (max(hits, key=hits.__getitem__),)
    date = date or columns.guess_date(table, text)
    return text or columns.guess_text(table, date), date


def select(table: Table, reading: Reading, earlier: Dates | None = None) -> Selection:
    """Give the columns their roles, and keep the rows that have both a text and a date.

    earlier: the dates of the corpus that these rows are to join.
    """
    text_columns, date_columns = choose_columns(table, reading)
    notes = list(table.notes)
    if not reading.text and table.counts is None:
        notes += check_nested(table, text_columns, reading.sheet)
    _require_columns(table, text_columns, date_columns)
    if text_columns and not reading.text:
        columns.check_text(table, text_columns[0], date_columns)
    if text_columns and not reading.date and not are_waves(reading.period):
        notes += columns.check_date(table, date_columns, tuple(map(table.find, reading.text)))
    covariates = tuple(dict.fromkeys(map(table.find, reading.covariates)))
    frame = without_codes(table.frame, reading.missing, (*covariates, *date_columns))
    table = replace(table, frame=frame)
    cells = date_cells(frame, date_columns)
    period = reading.period if table.counts is None else "number"
    dates = dates_for(cells, reading.date_order, period)
    _require_dates(dates, cells, date_columns, reading.period)
    notes += dates.notes
    written = cells.tolist()
    texts = _join_texts(frame, text_columns)

    dropped = list(table.unread)
    kept = np.ones(len(frame), bool)
    rows = frame.index.tolist()

    def drop(where: NDArray[np.bool_], reason: str, details: list[str]) -> list[int]:
        places = np.flatnonzero(where & kept).tolist()
        dropped.extend(table.dropped(rows[p], reason, shortened(details[p])) for p in places)
        kept[places] = False
        return places

    if text_columns:
        drop(np.array([not text for text in texts]), "no text", written)
        drop(
            np.array([names.is_placeholder(text) for text in texts]), "placeholder for text", texts
        )
        notes += _title_hint(table, text_columns, ~kept)
    if reading.vectors:
        drop((as_text(frame[table.find(reading.vectors)]) == "").to_numpy(), "no vector", texts)
    drop(np.array([not cell or names.is_placeholder(cell) for cell in written]), "no date", texts)
    if unreadable := drop(~dates.readable, UNREADABLE, written):
        example = shortened(written[unreadable[0]])
        hint = _spelling_hint(example) if ERA.search(example) else ""
        notes.append(
            f"Dates that cannot be read, such as “{example}”, cost "
            f"{counted(len(unreadable), 'row')}.{hint}"
        )
    drop(_outside(dates, reading), OUTSIDE, written)
    zeros = placeholders(dates, kept, earlier) & ~_vouched_for(dates, reading)
    if zero := drop(zeros, "placeholder for a date", written):
        notes.append(
            f"{dates.values[zero[0]]} is what programs write for “no date”, and lies far from the "
            f"other dates, so it cost {counted(len(zero), 'row')}. If it is real, name that day "
            f"with {option('since' if dates.values[zero[0]] < dates.values[kept][0] else 'until')}."
        )
    _require_most(table, dropped, notes)
    if not kept.any():
        raise InputError(
            f"No row is left ({tally(reason for _, reason, _ in dropped)}). "
            "Check the text column, the date column and the range of dates."
        )
    unit = choose_unit(dates[kept]) if period == "auto" else period
    coarse, length = ~fits(dates, unit), unit_name(unit)
    if coarse[kept].mean() > 0.5:
        raise InputError(
            f"Most dates, such as {written[np.flatnonzero(coarse & kept)[0]]}, do not give the "
            f"{length}. Choose a longer period with {option('period')}."
        )
    if vague := drop(coarse, f"date does not give the {length}", written):
        notes.append(
            f"Dates that do not give the {length}, such as {written[vague[0]]}, cost "
            f"{counted(len(vague), 'row')}. A longer period keeps them."
        )
    if dates.numbered and period == "auto":
        notes.append(f"The column {date_columns[0]!r} was read as plain period numbers.")
    together = dates[kept] if earlier is None else earlier + dates[kept]
    lay_grid(together, unit)  # It refuses one period, or too many, before the slow steps.
    notes += stray_notes(together)
    for name in covariates:
        check_codes(frame[name][kept], reading.missing)
    places = np.flatnonzero(kept)
    return Selection(
        table,
        reading,
        text_columns,
        date_columns,
        covariates,
        unit,
        places,
        [texts[place] for place in places],
        dates[kept],
        dropped,
        notes,
    )


def draft(selection: Selection, preparation: Preparation) -> Drafts:
    """Drop notices and duplicates, draw the sample and split long texts, by settled settings."""
    notices = set(() if preparation.boilerplate == "auto" else preparation.boilerplate)
    keys = selection.notice_keys
    members = [member for member, key in enumerate(keys) if key not in notices]
    dropped = [selection.loss(m, boilerplate.NOTICE, k) for m, k in enumerate(keys) if k in notices]
    if preparation.duplicates != "keep" and selection.text_columns:
        members = _without_duplicates(selection, members, preparation.duplicates, dropped)
    if 0 < preparation.sample < len(members):
        rng = np.random.default_rng(preparation.seed)
        chosen = set(rng.permutation(members)[: preparation.sample].tolist())
        dropped += [selection.loss(own, NOT_SAMPLED) for own in members if own not in chosen]
        members = sorted(chosen)
    texts = [selection.texts[member] for member in members]
    if not preparation.passage_words:
        return Drafts(np.array(members), np.ones(len(members), np.intp), texts, dropped)
    parts = [split_passages(text, int(preparation.passage_words)) or [text] for text in texts]
    return Drafts(
        np.repeat(members, [len(passages) for passages in parts]),
        np.concatenate([np.arange(1, len(passages) + 1) for passages in parts]),
        [passage for passages in parts for passage in passages],
        dropped,
    )


def fingerprint(text: str, day: int, rule: str) -> tuple[bytes, int]:
    """The same for two texts that are duplicates by the `rule`. Case and spacing do not count."""
    plain = "".join(unicodedata.normalize("NFC", text).lower().split())
    return blake2b(plain.encode(), digest_size=16).digest(), 0 if rule == "same-text" else day


def describe(selection: Selection, drafts: Drafts, kept: NDArray[np.intp]) -> pd.DataFrame:
    """The `documents` table of the kept drafts: where each came from, and its other columns."""
    members = drafts.members[kept]
    frame = selection.table.frame
    places = selection.places[members]
    dates = selection.dates[members]
    own: dict[str, object] = {"source_row": frame.index[places].to_numpy()}
    if drafts.split:
        own["passage"] = drafts.passages[kept]
    own["date"] = dates.values if dates.numbered else dates.values.astype("datetime64[s]")
    if not selection.text_columns:
        return pd.DataFrame(own)
    own["text"] = pd.array([drafts.texts[index] for index in kept], dtype=TEXT)
    # Of joined columns the shorter ones, such as a title, are worth having on their own too.
    body = max(selection.text_columns, key=lambda name: as_text(frame[name]).str.len().sum())
    replaced = {body, *(name for name in selection.date_columns if name.lower() == "date")}
    for name in frame.columns:
        if name not in replaced and name != selection.table.meant(selection.reading.vectors):
            label = name
            while label.lower() in OWN_COLUMNS or label in own:
                label += " (source)"
            own[label] = frame[name].array[places]
    if drafts.split and (labels := selection.table.speakers):
        by_text = pd.Series(drafts.texts).groupby(drafts.members)
        speakers = by_text.transform(boilerplate.main_speakers, labels)
        own[boilerplate.SPEAKER] = pd.array(speakers.iloc[kept], dtype=TEXT)
    return pd.DataFrame(own)


def tally(reasons: Iterable[str]) -> str:
    """Such as "no date: 12; no text: 3", with the commonest first."""
    return "; ".join(f"{why}: {count:,}" for why, count in Counter(reasons).most_common())


def _require_columns(table: Table, text: tuple[str, ...], date: tuple[str, ...]) -> None:
    if date and (text or table.counts is not None):
        return
    role, content = ("text", "running text") if date else ("date", "dates")
    near = columns.nearest(table, role)
    example = columns.example_of(table, near)
    cure = f"Name the column with {option(role)}."
    if len(table.columns) == 1:
        cure = f"If the line has several fields, set {option('separator')}."
    elif not date and names.is_of_a_person(near):
        cure += f" The column {near!r} seems to date the writer, and not the text."
    elif not date:
        cure += _spelling_hint(example)
    raise InputError(
        f"No column seems to hold {content}. The nearest is {near!r}, with {example}. The columns "
        f"are {listed(table.columns, 40)}. Each document needs a text and a date. {cure}"
    )


def _require_dates(dates: Dates, cells: pd.Series, used: tuple[str, ...], period: Unit) -> None:
    name = " + ".join(used)
    examples = listed(cells[cells != ""].unique()[:3]) or "only empty cells"
    if not dates.readable.any():
        wanted = "whole numbers" if period == "number" else "dates"
        wanted = "those waves" if are_waves(period) else wanted
        raise InputError(
            f"The column {name!r} cannot be read as {wanted}: it has {examples}. Choose another "
            f"with {option('date')}.{_spelling_hint(examples) * (wanted == 'dates')}"
        )
    if dates.numbered and unit_name(period) not in ("auto", "number"):
        raise InputError(
            f"The column {name!r} holds period numbers ({examples}), which cannot be grouped by "
            f"{unit_name(period)}. Set {option('period')} to auto."
        )


def _spelling_hint(written: str) -> str:
    if ERA.search(written):
        return (
            " Write years before the common era as negative numbers, such as -450, and set "
            f"{option('period')} to number."
        )
    return (
        " Write dates like 2019-03-05 or 2019. If the values name waves, list them in their order "
        f"with {option('period')}."
    )


def _require_most(table: Table, dropped: list[Dropped], notes: list[str]) -> None:
    """If most rows are broken or have dates that cannot be read, the rest are no fair sample."""
    broken = [entry for entry in dropped if entry[1] in (*MALFORMED, UNREADABLE)]
    if len(broken) > max(table.rows / 2, _FEW_ROWS):
        _, reason, detail = broken[0]
        raise InputError(
            f"{len(broken):,} of the {table.rows:,} rows cannot be read. The first is a case of "
            f"“{reason}”: {detail}. {' '.join(notes[-2:])} Mend the file, or remove those rows."
        )


def _vouched_for(dates: Dates, reading: Reading) -> NDArray[np.bool_]:
    """The dates that the user has named as an end of the range."""
    days = [end for end in (reading.since, reading.until) if re.fullmatch(r"\d{4}-\d\d-\d\d", end)]
    if dates.numbered or not days:
        return np.zeros(len(dates.values), bool)
    return np.isin(dates.values, np.array(days, "datetime64[D]"))


def _join_texts(frame: pd.DataFrame, used: tuple[str, ...]) -> list[str]:
    parts = [as_text(frame[name]).tolist() for name in used]
    if len(parts) < 2:
        return parts[0] if parts else [""] * len(frame)
    return [
        "\n\n".join(cell for cell in cells if cell and not names.is_placeholder(cell)) or max(cells)
        for cells in zip(*parts, strict=True)
    ]


def _title_hint(table: Table, used: tuple[str, ...], lost: NDArray[np.bool_]) -> list[str]:
    for name in table.columns:
        if name not in used and names.words_of(name) & names.TITLE and names.is_familiar(name):
            titled = int((as_text(table.frame[name][lost]) != "").sum())
            if titled:
                return [
                    f"There is a {name!r} but no {used[0]!r} in {counted(titled, 'row')}. "
                    "Choose both columns as the text to keep them."
                ]
    return []


def _outside(dates: Dates, reading: Reading) -> NDArray[np.bool_]:
    outside = np.zeros(len(dates.values), bool)
    for name, text in (("since", reading.since), ("until", reading.until)):
        if not text:
            continue
        is_iso = re.fullmatch(r"\d{3,4}(?:-\w\d?\d?(?:-\d\d?)?)?(?:[ T]00:00:00)?", text.strip())
        bound = read_dates(pd.Series([text]), "year-first", "number" if dates.numbered else "year")
        if not bound.readable[0] or not (is_iso or dates.numbered):
            like = (
                "a period number" if dates.numbered else "a date like 2019, 2019-03 or 2019-03-05"
            )
            raise InputError(f"Set {option(name)} to {like}, not {text!r}.")
        outside |= dates.values < bound.values if name == "since" else dates.values >= ends(bound)
    return outside


def _without_duplicates(
    selection: Selection, members: list[int], rule: str, dropped: list[Dropped]
) -> list[int]:
    """The first of some texts with one `fingerprint` stays. The others join `dropped`."""
    days = selection.dates.values.astype(np.int64).tolist()
    first: dict[tuple[bytes, int], int] = {}
    for member in members:
        original = first.setdefault(
            fingerprint(selection.texts[member], days[member], rule), member
        )
        if original != member:
            row = selection.rows[original]
            home = selection.table.homes.get(row)
            twin = f"of source row {row} ({home})" if home else f"of source row {row}"
            dropped.append(selection.loss(member, "duplicate", twin))
    return list(first.values())
