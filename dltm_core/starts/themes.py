"""The start of a model whose topics are a cut of the tree of themes."""

import numpy as np

from dltm_core.model.tether import tether_choice
from dltm_core.numerics.counts import indicator
from dltm_core.starts.consensus import Consensus, uses_by_period
from dltm_core.starts.initialiser import Arrays, Start
from dltm_core.static.support import is_short, with_spares
from dltm_core.static.topics import in_model_order, sample_rows, with_seeds
from dltm_core.themes.finding import themes_for

# Whether words are bursty is judged under this many topics at most. A hundred would explain much of
# it, and yet leave a free chain many ways to wander.
_BROAD = 24


class FromThemes(Consensus):
    """It makes no static fits. The tree's halves check the topics instead.

    A run that is like such a run takes that one's topics.
    """

    phrase = "a cut of the corpus's tree of themes"

    def plan(self) -> Arrays:
        plan = {} if (clusters := self.clusters()) is None else {"clusters": clusters}
        choice = tether_choice(self.model)
        tethers = choice == "always"
        if choice == "auto" and clusters is None:
            # Short texts hold too few pairs of words to show it, and free themes dissolve in them.
            broad, text = min(self.model.n_topics, _BROAD), self._read(plan)
            tethers = is_short(text.counts) or self._is_bursty(self.generator(0), text, broad)
        return plan | {"tethers": np.array(tethers)}

    def combine(self, plan: Arrays, fits: list[Arrays]) -> Start:
        topics = self.topics(plan, fits)
        tethers = bool(plan["tethers"])
        uses = uses_by_period(self.corpus, topics[:, : self.corpus.n_terms]) if tethers else None
        return Start(topics, tethers=tethers, clusters=plan.get("clusters"), uses=uses)

    def would_tether(self) -> bool:
        return bool(self.plan()["tethers"])

    def topics(self, plan: Arrays, fits: list[Arrays]) -> np.ndarray:
        """Seeded topics stand beside the themes, or in the place of one that is theirs already."""
        if self.like is not None:
            return self.like.topics
        n_topics, text, rng = self.model.n_topics, self._read(plan), self.generator(1)
        themes = self.themes or themes_for(self.corpus, self.model, self.seed)
        cut = themes._found.chosen or themes._tree.cut(n_topics)
        holds = themes._tree.holds[list(cut)]
        topics = (holds @ themes._found.counts).astype(np.float64)
        if "clusters" in plan:
            members = indicator(themes._found.leaves, holds.shape[1]) @ holds.T
            topics = np.hstack([topics, (members.T @ text.counts[:, topics.shape[1] :]).toarray()])
        topics = with_spares(rng, topics, n_topics, topics.sum(axis=1).min() / 2)
        if text.seeds is None:
            return topics
        counts = text.counts[sample_rows(rng, text.counts, n_topics)]
        part, seeds = counts.sum() / text.counts.sum(), text.seeds[text.seeds.any(axis=1)]
        return in_model_order(
            with_seeds(counts, topics * part, seeds, held=True) / part, text.seeds
        )
