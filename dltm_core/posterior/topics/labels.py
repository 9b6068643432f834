"""What the topics are called: by their own words, or as the user has named them."""

import json
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path

import pandas as pd

from dltm_core.errors import InputError, RunError
from dltm_core.posterior.draws import Draws
from dltm_core.posterior.memo import remembered
from dltm_core.posterior.topics.keywords import ranked_terms
from dltm_core.runs.storage import write_json
from dltm_core.support.validation import topic_name, whole_number

_FILE = "labels.json"
_WORDS, _MOST_WORDS = 3, 6
# Relevance's λ. Three words must tell a topic from the rest, so it is lower than for a list.
_WEIGHT = 0.4


class Names:
    """The names that the user gave. Those of a run are in its folder, for every reader to share.

    Ids follow chain 0. A posterior that lacks that chain has no `usual_ids`, and takes no names.
    first: the names that topics have until they get others: of seeds, of merges, or inherited.
    """

    def __init__(
        self,
        directory: Path | None,
        *,
        usual_ids: bool = True,
        first: Callable[[], Mapping[int, str]] = dict,
    ) -> None:
        self._usual_ids, self._first = usual_ids, first
        self._path = None if directory is None else Path(directory) / _FILE
        self._unsaved: dict[int, str] = {}

    def given(self) -> dict[int, str]:
        """The name of each topic that has one."""
        try:
            return self._named(self._read()) if self._usual_ids else {}
        except RunError as error:
            warnings.warn(f"The topics have their automatic labels. {error}", stacklevel=4)
            return {}

    def labels(self, draws: Draws) -> dict[int, str]:
        """A distinct label for every topic."""
        given = self.given()
        labels: dict[int, str] = {}
        taken = set(given.values())
        for topic, words in enumerate(_label_words(draws)):
            if topic in given:
                twin = given[topic] in labels.values()
                labels[topic] = given[topic] + f" ({topic})" * twin
                continue
            choices = (", ".join(words[:n]) for n in range(_WORDS, _MOST_WORDS + 1))
            label = next((c for c in choices if c not in taken), ", ".join(words[:_WORDS]))
            while label in taken:
                label += f" ({topic})"
            labels[topic] = label
            taken.add(label)
        return labels

    def update(self, names: Mapping[int, str | None], n_topics: int) -> None:
        """Take these names. An empty one gives the topic its automatic label back."""
        if not isinstance(names, Mapping):
            raise InputError(f"The names are {names!r}. Give them by topic, as in {{0: 'War'}}.")
        if not self._usual_ids:
            raise RunError(
                "The topics' numbers follow chain 0, which has no readable save, so a name could "
                "go to another topic. Resume the run, and name them once that chain has saved."
            )
        given = self._read()
        for topic, name in names.items():
            given[whole_number("topic", topic, 0, n_topics - 1)] = topic_name(name)
        # An empty name is kept only where it has a first one to hide.
        given = {k: name for k, name in sorted(given.items()) if name or k in self._first()}
        holders: dict[str, int] = {}
        for topic, name in self._named(given).items():
            if holders.setdefault(name, topic) != topic:
                raise InputError(
                    f"Topics {holders[name]} and {topic} would both be called {name!r}. "
                    "Give each a name of its own."
                )
        if self._path is None:
            self._unsaved = given
        else:
            write_json(self._path, given)

    def _named(self, own: Mapping[int, str]) -> dict[int, str]:
        return {topic: name for topic, name in sorted({**self._first(), **own}.items()) if name}

    def _read(self) -> dict[int, str]:
        if self._path is None:
            return dict(self._unsaved)
        try:
            saved = json.loads(self._path.read_bytes())
            return {int(topic): topic_name(name) for topic, name in saved.items()}
        except FileNotFoundError:
            return {}
        except (OSError, ValueError, AttributeError, InputError) as error:
            raise RunError(f"{self._path} cannot be read. Mend it, or delete it.") from error


def labelled(table: pd.DataFrame, labels: Mapping[int, str]) -> pd.DataFrame:
    """`table` with a column `label` after `topic`. A column of that name from the source stays."""
    table, name = table.copy(deep=False), "label"
    while name in table:
        name = f"topic_{name}"
    table.insert(table.columns.get_loc("topic") + 1, name, table["topic"].map(labels))
    return table


def _alike(first: str, second: str) -> bool:
    """One word, or one with letters added: "america" and "american"."""
    short, long = sorted((first, second), key=len)
    return short == long or (len(short) > 4 and long.startswith(short) and long.isalpha())


@remembered
def _label_words(draws: Draws) -> list[list[str]]:
    """Each topic's most relevant terms, leaving out those that echo an earlier one."""
    lists = []
    for topic in range(draws.design.n_topics):
        words: list[str] = []
        for term in ranked_terms(draws, topic, None, "relevance", 4 * _MOST_WORDS, _WEIGHT):
            word = draws.corpus.vocabulary[term]
            if not any(_alike(a, b) for a in word.split() for b in " ".join(words).split()):
                words.append(word)
        lists.append(words[:_MOST_WORDS])
    return lists
