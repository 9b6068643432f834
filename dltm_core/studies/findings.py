"""The studies that are kept in a run's folder, read for its verdict, methods text and report."""

from functools import lru_cache
from pathlib import Path

from dltm_core.posterior.diagnostics.verdict import Finding, Studied, Verdict
from dltm_core.runs.manifest import MANIFEST
from dltm_core.studies.backtests import Backtest
from dltm_core.studies.placebos import Placebo
from dltm_core.studies.study import is_study
from dltm_core.support.errors import DLTMError

STUDIES, PLACEBO, BACKTEST = "studies", "placebo", "back-test"
_KINDS: dict[str, type[Placebo] | type[Backtest]] = {PLACEBO: Placebo, BACKTEST: Backtest}


class _UnfinishedError(Exception):
    """Raised, and not returned, so that the cache keeps nothing."""


def studied(run: Path) -> Studied:
    """The findings as they stand. A study that is unfinished or damaged says so."""
    folder = run / STUDIES
    return Studied(_finding(folder / PLACEBO), _finding(folder / BACKTEST))


def _finding(folder: Path) -> Finding | None:
    if not is_study(folder):
        return None
    name = _KINDS[folder.name]._kind
    try:
        stamps = frozenset(path.stat().st_mtime_ns for path in folder.glob(f"*/{MANIFEST}"))
        return _finished(folder, stamps)
    except _UnfinishedError as progress:
        verdict = Verdict("too short", f"The {name} has not finished", f"{progress}.")
    except (DLTMError, OSError):
        advice = "Discard it, and start it again."
        verdict = Verdict("damaged", f"The {name} cannot be read", "It is damaged.", advice)
    return Finding(verdict, f"{verdict.headline}.")


@lru_cache(maxsize=16)
def _finished(folder: Path, stamps: frozenset[int]) -> Finding:
    """The `stamps` tell a study from an earlier one in the same folder."""
    study = _KINDS[folder.name](folder)
    if (progress := study.progress()).finished < progress.total:
        raise _UnfinishedError(progress)
    return study._finding()
