"""Topics that show who speaks, more than what is spoken of."""

import numpy as np
import pandas as pd

from dltm_core.corpus.grouping import group_codes, source_codes, source_table, spelt_alike
from dltm_core.posterior.draws import Draws, remembered
from dltm_core.support.messages import counted, series, shortened

# A few: at most this many. They must have this many times their part of the whole corpus.
_FEW, _EXCESS = 5, 3.0


@remembered
def speakers(draws: Draws) -> pd.DataFrame:
    """A row for each topic with over half of its tokens from a few groups, or else a few texts.

    Columns: topic; who, in words; part, theirs of the topic; and overall, theirs of the corpus.
    The groups are the model's. If it has none, any covariate with named levels may make them.
    """
    corpus, group = draws.corpus, draws.model.grouped_by
    lengths = np.asarray(corpus.counts.sum(axis=1), np.float64)
    columns = source_table(corpus)
    named = [name for name, own in corpus.covariates.items() if own.dtype.kind not in "fiu"]
    found: dict[int, tuple[str, float, float]] = {}
    for name in [*([group] if group else named), None]:
        if name is not None and spelt_alike(columns[name]).nunique() < 2:
            continue
        codes = source_codes(corpus) if name is None else group_codes(corpus, name)
        sizes = np.bincount(codes, lengths) / max(lengths.sum(), 1)
        for topic, shares in enumerate(draws.document_mean.T):
            tokens = np.bincount(codes, lengths * shares)
            largest = np.argsort(-tokens, kind="stable")[:_FEW]
            parts = tokens[largest].cumsum() / max(tokens.sum(), 1e-300)
            few = largest[: np.searchsorted(parts, 0.5, side="right") + 1]
            part, overall = float(parts[len(few) - 1]), float(sizes[few].sum())
            if topic not in found and part > 0.5 and part >= _EXCESS * overall:
                who = _who(codes, few, None if name is None else columns[name], name)
                found[topic] = who, part, overall
    rows = [(topic, *found[topic]) for topic in sorted(found)]
    return pd.DataFrame(rows, columns=["topic", "who", "part", "overall"]).astype({"topic": int})


def speaker_notes(draws: Draws) -> dict[int, str]:
    """A sentence for each topic of `speakers`."""
    return {
        row.topic: f"{row.part:.0%} of it comes from {row.who}, against {row.overall:.0%} of the "
        "whole corpus. It may show who speaks more than what is spoken of."
        for row in speakers(draws).itertuples()
    }


def _who(codes: np.ndarray, few: np.ndarray, column: pd.Series | None, name: str | None) -> str:
    if column is None:
        return counted(len(few), "text")
    values = spelt_alike(column).iloc[[int((codes == code).argmax()) for code in few]]
    return f"{series(map(shortened, values.fillna('one text without a value')))} ({name})"
