"""Results as rows and sentences, which the pages and the report share."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from dltm_core.posterior.diagnostics.verdict import with_labels
from dltm_core.posterior.prevalence.effects import value_text
from dltm_core.support.messages import chance, signed_range
from explorer.messages import plain

FEWEST_DOCUMENTS = 5  # of a group that is ranked, unless the reader chooses
LIFESPAN = (
    "A topic rises when it reaches half of its peak share, and falls after it last has that "
    "much. A separate spell, away from its peak, does not count."
)
MAP = (
    "Topics that use the same words lie close together, a line joins each to its most alike, and "
    "area shows share; directions mean nothing."
)
_MOST_LEADERS = 3


def interval(row: Any, level: float, digits: int = 1) -> str:
    return f"{100 * level:g}% interval {signed_range(row['lower'], row['upper'], digits)}"


def counting(table: pd.DataFrame) -> str:
    """A sentence in Markdown, after a space, on what the table's intervals count."""
    return f" Each {plain(table.attrs['unit'])} counts as one observation."


def timeline_caption(level: float) -> str:
    return (
        f"{LIFESPAN} A bar runs from the rise to the fall, and thin lines are {100 * level:g}% "
        "intervals. A grey bar is a topic that did neither clearly within the span."
    )


def correlations_caption(level: float) -> str:
    return (
        "Above zero, two topics share documents more than their periods and covariates explain. "
        f"A dot marks a {100 * level:g}% interval that leaves out zero. Short texts show little of "
        "their mixtures, which weakens every correlation."
    )


def jump_rows(jumps: pd.DataFrame, names: Mapping[int, str], level: float) -> list[dict[str, str]]:
    return [
        {
            "Topic": names[jump.topic],
            "From": jump.when,
            "Points gained": f"{jump.mean:+z.1f}",
            f"{100 * level:g}% interval": signed_range(jump.lower, jump.upper),
            "Probability of a jump": chance(jump.probability),
        }
        for jump in jumps.itertuples()
    ]


def group_name(column: str, value: object) -> str:
    """A group as a sentence names it. A bare "16" or "True" would say nothing."""
    text = value_text(value)
    is_word = isinstance(value, str) and any(map(str.isalpha, text))
    return text if is_word else f"{column} {text}"


def leading_groups(shares: pd.DataFrame, column: str, topic: int, overall: float) -> pd.DataFrame:
    """The topic's largest rows of `Posterior.shares`: name, mean, lower, upper.

    After the first, a group leads only if its share is above the `overall` one.
    """
    own = shares[shares["topic"] == topic].nlargest(_MOST_LEADERS, "mean")
    own = own[: max(int((own["mean"] > overall).sum()), 1)]
    names = [group_name(column, value) for value in own.iloc[:, 0]]
    return own[["mean", "lower", "upper"]].assign(name=names)


def reason_lines(reason: str, labels: Mapping[int, str]) -> list[str]:
    """A verdict's reason with its topics' labels. Each list of topics gets a line of its own."""
    lines, ended = list[str](), True
    for sentence in re.split(r"(?<=\.) (?=[A-Z])", reason):
        lists_topics = bool(re.search(r": topics? \d", sentence))
        if lists_topics or ended:
            lines.append(sentence)
        else:
            lines[-1] += f" {sentence}"
        ended = lists_topics
    return [with_labels(line, labels) for line in lines]
