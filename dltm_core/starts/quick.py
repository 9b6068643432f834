"""The start of a quick look: a consensus of a few fits."""

from dltm_core.starts.budget import CHECK_FITS, QUICK_CHECKS
from dltm_core.starts.consensus import Consensus
from dltm_core.starts.recipe import Arrays


class Quick(Consensus):
    """Its plan and its fits are among those of the whole consensus with the same seed."""

    kind, n_checks = "quick", QUICK_CHECKS

    def fit(self, plan: Arrays, index: int) -> Arrays:
        return super().fit(plan, index + CHECK_FITS - QUICK_CHECKS)
