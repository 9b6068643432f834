"""`dltm inspect`, and the options that say how a file is read and prepared."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dltm_core.support.messages import Progress, printable
from dltm_core.support.outputs import write_file
from explorer.cli.writing import add_overwrite

if TYPE_CHECKING:
    from dltm_core.corpus import Corpus

# The options that `dltm update` takes too, each with its placeholder and its help.
FILE_OPTIONS = {
    "date_order": (
        "ORDER",
        "day-first, month-first, year-first, or days-since-1900, -1960 or -1970",
    ),
    "period": ("P", "such as month, half-year, 4-year or number; or cuts, or waves, with commas"),
    "since": ("DATE", "the first date to keep, such as 1990 or 1990-06-01"),
    "until": ("DATE", "the last date to keep"),
    "sheet": ("NAME", "a workbook's sheet, an archive's file or a JSON key"),
    "file_column": ("COL", "the column that names each row's text file"),
    "encoding": ("NAME", "such as utf-8, cp1252 or shift_jis"),
    "separator": ("CHAR", "the character between fields, or tab"),
}
_READING = ("text", "date", "covariates", "vectors", "missing", *FILE_OPTIONS)
_PREPARATION = ("language", "exclude", "min_words", "passage_words", "duplicates", "sample")
_BAR_WIDTH = 30
_MOST_PERIODS_SHOWN = 60


def add_inspect(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "inspect",
        help="show how a file is read and prepared",
        description="Show the columns, dates, periods and dropped rows that a file gives.",
    )
    parser.add_argument(
        "file", nargs="+", metavar="FILE", help="files, a folder, a pattern or sample:addresses"
    )
    parser.add_argument("--json", action="store_true", help="print the facts as JSON")
    parser.add_argument(
        "--dropped", type=Path, metavar="CSV", help="list every dropped row in a file"
    )
    add_overwrite(parser)
    add_corpus_arguments(parser)
    parser.set_defaults(run=_inspect)


def _inspect(args: argparse.Namespace) -> int:
    from dltm_core.corpus.corpus import summarise
    from dltm_core.corpus.readers.files import one_name
    from dltm_core.support.tables import to_csv

    corpus = corpus_from_arguments(one_name(args.file), args)
    facts = summarise(corpus)
    if args.dropped:
        write_file(args.dropped, to_csv(corpus.dropped), overwrite=args.overwrite)
    print(json.dumps(facts, indent=2) if args.json else _as_text(facts), flush=True)
    _print_notes(corpus)
    return 0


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
    add("--vectors", metavar="COL", help="a column with each row's vector of meaning")
    add_file_options(add)

    add = parser.add_argument_group("preparation").add_argument
    add("--recipe", choices=("auto", "paper"), help="adapt to the corpus, or follow the paper")
    add("--language", metavar="NAME", help="such as english or de; none for no stems or stop words")
    add("--exclude", action="append", metavar="WORDS", help="words to remove, such as tax,fish*")
    add("--min-words", type=int, metavar="N", help="drop documents with fewer words left")
    add("--passage-words", type=int, metavar="N", help="split into passages this long; 0 never")
    add("--duplicates", metavar="RULE", help="drop same-date or same-text repeats, or keep them")
    add("--sample", type=int, metavar="N", help="use a random sample of N rows")


def add_meaning(add: Callable[..., object]) -> None:
    add(
        "--meaning",
        nargs="?",
        const=True,
        metavar="ENCODER",
        help="read the texts for their meaning too, which helps short ones most; this downloads "
        "the encoder for their language once, or the model that you name, or uses one in a folder",
    )


def add_group(add: Callable[..., object]) -> None:
    add(
        "--group",
        metavar="COL",
        help="a column, such as the speaker, whose documents go together and are not independent; "
        "by default one within which a covariate is constant",
    )
    add("--no-group", dest="group", action="store_const", const=False, help="have none found")


def add_file_options(add: Callable[..., object]) -> None:
    for name, (metavar, meaning) in FILE_OPTIONS.items():
        add(f"--{name.replace('_', '-')}", metavar=metavar, help=meaning)
    about = "a code for no answer, such as -999 or age=99, or none; may be repeated"
    add("--missing", action="append", metavar="CODE", help=about)


def given(args: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    """The values of those of these options that the user gave."""
    return {name: getattr(args, name) for name in names if getattr(args, name) is not None}


def changes_the_corpus(args: argparse.Namespace) -> bool:
    """Whether any option of reading or preparation was given."""
    return bool(given(args, (*_READING, *_PREPARATION, "recipe")))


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
    source: str,
    args: argparse.Namespace,
    reading: Mapping[str, Any] | None = None,
    preparation: Mapping[str, Any] | None = None,
    meaning: bool | str | None = None,
) -> Corpus:
    """Load a corpus, with the options laid over the given settings and progress on a terminal."""
    from dltm_core.corpus.settings import Preparation, with_recipe
    from dltm_core.samples import default_settings, load_corpus

    settings = dict(preparation or {})
    if args.recipe:
        usual = default_settings(source)[1]
        recipe = Preparation.paper() if args.recipe == "paper" else usual
        settings = with_recipe(usual.updated(settings), recipe).to_dict()
    changes = given(args, _PREPARATION)
    if args.exclude:
        words = [word.strip() for entry in args.exclude for word in entry.split(",")]
        changes["exclude"] = [*Preparation().updated(settings).exclude, *filter(None, words)]
    reading = {**(reading or {}), **given(args, _READING)}
    with progress_bar() as progress:
        return load_corpus(source, reading, settings | changes, progress, meaning)


def describe(corpus: Corpus) -> None:
    """Say what was read, so that a wrong column or a mass of dropped rows is seen in time."""
    labels, origin = corpus.periods.labels, corpus.origin
    print(
        f"Read {corpus.n_documents:,} documents with {corpus.n_terms:,} terms, in "
        f"{corpus.n_periods:,} periods from {labels[0]} to {labels[-1]}."
    )
    if origin.text_columns and origin.date_columns:
        text, date = map(", ".join, (origin.text_columns, origin.date_columns))
        print(printable(f"Text: {text}. Date: {date}."))
    if len(corpus.dropped):
        reasons = corpus.dropped["reason"].value_counts().items()
        print(f"Dropped rows: {', '.join(f'{count:,} {reason}' for reason, count in reasons)}.")
    _print_notes(corpus)


def _print_notes(corpus: Corpus) -> None:
    """What had to be assumed, apart from the output that a program may read."""
    for note in corpus.origin.notes:
        print(f"Note: {printable(note)}", file=sys.stderr)


def _as_text(facts: dict[str, Any]) -> str:
    dropped = facts["dropped"]
    reasons = ", ".join(f"{reason}: {count:,}" for reason, count in dropped.items())
    by = "" if facts["period"] == "number" else f", by {facts['period']}"
    fields = {
        "Text": facts["text_column"],
        "Language": facts["language"],
        "Date": f"{facts['date_column']}, {facts['first_date']} to {facts['last_date']}",
        "Covariates": ", ".join(facts["covariates"]),
        "Rows": f"{facts['rows']:,}",
        "Dropped": f"{sum(dropped.values()):,} ({reasons})" if dropped else "none",
        "Documents": f"{facts['documents']:,}{' passages' if facts['split_into_passages'] else ''}",
        "Terms": f"{facts['terms']:,}: {', '.join(facts['frequent_terms'][:10])}, ...",
        "Tokens": f"{facts['tokens']:,}",
        "Periods": f"{len(facts['periods']):,}{by}",
    }
    lines = [f"{name:<11}{value}" for name, value in fields.items() if value]
    lines += ["", *_histogram(facts["periods"], facts["last_period_unfinished"])]
    return "\n".join(map(printable, lines))


def _histogram(periods: list[dict[str, Any]], unfinished: bool) -> list[str]:
    block = "█" if (sys.stdout.encoding or "").lower().startswith("utf") else "#"
    most = max(period["documents"] for period in periods)
    width = max(len(period["label"]) for period in periods)
    lines = [
        f"  {period['label']:>{width}} {period['documents']:>7,} "
        + block * -(-_BAR_WIDTH * period["documents"] // most)
        for period in periods
    ]
    if unfinished:
        lines[-1] += " (unfinished)"
    if len(lines) > _MOST_PERIODS_SHOWN:
        lines[20:-20] = [f"  ... {len(lines) - 40:,} more; --json lists them all"]
    return [line.rstrip() for line in lines]
