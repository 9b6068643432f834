"""`dltm themes`: print a file's tree of themes."""

import argparse
from typing import Any

import dltm_core as dltm
from dltm_core.support.messages import printable
from explorer.cli import reading


def add_themes(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "themes",
        help="print the tree of a file's themes",
        description="Find every theme in seconds. `dltm fit` takes the ids, with the same options.",
    )
    add = parser.add_argument
    add("file", nargs="+", metavar="FILE", help="dated texts, or sample:addresses")
    add("--topics", type=int, metavar="K", help="cut the tree to so many (default: its leaves)")
    add("--search", metavar="WORDS", help="print only the themes that fit these best")
    add("--seed", type=int, default=0, metavar="N")
    reading.add_group(add)
    reading.add_meaning(add)
    reading.add_corpus_arguments(parser)
    parser.set_defaults(run=_themes)


def _themes(args: argparse.Namespace) -> int:
    from dltm_core.corpus.readers.files import one_name

    corpus = reading.corpus_from_arguments(one_name(args.file), args, meaning=args.meaning)
    reading.describe(corpus)
    themes = dltm.find_themes(corpus, group=args.group, seed=args.seed)
    if args.search is None:
        print(themes if args.topics is None else themes.coarsen(args.topics))
        return 0
    for row in themes.search(args.search).itertuples():
        facts = f"{row.documents:,} documents, stability {row.stability:.2f}"
        print(printable(f"{row.theme:5}  {row.label} ({facts})"))
    return 0
