"""`python -m explorer.cli` is the `dltm` command."""

import sys

from explorer.cli import main

if __name__ == "__main__":
    sys.exit(main())
