"""Likely jumps as rows to read, for the Overview and the report."""

from collections.abc import Mapping

import pandas as pd

from dltm_core.support.messages import chance


def jump_rows(jumps: pd.DataFrame, names: Mapping[int, str], level: float) -> list[dict[str, str]]:
    return [
        {
            "Topic": names[jump.topic],
            "From": jump.when,
            "Points gained": f"{jump.mean:+z.1f}",
            f"{100 * level:g}% interval": f"{jump.lower:+z.1f} to {jump.upper:+z.1f}",
            "Probability of a jump": chance(jump.probability),
        }
        for jump in jumps.itertuples()
    ]
