"""The `dltm` command."""

from explorer.cli.dispatch import main

__all__ = ["main"]
