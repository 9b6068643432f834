"""The real encoders. Each is fetched once, and then used offline."""

import numpy as np
import pandas as pd
import pytest

from dltm_core import read_corpus
from dltm_core.corpus.meaning import files
from dltm_core.corpus.meaning.vectors import vectors_for
from tests.helpers.encoders import headlines

GERMAN = ["Die Fähre liegt im Hafen", "Der Lehrer ist in der Schule", "Das ist ein Windrad"]


def german():
    return pd.DataFrame({"year": [2019, 2020, 2021], "text": GERMAN})


def test_the_default_knows_words_that_the_corpus_never_uses(default_encoder):
    corpus = read_corpus(headlines(), meaning=True)
    assert (corpus.vectors.shape, corpus.encoder.name) == ((120, 384), "all-MiniLM-L6-v2")
    # Saved corpora hold this, so a change would part them from their encoder.
    assert corpus.encoder.checksum.startswith("461f2d7d6be1fc3d")
    assert corpus.origin.notes == ()
    sought = {"Ships at the docks": "harbour", "Electricity": "energy", "Students": "school"}
    nearest = np.argsort(-vectors_for(corpus, list(sought)) @ corpus.vectors.T)[:, :10]
    themes = corpus.documents["theme"].to_numpy(object)[nearest]
    assert [set(row) for row in themes] == [{theme} for theme in sought.values()]
    alone = [vectors_for(corpus, [text])[0] for text in corpus.documents["text"][:5]]
    np.testing.assert_allclose(alone, corpus.vectors[:5], atol=1e-5)


def test_the_english_encoder_warns_if_it_is_named_for_other_text(default_encoder):
    with pytest.warns(UserWarning, match="only English.*German.*multilingual"):
        assert read_corpus(german(), meaning=files.ENGLISH).vectors.shape == (3, 384)


def test_the_multilingual_encoder_places_a_text_with_its_translation(fetched):
    fetched(files.MULTILINGUAL)
    corpus = read_corpus(german(), meaning=True)
    assert not any("English" in note for note in corpus.origin.notes)
    translations = ["Le bateau est au port", "El profesor da clase", "风力发电机"]
    cosines = vectors_for(corpus, translations) @ corpus.vectors.T
    assert cosines.argmax(axis=1).tolist() == [0, 1, 2]
