"""Questions that take more than one fit, or a longer one, to answer."""

from dltm_core.fitting.until_converged import extend_until_converged
from dltm_core.studies.backtests import Backtest, backtest
from dltm_core.studies.comparisons import Comparison, compare
from dltm_core.studies.placebos import Placebo, placebo

__all__ = [
    "Backtest",
    "Comparison",
    "Placebo",
    "backtest",
    "compare",
    "extend_until_converged",
    "placebo",
]
