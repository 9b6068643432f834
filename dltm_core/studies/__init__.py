"""Questions that take more than one fit to answer."""

from dltm_core.studies.backtests import Backtest, backtest
from dltm_core.studies.comparisons import Comparison, compare
from dltm_core.studies.placebos import Placebo, placebo

__all__ = ["Backtest", "Comparison", "Placebo", "backtest", "compare", "placebo"]
