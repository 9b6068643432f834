"""A fit's posterior, laid over its prior."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dltm_core.elicitation import Laboratory, simplex
from dltm_core.elicitation.simplex import histogram
from dltm_core.model.variances import variance_rows
from dltm_core.posterior import Posterior
from dltm_core.posterior.assessment import Assessment
from dltm_core.posterior.matching import distances


@dataclass(frozen=True, eq=False)
class Update:
    """One quantity before and after the data.

    table: two histograms on the same bins, with source "Prior" or "Posterior".
    medians: the prior's and the posterior's.
    """

    title: str
    is_share: bool
    table: pd.DataFrame
    medians: tuple[float, float]


def prior_and_posterior(posterior: Posterior) -> list[Update]:
    """Set what the priors said beside what the data said.

    First come the quantities that priors are stated in, and then each learned variance. The first
    are taken from single draws, since posterior means would look smoother than
    anything that the prior draws.

    Parameters
    ----------
    posterior : Posterior
        The fit.

    Returns
    -------
    list of Update
        Each has a `title`, two histograms in a `table`, and their `medians`.
    """
    lab, drawn = Laboratory.of(posterior.corpus, posterior.model), Assessment(posterior)
    first, last = simplex.probabilities(drawn.of_chain("word_logits")[[0, -1]])
    overlaps = 1 - distances(first, first)[np.triu_indices(len(first), 1)]
    main_shares = drawn.drawn_shares().max(axis=1)
    prior_overlaps, prior_kept = lab.words.overlap_draws()

    updates = [_update("Words that two topics share", prior_overlaps, overlaps)]
    if lab.words.n_steps:
        kept = simplex.overlap(first, last)
        updates.append(_update("Words that a topic keeps over the span", prior_kept, kept))
    prior_main = lab.documents.main_share_draws()
    updates.append(_update("A document's main topic", prior_main, main_shares))

    before = np.array([draw.packed() for draw in lab.draws])
    columns = np.flatnonzero([row.used for row in variance_rows(lab.design)])
    for column, row in zip(columns, lab.variances().itertuples(), strict=True):
        if row.status != "fixed":
            title = f"{row.symbol}, {row.governs}"
            update = _update(title, before[:, column], drawn.variances()[:, column], False)
            updates.append(replace(update, medians=(row.value, update.medians[1])))
    return updates


def _update(title: str, prior: np.ndarray, posterior: np.ndarray, is_share: bool = True) -> Update:
    limits = (0.0, 1.0)
    if is_share:
        prior, posterior = np.clip(prior, *limits), np.clip(posterior, *limits)
    else:
        ends = np.quantile(prior, [0.02, 1]), np.quantile(posterior, [0.01, 1])
        limits = float(np.min(ends)) / 1.5, float(np.max(ends)) * 1.5
    before = histogram(prior, limits, log=not is_share).assign(source="Prior")
    after = histogram(posterior, limits, log=not is_share).assign(source="Posterior")
    table = pd.concat([before, after], ignore_index=True)
    return Update(title, is_share, table, (float(np.median(prior)), float(np.median(posterior))))
