"""`dltm inspect`: what a file gives as a corpus."""

from __future__ import annotations

import argparse
import json
import sys
from pathlib import Path
from typing import Any

from dltm_core.support.messages import printable
from dltm_core.support.outputs import write_file
from explorer.cli.commands.corpus_arguments import (
    add_corpus_arguments,
    corpus_from_arguments,
    print_notes,
)
from explorer.cli.commands.export import add_overwrite

_BAR_WIDTH = 30
_MOST_PERIODS_SHOWN = 60


def add_parser(subparsers: Any) -> None:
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


def run(args: argparse.Namespace) -> int:
    from dltm_core.corpus.readers.files import one_name
    from dltm_core.corpus.summary import summarise
    from dltm_core.support.tables import to_csv

    corpus = corpus_from_arguments(one_name(args.file), args)
    facts = summarise(corpus)
    if args.dropped:
        write_file(args.dropped, to_csv(corpus.dropped), overwrite=args.overwrite)
    print(json.dumps(facts, indent=2) if args.json else _as_text(facts), flush=True)
    print_notes(corpus)
    return 0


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
    lines[-1] += " (unfinished)" * unfinished
    if len(lines) > _MOST_PERIODS_SHOWN:
        lines[20:-20] = [f"  ... {len(lines) - 40:,} more; --json lists them all"]
    return [line.rstrip() for line in lines]
