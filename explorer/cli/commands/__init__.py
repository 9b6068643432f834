"""One module for each `dltm` command, with `add_parser(subparsers)` and `run(args)`."""
