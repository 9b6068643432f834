"""One way to load a sample or any file."""

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from dltm_core.corpus import Corpus, Preparation, Reading, addresses
from dltm_core.corpus.meaning.record import Meaning
from dltm_core.corpus.read import build_corpus
from dltm_core.corpus.readers import read_table
from dltm_core.corpus.readers.table import Table
from dltm_core.model import Model, Priors, Simulation, simulate
from dltm_core.samples import ADDRESSES, SAMPLES, SIMULATED
from dltm_core.support.errors import InputError
from dltm_core.support.messages import Progress

# The simulated sample's words, by topic.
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


def load_corpus(
    source: str | os.PathLike[str],
    reading: Reading | Mapping[str, Any] | None = None,
    preparation: Preparation | Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    meaning: Meaning = None,
) -> Corpus:
    """The corpus of a path or of "sample:NAME". A mapping changes only the settings it names."""
    usual_reading, usual_preparation = default_settings(source)
    reading = usual_reading.updated(reading)
    preparation = usual_preparation.updated(preparation)
    return build_corpus(
        lambda: load_table(source, reading), reading, preparation, progress, meaning
    )


def default_settings(source: str | os.PathLike[str]) -> tuple[Reading, Preparation]:
    """A sample's own settings, or the automatic ones."""
    if os.fspath(source) == ADDRESSES:
        return addresses.READING, addresses.PREPARATION
    return Reading(), Preparation()


def load_table(source: str | os.PathLike[str], reading: Reading) -> Table:
    """The rows of a path or of a sample."""
    name = os.fspath(source)
    if name == SIMULATED:
        corpus = simulation().corpus
        return replace(
            read_table(pd.DataFrame({"period": corpus.slices + 1}), reading),
            kind="sample",
            source=name,
            counts=corpus.counts,
            vocabulary=corpus.vocabulary,
        )
    if name.startswith("sample:") and name != ADDRESSES:
        raise InputError(f"There is no {name}. The samples are {' and '.join(SAMPLES)}.")
    return read_table(source, reading)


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
