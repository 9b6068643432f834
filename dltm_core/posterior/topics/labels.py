"""Topics' labels in a table."""

from collections.abc import Mapping

import numpy as np
import pandas as pd


def labelled(
    table: pd.DataFrame, labels: Mapping[int, str], chapters: pd.DataFrame | None = None
) -> pd.DataFrame:
    """`table` with a column `label` after `topic`. A column of that name from the source stays.

    chapters: from `Posterior.chapters`. A row with a period then has the label of its chapter.
    """
    table, name = table.copy(deep=False), "label"
    while name in table:
        name = f"topic_{name}"
    own = table["topic"].map(labels)
    if chapters is not None and "period" in table and len(table):
        for row in chapters[chapters["topic"].duplicated(keep=False)].itertuples():
            since = (table["topic"] == row.topic) & (table["period"] >= row.start)
            own = own.mask(np.asarray(since), row.label)
    table.insert(table.columns.get_loc("topic") + 1, name, own)
    return table
