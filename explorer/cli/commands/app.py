"""`dltm app`: open the app in a browser."""

import argparse
from pathlib import Path
from typing import Any


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("app", help="open the app in a browser (the default)")
    parser.add_argument("file", nargs="*", metavar="FILE", help="texts, or a run")
    parser.add_argument("--port", type=int, metavar="N", help="default: the first free from 8501")
    parser.add_argument("--workspace", type=Path, metavar="DIR", help="the folder of the runs")
    parser.add_argument("--no-browser", action="store_true", help="only print the link")


def run(args: argparse.Namespace) -> int:
    from explorer.launch import launch

    return launch(
        "\n".join(args.file) or None,
        port=args.port,
        workspace=args.workspace,
        browser=not args.no_browser,
    )
