"""Faults for the chains' own processes, each switched on by a file in $DLTM_TEST_FAULTS.

Python imports this module at start-up because the `faults` fixture puts it on PYTHONPATH.
"""

import errno
import os
import sys
import time
from pathlib import Path


def install(switches):
    from dltm_core.sampler import Chain

    advance, fsync = Chain.advance, os.fsync

    def faulty_advance(chain):
        if (switches / "slow").exists():
            time.sleep(0.1)
        if (switches / "raise").exists():
            raise ZeroDivisionError("planted by a test")
        advance(chain)

    def faulty_fsync(descriptor):
        if (switches / "full").exists():
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        if (switches / "stall").exists():
            os.ftruncate(descriptor, os.fstat(descriptor).st_size // 2)
            (switches / "stalled").touch()
            time.sleep(120)
        fsync(descriptor)

    Chain.advance, os.fsync = faulty_advance, faulty_fsync


if {"--multiprocessing-fork", "distributed.cli.dask_worker"} & set(sys.orig_argv):
    install(Path(os.environ["DLTM_TEST_FAULTS"]))
