"""The kinds of start, and how many static fits each makes. It loads no numba."""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

# A consensus is made from so many fits for each topic, up to the second number. Few topics leave
# few ways to divide the text.
_FITS_A_TOPIC, _MOST_FITS = 10, 128
# So many more fits take no part in it. They measure stability.
CHECK_FITS = 16
# A quick look makes so many fits of each sort.
QUICK_FITS, QUICK_CHECKS = 16, 4
# The fits' topics are compared on this many of the commonest terms, which bounds the work.
COMPARED_TERMS = 5000
# The share of the sources that a static fit of the start reads is between these.
_LEAST_SHARE, MOST_SHARE = 0.3, 0.8
_DOCUMENTS_A_TOPIC = 40


def agreeing_fits(n_topics: int) -> int:
    """How many static fits a consensus is made from."""
    return min(_FITS_A_TOPIC * n_topics, _MOST_FITS)


def start_sample(documents: int, entries: float, n_topics: int) -> tuple[float, int]:
    """The share of the sources that one static fit reads, and the most entries of the counts.

    Many fits to small parts agree better from run to run than a few to large ones, since no one
    text then decides anything. But a fit needs some documents for each topic, and in a large
    corpus it reads a sixteenth, or it would miss the faint topics that the whole can show.
    """
    needed = _DOCUMENTS_A_TOPIC * n_topics / documents
    most = max(5000 * max(n_topics, 10), min(needed * entries, 15_000 * max(n_topics, 16)))
    most = max(most, entries / 16)
    return min(max(needed, _LEAST_SHARE), MOST_SHARE), int(min(most, 20_000_000 / n_topics))


if TYPE_CHECKING:
    from dltm_core.starts.initialiser import Initialiser


class Kind(NamedTuple):
    """initialiser: its class, as "module.Class". shared: whether all chains have one start.

    title: what the app calls it, or "" if it is not one to choose.
    fits: how many static fits it makes before the chains, for so many topics.
    """

    initialiser: str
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
    "quick like": Kind("like.QuickLike", True, "", lambda n_topics: QUICK_CHECKS),
}


def initialiser_of(kind: str, from_themes: bool) -> "type[Initialiser]":
    """It is imported only now, so that settings can be read without loading numba.

    from_themes: the model's. The tree then takes the place of a consensus, or of a like run's fits.
    """
    path = KINDS[kind].initialiser
    module, _, name = (
        "themes.FromThemes" if from_themes and KINDS[kind].shared else path
    ).partition(".")
    return getattr(import_module(f"{__package__}.{module}"), name)


def count_fits(kind: str, n_topics: int, from_themes: bool) -> int:
    """How many static fits a run with this start makes before its chains."""
    return 0 if from_themes else KINDS[kind].fits(n_topics)
