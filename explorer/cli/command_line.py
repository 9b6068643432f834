"""Command lines for users to copy."""

import shlex
import subprocess
import sys


def command_line(*arguments: object) -> str:
    """`dltm` with these arguments, quoted for this system's shell."""
    words = ["dltm", *map(str, arguments)]
    return subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)
