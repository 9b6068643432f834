"""`dltm inspect`: what a file gives as a corpus. Also the corpus options of `dltm fit`."""

from __future__ import annotations

import argparse
import json
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dltm_core.errors import InputError

if TYPE_CHECKING:
    from dltm_core.corpus import Corpus

_READING = ("text", "date", "covariates", "period", "date_order", "since", "until")
_FILE = ("sheet", "encoding", "separator")
_PREPARATION = ("language", "exclude", "min_words", "passage_words", "duplicates", "sample")
_BAR_WIDTH = 30
_MOST_PERIODS_SHOWN = 60


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "inspect",
        help="show how a file is read and prepared",
        description="Show the columns, dates, periods and dropped rows that a file gives.",
    )
    parser.add_argument(
        "file", metavar="FILE", help="a file, a folder, sample:addresses or sample:simulated"
    )
    parser.add_argument("--json", action="store_true", help="print the facts as JSON")
    parser.add_argument(
        "--dropped", type=Path, metavar="CSV", help="list every dropped row in a new file"
    )
    add_corpus_arguments(parser)


def add_corpus_arguments(parser: argparse.ArgumentParser) -> None:
    """The options that say how a file is read and prepared."""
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
    add("--date-order", metavar="ORDER", help="day-first, month-first or year-first")
    add("--since", metavar="DATE", help="the first date to keep, such as 1990 or 1990-06-01")
    add("--until", metavar="DATE", help="the last date to keep")
    add("--sheet", metavar="NAME", help="a workbook's sheet, an archive's file or a JSON key")
    add("--encoding", metavar="NAME", help="such as utf-8, cp1252 or shift_jis")
    add("--separator", metavar="CHAR", help="the character between fields, or tab")

    add = parser.add_argument_group("preparation").add_argument
    add("--recipe", choices=("auto", "paper"), help="adapt to the corpus, or follow the paper")
    add("--language", metavar="NAME", help="such as english or de; none for no stems or stop words")
    add("--exclude", action="append", metavar="WORDS", help="words to remove, separated by commas")
    add("--min-words", type=int, metavar="N", help="drop documents with fewer words left")
    add("--passage-words", type=int, metavar="N", help="split into passages this long; 0 never")
    add("--duplicates", metavar="RULE", help="drop same-date or same-text repeats, or keep them")
    add("--sample", type=int, metavar="N", help="use a random sample of N rows")


def corpus_from_arguments(
    source: str | os.PathLike[str],
    args: argparse.Namespace,
    reading: Mapping[str, Any] | None = None,
    preparation: Mapping[str, Any] | None = None,
) -> Corpus:
    """Load a corpus, with the options laid over the given settings and progress on a terminal."""
    from tqdm import tqdm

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
    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
    with tqdm(total=1.0, bar_format=layout, disable=None, leave=False, delay=1) as bar:

        def progress(stage: str, fraction: float) -> None:
            bar.set_description_str(stage, refresh=False)
            bar.update(fraction - bar.n)

        return load_corpus(
            source, {**(reading or {}), **given(_READING + _FILE)}, settings | changes, progress
        )


def run(args: argparse.Namespace) -> int:
    from dltm_core.corpus.summary import summarise

    if args.dropped and args.dropped.exists():
        raise InputError(f"{args.dropped} exists already. Give --dropped the name of a new file.")
    corpus = corpus_from_arguments(args.file, args)
    facts = summarise(corpus)
    if args.dropped:
        _write_dropped(corpus, args.dropped)
    print(json.dumps(facts, indent=2) if args.json else _as_text(facts), flush=True)
    for note in corpus.origin.notes:
        print(f"Note: {_printable(note)}", file=sys.stderr)
    return 0


def _write_dropped(corpus: Corpus, path: Path) -> None:
    from dltm_core.spreadsheet import to_csv

    try:
        path.write_bytes(to_csv(corpus.dropped))
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Give --dropped another path."
        ) from error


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
        "Documents": f"{facts['documents']:,}" + " passages" * facts["split_into_passages"],
        "Terms": f"{facts['terms']:,}: {', '.join(facts['frequent_terms'][:10])}, ...",
        "Tokens": f"{facts['tokens']:,}",
        "Periods": f"{len(facts['periods']):,}{by}",
    }
    lines = [f"{name:<11}{value}" for name, value in fields.items() if value]
    lines += ["", *_histogram(facts["periods"], facts["last_period_unfinished"])]
    return "\n".join(map(_printable, lines))


def _printable(line: str) -> str:
    """Names and examples come from the file, and must not steer the terminal."""
    return "".join(character if character.isprintable() else " " for character in line)


def _histogram(periods: list[dict[str, Any]], unfinished: bool) -> list[str]:
    block = "█" if (sys.stdout.encoding or "").lower().startswith("utf") else "#"
    most = max(period["documents"] for period in periods)
    width = max(len(period["label"]) for period in periods)
    lines = [
        f"  {period['label']:>{width}} {period['documents']:>7,} "
        + block * -(-_BAR_WIDTH * period["documents"] // most)
        for period in periods
    ]
    lines[-1] += " (unfinished)" * unfinished
    if len(lines) > _MOST_PERIODS_SHOWN:
        lines[20:-20] = [f"  ... {len(lines) - 40:,} more; --json lists them all"]
    return [line.rstrip() for line in lines]
