"""Priors under which a fit would learn nothing, each with its cure."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import ndtri

from dltm_core.elicitation.documents import DocumentPrior
from dltm_core.elicitation.words import WordPrior
from dltm_core.model.priors import Priors
from dltm_core.model.variances import Variances

MOST_TOPIC_OVERLAP = 0.8
MOST_DOCUMENT_OVERLAP = 0.9
MOST_SHARE_RATIO = 1000


@dataclass(frozen=True)
class Concern:
    """What is wrong and what to do about it, in words, and `cured`: the priors with that done."""

    kind: Literal["topics overlap", "documents alike", "trend explodes"]
    message: str
    cure: str
    cured: Priors


def find_concerns(
    priors: Priors, typical: Variances, words: WordPrior, documents: DocumentPrior
) -> list[Concern]:
    """The paper's two failures, and a prevalence prior that runs away over the span."""
    found = []
    if (overlap := float(words.overlap(typical.word))) > MOST_TOPIC_OVERLAP:
        found.append(
            Concern(
                "topics overlap",
                f"Topics overlap too much. Any two are expected to share {overlap:.0%} of their "
                "words, so the fitted topics will look alike and little will be learned.",
                "Lower the overlap to about a half, or let σ0² be learned.",
                replace(priors, word_variance="learn"),
            )
        )
    if (overlap := documents.overlap(typical.document)) > MOST_DOCUMENT_OVERLAP:
        found.append(
            Concern(
                "documents alike",
                f"Documents are all alike. Two from one period are expected to share {overlap:.0%} "
                "of their mixture, so the fit will distort the topics, or find one and repeat it.",
                "Give a document's main topic a larger share, or let a² be learned.",
                replace(priors, document_variance="by topic"),
            )
        )
    # The median distance between two topics' logits is the log of the ratio of their shares.
    gaps = ndtri(0.75) * np.sqrt(2 * documents.location_variance())
    if (beyond := np.flatnonzero(gaps > np.log(MOST_SHARE_RATIO))).size:
        found.append(
            Concern(
                "trend explodes",
                f"The prevalence prior explodes. After {beyond[0] + 1:,} of the {len(gaps):,} "
                f"periods, it expects two topics' shares to differ {MOST_SHARE_RATIO:,}-fold or "
                "more, so forecasts and thin periods will swing wildly.",
                "Let δ² be learned and scale C0 to the span, or choose a simpler trend.",
                replace(priors, state_variance="by topic", initial_state_variance="scaled"),
            )
        )
    return found
