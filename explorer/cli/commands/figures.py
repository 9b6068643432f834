"""`dltm figures`: the overview and each topic's trend, as files for a paper."""

import argparse
from typing import Any

from explorer.cli.commands.export import add_arguments, latest_posterior


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("figures", help="write the overview and each topic's trend")
    add_arguments(parser, "DIR", "the folder to write to")
    parser.add_argument("--format", choices=("svg", "pdf", "png"), default="svg")


def run(args: argparse.Namespace) -> int:
    from dltm_core.fitting.api import open_run
    from explorer.charts import write_figures

    posterior = latest_posterior(open_run(args.directory))
    paths = write_figures(
        posterior, args.out, format=args.format, level=args.level, overwrite=args.overwrite
    )
    for path in paths:
        print(path)
    return 0
