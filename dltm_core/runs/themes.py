"""themes.npz: the tree of the run's corpus, and any cut of it that was chosen for the fit."""

from pathlib import Path

import numpy as np

from dltm_core.corpus import Corpus
from dltm_core.runs.storage import load_arrays, replacing
from dltm_core.themes.themes import Found, Themes

THEMES = "themes.npz"


def save_themes(directory: Path, themes: Themes) -> None:
    with replacing(directory / THEMES) as file:
        np.savez_compressed(file, **themes._found._asdict())


def load_themes(directory: Path, corpus: Corpus) -> Themes | None:
    """None if the file is missing or damaged. The corpus and the seed give the tree again."""
    if (saved := load_arrays(directory / THEMES)) is None:
        return None
    facts = str(saved["group"]), int(saved["seed"]), tuple(saved["chosen"].tolist())
    arrays = saved["counts"], saved["joins"], saved["leaves"], saved["halves"]
    return Themes(corpus, Found(*arrays, *facts))
