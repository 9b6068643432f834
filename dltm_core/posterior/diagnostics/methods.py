"""The methods of `Posterior` that say whether a fit can be trusted."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd

from dltm_core.posterior.diagnostics.convergence import Convergence
from dltm_core.posterior.diagnostics.extraneous import Redundancy
from dltm_core.posterior.diagnostics.judgement import (
    KINDS,
    Intrusion,
    Scores,
    agreement,
    seed_support,
)
from dltm_core.posterior.diagnostics.reliability import Reliability
from dltm_core.posterior.diagnostics.verdict import Studied
from dltm_core.posterior.view import View
from dltm_core.support.validation import one_of, whole_number


class Checks(View):
    """The verdict and its parts, and the tests that use a reader's own judgement."""

    _convergence: Convergence
    _redundancy: Redundancy
    _reliability: Reliability
    _studied: Callable[[], Studied]
    _scores: Scores

    def reliability(self) -> Reliability:
        """Which topics can be quoted, why the others cannot, and the next step.

        It includes the placebo check and the back-test in the run's folder.

        Returns
        -------
        Reliability
            It prints as a paragraph.

        Examples
        --------
        >>> posterior.reliability().verdict.state
        'too early'
        """
        if (studied := self._studied()) != self._reliability._studied:
            self._reliability = replace(self._reliability, _studied=studied)
        return self._reliability

    def convergence(self) -> Convergence:
        """Whether the chains have explored their solution.

        Returns
        -------
        Convergence
            A verdict, and the evidence.
        """
        return self._convergence

    def redundancy(self) -> Redundancy:
        """Whether there are more topics than the corpus needs.

        Returns
        -------
        Redundancy
            A verdict, and the evidence.
        """
        return self._redundancy

    def seeds(self) -> pd.DataFrame:
        """Whether the corpus bears out each seeded topic.

        Returns
        -------
        DataFrame
            A row for each: topic, name, seeds, documents, weight, lift, supported, reason. `seeds`
            are the terms that its words became, `documents` is how many hold one, and `weight` is
            their part of the topic. `lift` is how many times as common its other top words are
            beside them as elsewhere.
        """
        return seed_support(self._draws).copy()

    def agreement(self, codes: Any) -> pd.DataFrame:
        """How well each topic picks out the documents that have each of your own codes.

        Parameters
        ----------
        codes : str or list
            The name of a column, or a code for each document. Those without one are left out.

        Returns
        -------
        DataFrame
            code, topic, documents, auroc, share, share_elsewhere, with a code's best topic first.
            `auroc` is the chance that a document with the code has more of the topic than one
            without: 0.5 is no agreement, and 1 is perfect.
        """
        return agreement(self._draws, codes)

    def intrusion(self, kind: str = "word", *, seed: int = 0) -> Intrusion:
        """Make an intrusion test (Chang and others, 2009) for a reader to take.

        Parameters
        ----------
        kind : {"word", "topic"}, optional
            Whether to spot the odd word in a topic, or the odd topic in a document.
        seed : int, optional
            The seed of the random numbers.

        Returns
        -------
        Intrusion
            The questions, and a way to score the answers.
        """
        one_of("kind", kind, KINDS)
        return Intrusion(self._draws, kind, whole_number("seed", seed, 0), self._scores)
