"""What every group of `Posterior`'s methods works from."""

from typing import Any

from dltm_core.corpus import Corpus
from dltm_core.posterior import lookup
from dltm_core.posterior.draws import Draws
from dltm_core.posterior.topics.chapters import Chapters
from dltm_core.posterior.topics.labels import Names
from dltm_core.support.validation import whole_number


class View:
    """The draws under their names. `_hidden` holds fitted ids."""

    corpus: Corpus
    _draws: Draws
    _names: Names
    _hidden: tuple[int, ...]

    @property
    def labels(self) -> dict[int, str]:
        """Each topic's label: the name it was given, or else its most relevant words.

        A topic with several `chapters` has words of each, as in "whale, oil → ferry, tourists".
        """
        return self._names.labels(self._draws)

    @property
    def _in_use(self) -> list[int]:
        return [topic for topic, ids in enumerate(self._draws.members) if ids]

    @property
    def _hidden_topics(self) -> list[int]:
        members = enumerate(self._draws.members)
        return [k for k, ids in members if ids and set(ids) <= set(self._hidden)]

    def _topic(self, topic: int) -> int:
        return whole_number("topic", topic, 0, self._draws.design.n_topics - 1)

    def _period(self, period: Any) -> int | None:
        return None if period is None else lookup.period_index(self.corpus.periods, period)

    def _chapters(self) -> Chapters:
        return self._names.chapters(self._draws, self.labels)
