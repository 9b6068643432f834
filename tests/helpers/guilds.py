"""Invented notes on 28 crafts in 7 guilds, and a run with a topic for each craft."""

import shutil

import numpy as np
import pandas as pd
import pytest

import dltm_core as dltm

GUILDS = ("bak", "dol", "fim", "gur", "hov", "jan", "kip")
CRAFTS = ("lo", "mu", "ni", "po")
_ENDS = "bdfgkmpt"


def _notes():
    """A craft's words begin with its guild's name and its own, as "baklob" does."""
    rng, rows = np.random.default_rng(0), []
    for row in range(28 * 40):
        guild, craft = GUILDS[row % 7], CRAFTS[row // 7 % 4]
        words = [f"{guild}{craft}{end}" for end in rng.choice(list(_ENDS), 14)]
        words += [f"{guild}u{end}" for end in rng.choice(list(_ENDS), 6)]
        rows.append((f"{2012 + row // 140}-06-15", " ".join(words)))
    return pd.DataFrame(rows, columns=["date", "text"])


@pytest.fixture(scope="session")
def guilds_folder(tmp_path_factory):
    corpus = dltm.read_corpus(_notes(), "text", "date", period="year")
    folder = tmp_path_factory.mktemp("guilds") / "run"
    options = {"warmup": 30, "sweeps": 40, "workers": 1, "progress": False}
    dltm.fit(corpus, dltm.Model("auto"), directory=folder, **options)
    return folder


@pytest.fixture
def guilds(guilds_folder, workspace):
    return dltm.open_run(shutil.copytree(guilds_folder, workspace / "guilds"))
