"""The `dltm` command: it finds the subcommand, and turns errors into one message.

Each subcommand imports the library only when it runs, so that `dltm --help` answers at once.
"""

import argparse
import codecs
import difflib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from dltm_core import __version__
from dltm_core.support.errors import DLTMError, InputError
from dltm_core.support.messages import printable
from explorer.cli import fitting, reading, steering, themes, writing

BAD_INPUT, INTERRUPTED = 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status."""
    if argv is None:
        _leave_ascii_locale()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # Not every console can show every word.
            stream.reconfigure(errors="backslashreplace")
    try:
        args = _parse(sys.argv[1:] if argv is None else argv)
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            status = args.run(args)
        sys.stdout.flush()
    except DLTMError as error:
        _complain(str(error))
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # As in `dltm status | head -1`; keep the final flush quiet too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return status


def _leave_ascii_locale() -> None:
    """Start again in Python's UTF-8 mode, or no word or path outside ASCII could be handled."""
    if codecs.lookup(sys.getfilesystemencoding()).name == "ascii":
        os.environ["PYTHONUTF8"] = "1"  # For the run's processes too.
        os.execv(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]])


def _parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="dltm",
        description="See how the themes of dated text change. With no command, open the app.",
        epilog="`dltm COMMAND --help` lists a command's options.",
    )
    parser.add_argument("--version", action="version", version=f"dltm {__version__}")
    subparsers = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    _add_app(subparsers)
    reading.add_inspect(subparsers)
    themes.add_themes(subparsers)
    fitting.add_fit(subparsers)
    fitting.add_update(subparsers)
    steering.add_commands(subparsers)
    writing.add_commands(subparsers)
    return parser.parse_args(_with_command(argv, list(subparsers.choices)))


def _add_app(subparsers: Any) -> None:
    parser = subparsers.add_parser("app", help="open the app in a browser (the default)")
    parser.add_argument("file", nargs="*", metavar="FILE", help="texts, or a run")
    parser.add_argument("--port", type=int, metavar="N", help="default: the first free from 8501")
    parser.add_argument("--workspace", type=Path, metavar="DIR", help="the folder of the runs")
    parser.add_argument("--no-browser", action="store_true", help="only print the link")
    parser.set_defaults(run=_app)


def _app(args: argparse.Namespace) -> int:
    from explorer.launch import launch

    return launch(
        "\n".join(args.file) or None,
        port=args.port,
        workspace=args.workspace,
        browser=not args.no_browser,
    )


def _with_command(argv: Sequence[str], commands: list[str]) -> list[str]:
    """Read `dltm` and `dltm FILE` as `dltm app`, but not a mistyped command."""
    first = argv[0] if argv else ""
    if first in (*commands, "-h", "--help", "--version"):
        return list(argv)
    if first.isalpha() and not Path(first).exists():
        close = difflib.get_close_matches(first, commands, n=1)
        cure = f"Did you mean {close[0]}?" if close else f"The commands are {', '.join(commands)}."
        raise InputError(f"There is no command or file {first!r}. {cure}")
    return ["app", *argv]


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    _complain(f"warning: {message}")


def _complain(message: str) -> None:
    """A message may quote names from a file."""
    print("dltm:", "\n".join(map(printable, message.split("\n"))), file=sys.stderr)
