"""A corpus drawn from the model, in real words."""

from dataclasses import replace
from functools import cache

import numpy as np

from dltm_core.corpus import Corpus
from dltm_core.model import Model, Priors, Simulation, simulate

_THEMES = (
    """star moon planet comet orbit galaxy telescope eclipse meteor nebula sun crater gravity rocket
    satellite asteroid aurora zenith equinox horizon cosmos quasar pulsar twilight solstice lens
    spectrum astronomer observatory constellation mars venus jupiter saturn neptune mercury corona
    supernova parallax ecliptic""",
    """ship sea harbour sail tide anchor wave coast island voyage reef captain deck mast storm
    compass cargo sailor lighthouse bay rudder hull keel dock ferry whale gull lagoon pier buoy
    schooner galley cabin shoal estuary surf mariner trawler fathom oar""",
    """field wheat barn harvest cattle plough orchard meadow seed barley shepherd sheep soil hay
    pasture tractor dairy oats furrow stable goat hedge granary scythe clover mill farmer lamb hen
    turnip vineyard fence manure rye calf straw sickle paddock trough acre""",
    """song violin melody choir rhythm piano chord opera drum flute ballad harmony concert tempo
    guitar trumpet cello symphony singer tune harp organ sonata waltz anthem oboe tenor soprano
    composer quartet lyric octave fugue hymn chorus banjo overture encore conductor clarinet""",
)


@cache
def simulation() -> Simulation:
    """The simulated sample with its truth. Its periods are numbered from 1."""
    n_topics = len(_THEMES)
    vocabulary = [word for theme in _THEMES for word in theme.split()]
    themes, ranks = np.divmod(np.arange(len(vocabulary)), len(vocabulary) // n_topics)
    priors = Priors(drift_variance=0.01, document_variance=1.5, state_variance=1e-4)
    drawn = simulate(
        Model(n_topics=n_topics, trend="linear", priors=priors, jumps=False),
        n_periods=12,
        n_terms=len(vocabulary),
        documents_per_period=100,
        document_length=100,
        initial_words=2.5 * np.eye(n_topics)[:, themes] - 0.7 * np.log(ranks + 3.0),
        initial_states=np.array([[-1.0, 0.17], [1.0, -0.17], [0.2, 0.0], [-0.7, 0.0]]),
    )
    corpus = Corpus.from_counts(drawn.corpus.counts, drawn.corpus.slices + 1, vocabulary)
    return replace(drawn, corpus=corpus)
