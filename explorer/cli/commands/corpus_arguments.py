"""The options that say how a file is read and prepared, for `dltm inspect` and `dltm fit`."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from dltm_core.support.messages import Progress, printable

if TYPE_CHECKING:
    from dltm_core.corpus import Corpus

DATE_ORDER_HELP = "day-first, month-first, year-first, or days-since-1900, -1960 or -1970"
_READING = ("text", "date", "covariates", "period", "date_order", "since", "until")
_FILE = ("sheet", "file_column", "encoding", "separator")
_PREPARATION = ("language", "exclude", "min_words", "passage_words", "duplicates", "sample")


def add_corpus_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading (whatever is left out is guessed)").add_argument
    add("--text", action="append", metavar="COL", help="the text column; repeat to join several")
    add("--date", action="append", metavar="COL", help="the date column; repeat for its parts")
    add(
        "--covariate",
        action="append",
        dest="covariates",
        metavar="COL",
        help="a column that may explain a document's topics; may be repeated",
    )
    add("--period", metavar="P", help="day, week, month, quarter, year, 5-year, decade or number")
    add("--date-order", metavar="ORDER", help=DATE_ORDER_HELP)
    add("--since", metavar="DATE", help="the first date to keep, such as 1990 or 1990-06-01")
    add("--until", metavar="DATE", help="the last date to keep")
    add("--sheet", metavar="NAME", help="a workbook's sheet, an archive's file or a JSON key")
    add("--file-column", metavar="COL", help="the column that names each row's text file")
    add("--encoding", metavar="NAME", help="such as utf-8, cp1252 or shift_jis")
    add("--separator", metavar="CHAR", help="the character between fields, or tab")

    add = parser.add_argument_group("preparation").add_argument
    add("--recipe", choices=("auto", "paper"), help="adapt to the corpus, or follow the paper")
    add("--language", metavar="NAME", help="such as english or de; none for no stems or stop words")
    add("--exclude", action="append", metavar="WORDS", help="words to remove, such as tax,fish*")
    add("--min-words", type=int, metavar="N", help="drop documents with fewer words left")
    add("--passage-words", type=int, metavar="N", help="split into passages this long; 0 never")
    add("--duplicates", metavar="RULE", help="drop same-date or same-text repeats, or keep them")
    add("--sample", type=int, metavar="N", help="use a random sample of N rows")


def changes_the_corpus(args: argparse.Namespace) -> bool:
    """Whether any of those options was given."""
    names = (*_READING, *_FILE, *_PREPARATION, "recipe")
    return any(getattr(args, name) is not None for name in names)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Progress on a terminal, for work that takes more than a second."""
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
    with tqdm(total=1.0, bar_format=layout, disable=None, leave=False, delay=1) as bar:

        def progress(stage: str, fraction: float) -> None:
            bar.set_description_str(stage, refresh=False)
            bar.update(fraction - bar.n)

        yield progress


def corpus_from_arguments(
    source: str | os.PathLike[str],
    args: argparse.Namespace,
    reading: Mapping[str, Any] | None = None,
    preparation: Mapping[str, Any] | None = None,
    meaning: bool | str | None = None,
) -> Corpus:
    """Load a corpus, with the options laid over the given settings and progress on a terminal."""
    from dltm_core.corpus.settings import Preparation, with_recipe
    from dltm_core.samples import default_settings, load_corpus

    def given(names: tuple[str, ...]) -> dict[str, Any]:
        return {name: getattr(args, name) for name in names if getattr(args, name) is not None}

    settings = dict(preparation or {})
    if args.recipe:
        usual = default_settings(source)[1]
        recipe = Preparation.paper() if args.recipe == "paper" else usual
        settings = with_recipe(usual.updated(settings), recipe).to_dict()
    changes = given(_PREPARATION)
    if args.exclude:
        words = [word.strip() for entry in args.exclude for word in entry.split(",")]
        changes["exclude"] = [*Preparation().updated(settings).exclude, *filter(None, words)]
    reading = {**(reading or {}), **given(_READING + _FILE)}
    with progress_bar() as progress:
        return load_corpus(source, reading, settings | changes, progress, meaning)


def print_notes(corpus: Corpus) -> None:
    """What had to be assumed, apart from the output that a program may read."""
    for note in corpus.origin.notes:
        print(f"Note: {printable(note)}", file=sys.stderr)
