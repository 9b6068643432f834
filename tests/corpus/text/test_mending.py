"""Text that other programs have broken up, the stop lists, and what a saved corpus keeps."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from dltm_core import Corpus, read_corpus
from dltm_core.corpus.text import analyser
from dltm_core.corpus.text.cleaning import mend
from dltm_core.corpus.text.languages import LANGUAGES, folded, stop_words
from tests.helpers.examples import INPUTS, from_texts

WORDS = {
    "the plat-\nform": {"platform"},
    "the plat\xad\r\n  form": {"platform"},
    "a plat- form, a platform": {"platform"},
    "great- thanks": {"great", "thanks"},
    "long-\nterm and long-term": {"long", "term"},
    "wheat-\nand rice": {"wheat", "rice"},
    "North-\nAmerica": {"north", "america"},
    r"b'caf\xc3\xa9\xe2\x80\x99s\nharvest \xf0\x9f\x98\x80'": {"café", "harvest"},
    r'b"harbour\xe2\x80\x94school"': {"harbour", "school"},
    r"na\u00efve town": {"naïve", "town"},
    r"C:\new\table": {"new", "table"},
    '["climate_change", "new york", "town", "river"]': {
        "climate_change",
        "new_york",
        "town",
        "river",
    },
    "['Storms closed every harbour here', 'Trade fell']": {
        "storms",
        "closed",
        "harbour",
        "trade",
        "fell",
    },
    "climate_change town": {"climate_change", "town"},
    "An _old_ file_name.": {"old", "file", "name"},
}


@pytest.mark.parametrize("text", WORDS)
def test_mended_words(text):
    assert len(mend(text)) == len(text)
    assert set(from_texts([text] * 3, language="english", stem=False).vocabulary) == WORDS[text]


def test_lists_of_tokens_in_a_frame():
    corpus = from_texts([["climate_change", "town"]] * 3, exclude=["town"])
    assert corpus.vocabulary == ("climate_change",)


# Each language's commonest function words, and words for subjects that a list once removed.
LISTS = {
    "malay": ("yang dan di untuk tidak", "kerajaan ekonomi kesihatan polis"),
    "romanian": ("și şi în își", "drept acord"),
    "greek": ("είναι ότι ήταν της τις", "κυβέρνηση"),
    "lithuanian": ("ir yra buvo iš dėl", "vyriausybė"),
    "urdu": ("کے کی میں ہے اور سے", "حکومت پاکستان"),
    "ukrainian": ("на не що за і", "уряд"),
    "norwegian": ("og ikke", "folk arbeid makt"),
}


@pytest.mark.parametrize("language", LISTS)
def test_a_stop_list_has_function_words_and_no_subjects(language):
    code = LANGUAGES[language]
    functions, subjects = ({folded(w, code) for w in own.split()} for own in LISTS[language])
    assert functions <= stop_words(code)
    assert not subjects & stop_words(code)


def test_arabic_stems_do_not_depend_on_the_order_of_the_rows():
    frame = pd.read_csv(INPUTS / "arabic-order.csv")
    assert set(read_corpus(frame).origin.stems) == set(read_corpus(frame[::-1]).origin.stems)


def test_a_corpus_of_format_1_keeps_its_counts_and_finds_its_terms_in_new_text():
    corpus = Corpus.load(Path(__file__).parents[1] / "fixtures" / "corpus-1")
    assert "lindungan" in corpus.vocabulary
    assert "kerajaan" not in corpus.vocabulary
    assert corpus.n_tokens == 14
    assert (corpus.encode(corpus.vocabulary).toarray() == np.eye(10)).all()


def test_a_saved_corpus_keeps_its_stop_list(tmp_path, monkeypatch):
    from_texts(["the harbour", "the school", "a harbour"], language="english").save(tmp_path)
    monkeypatch.setattr(analyser, "stop_words", lambda code: frozenset({"harbour"}))
    assert Corpus.load(tmp_path).encode("the harbour").sum() == 1
