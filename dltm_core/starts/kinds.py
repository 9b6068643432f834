"""The kinds of start, by name."""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from dltm_core.starts.budget import CHECK_FITS, QUICK_CHECKS, QUICK_FITS, agreeing_fits

if TYPE_CHECKING:
    from dltm_core.starts.recipe import Recipe


class Kind(NamedTuple):
    """recipe: where its class is, as "module.Class". shared: whether all chains have one start.

    title: what the app calls it, or "" if it is not one to choose.
    fits: how many static fits it makes before the chains, for so many topics.
    """

    recipe: str
    shared: bool
    title: str
    fits: Callable[[int], int] = lambda n_topics: 0


KINDS = {
    "consensus": Kind(
        "consensus.Consensus",
        True,
        "What many quick fits agree on",
        lambda n_topics: CHECK_FITS + agreeing_fits(n_topics),
    ),
    "lda": Kind("own.OneFit", False, "A quick fit of its own"),
    "dispersed": Kind("own.Dispersed", False, "The paper's (dispersed)"),
    "like": Kind("like.LikeAnother", True, "", lambda n_topics: CHECK_FITS),
    "quick": Kind("consensus.Quick", True, "", lambda n_topics: QUICK_CHECKS + QUICK_FITS),
}


def recipe_of(kind: str) -> "type[Recipe]":
    """It is imported only now, so that settings can be read without loading numba."""
    module, _, name = KINDS[kind].recipe.partition(".")
    return getattr(import_module(f"{__package__}.{module}"), name)


def count_fits(kind: str, n_topics: int) -> int:
    """How many static fits a run with this start makes before its chains."""
    return KINDS[kind].fits(n_topics) if kind in KINDS else 0
