"""The studies that are kept in a run's folder, read for its verdict, methods text and report."""

from functools import lru_cache
from pathlib import Path
from typing import Any

from dltm_core.posterior.diagnostics.verdict import Finding, Studied, Verdict
from dltm_core.runs.manifest import MANIFEST
from dltm_core.studies.backtests import Backtest
from dltm_core.studies.placebos import Placebo
from dltm_core.studies.robustness import Robustness, robustness_folder
from dltm_core.studies.study import STUDIES, is_study
from dltm_core.support.errors import DLTMError

PLACEBO, BACKTEST = "placebo", "back-test"
Kind = Any  # Placebo, Backtest or Robustness


class _UnfinishedError(Exception):
    """Raised, and not returned, so that the cache keeps nothing."""


def studied(run: Path) -> Studied:
    """The findings as they stand. A study that is unfinished or damaged says so."""
    return Studied(
        _finding(Placebo, run / STUDIES / PLACEBO),
        _finding(Backtest, run / STUDIES / BACKTEST),
        _finding(Robustness, robustness_folder(run)),
    )


def _finding(kind: Kind, folder: Path) -> Finding | None:
    if not is_study(folder):
        return None
    name = kind._kind
    try:
        stamps = frozenset(path.stat().st_mtime_ns for path in folder.glob(f"*/{MANIFEST}"))
        return _finished(kind, folder, stamps)
    except _UnfinishedError as progress:
        verdict = Verdict("too short", f"The {name} has not finished", f"{progress}.")
    except (DLTMError, OSError):
        advice = "Discard it, and start it again."
        verdict = Verdict("damaged", f"The {name} cannot be read", "It is damaged.", advice)
    return Finding(verdict, f"{verdict.headline}.")


@lru_cache(maxsize=16)
def _finished(kind: Kind, folder: Path, stamps: frozenset[int]) -> Finding:
    """The `stamps` tell a study from an earlier one in the same folder."""
    study = kind(folder)
    if (progress := study.progress()).finished < progress.total:
        raise _UnfinishedError(progress)
    return study._finding()
