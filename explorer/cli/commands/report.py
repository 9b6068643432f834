"""`dltm report`: a run as one HTML file that works offline."""

import argparse
from typing import Any

from explorer.cli.commands.export import add_arguments, latest_posterior


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("report", help="write a run's report as one HTML file")
    add_arguments(parser, "FILE.html", "the file to write")
    parser.add_argument(
        "--texts",
        action="store_true",
        help="quote a document for each topic, and the reading notes",
    )


def run(args: argparse.Namespace) -> int:
    from dltm_core.fitting.api import open_run
    from explorer.report import write_report

    fit, path = open_run(args.directory), args.out.expanduser()
    write_report(
        latest_posterior(fit),
        fit.name,
        path,
        args.level,
        texts=args.texts,
        overwrite=args.overwrite,
    )
    print(path)
    return 0
