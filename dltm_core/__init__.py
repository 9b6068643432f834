"""The Dynamic Linear Topic Model: themes in dated text, with full Bayesian uncertainty.

What `__all__` lists is public and stays working from release to release. The submodules are not.
Begin with `read_corpus`, `Model` and `fit`. The examples in these docstrings assume:

    import pandas as pd
    import dltm_core as dltm
    from explorer import charts

Their `corpus` is the news of an invented town, by year from 2012 to 2023. `run` and `posterior` are
a short fit to it, with three topics and the covariate "district".
"""

from typing import TYPE_CHECKING

from dltm_core.support.errors import DLTMError, InputError, RunError
from dltm_core.support.lazy import lazy_exports
from dltm_core.support.version import __version__ as __version__

if TYPE_CHECKING:
    from dltm_core.corpus import Corpus, Preparation, read_corpus
    from dltm_core.elicitation import Laboratory
    from dltm_core.elicitation.prior_update import prior_and_posterior
    from dltm_core.fitting.api import Run, fit, open_run, start
    from dltm_core.fitting.lengthening import extend_until_converged
    from dltm_core.fitting.updating import update
    from dltm_core.model import Model, Priors, Simulation, simulate
    from dltm_core.posterior import (
        Convergence,
        Intrusion,
        Lineage,
        Posterior,
        Redundancy,
        Reliability,
    )
    from dltm_core.studies import Backtest, Comparison, Placebo, backtest, compare, placebo
    from dltm_core.studies.robustness import Robustness, robustness
    from dltm_core.themes.finding import find_themes
    from dltm_core.themes.themes import Themes
    from dltm_core.themes.topic_count import TopicRange, suggest_topics

__all__ = [
    "Backtest",
    "Comparison",
    "Convergence",
    "Corpus",
    "DLTMError",
    "InputError",
    "Intrusion",
    "Laboratory",
    "Lineage",
    "Model",
    "Placebo",
    "Posterior",
    "Preparation",
    "Priors",
    "Redundancy",
    "Reliability",
    "Robustness",
    "Run",
    "RunError",
    "Simulation",
    "Themes",
    "TopicRange",
    "backtest",
    "compare",
    "extend_until_converged",
    "find_themes",
    "fit",
    "open_run",
    "placebo",
    "prior_and_posterior",
    "read_corpus",
    "robustness",
    "simulate",
    "start",
    "suggest_topics",
    "update",
]
_HOMES = {
    "fitting.api": ("Run", "fit", "open_run", "start"),
    "corpus": ("Corpus", "Preparation", "read_corpus"),
    "model": ("Model", "Priors", "Simulation", "simulate"),
    "posterior": ("Convergence", "Intrusion", "Lineage", "Posterior", "Redundancy", "Reliability"),
    "themes.finding": ("find_themes",),
    "themes.themes": ("Themes",),
    "themes.topic_count": ("TopicRange", "suggest_topics"),
    "fitting.updating": ("update",),
    "elicitation": ("Laboratory",),
    "elicitation.prior_update": ("prior_and_posterior",),
    "fitting.lengthening": ("extend_until_converged",),
    "studies": ("Backtest", "Comparison", "Placebo", "backtest", "compare", "placebo"),
    "studies.robustness": ("Robustness", "robustness"),
}
__getattr__ = lazy_exports(__name__, {name: home for home in _HOMES for name in _HOMES[home]})


def __dir__() -> list[str]:
    return __all__
