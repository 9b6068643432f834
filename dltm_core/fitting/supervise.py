"""A run's detached process: python -m dltm_core.supervise FOLDER"""

import argparse
import signal
from pathlib import Path

from dltm_core.runs.control import Ticket
from dltm_core.runs.launch import remove_if_abandoned
from dltm_core.runs.supervisor import Supervisor


def _settle_length(directory: Path) -> None:
    from dltm_core.fitting.lengthening import settle_length

    settle_length(directory)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("directory", type=Path)
    parser.add_argument("--caller", type=int)
    parser.add_argument("--scheduler")
    parser.add_argument("--ticket", type=Ticket.parse)
    args = parser.parse_args()
    given = args.directory, args.ticket, args.scheduler, args.caller
    supervisor = Supervisor(*given, _settle_length)
    signal.signal(signal.SIGTERM, supervisor.interrupt)
    signal.signal(signal.SIGINT, supervisor.interrupt)
    supervisor.run()
    remove_if_abandoned(args.directory)


if __name__ == "__main__":
    main()
