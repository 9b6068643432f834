"""Encoders in folders, with a tiny model and a stand-in for sentence-transformers."""

import shutil
import sys
from dataclasses import replace

import numpy as np
import pytest

from dltm_core import Corpus, read_corpus
from dltm_core.corpus.meaning.vectors import add_vectors, as_read, open_encoder, vectors_for
from dltm_core.corpus.settings import Preparation
from dltm_core.corpus.text.analyser import Analyser
from dltm_core.samples import load_corpus
from dltm_core.support.errors import InputError
from tests.helpers.encoders import headlines, write_tiny_model


def test_a_long_text_is_read_up_to_the_limit_and_that_is_said(tiny_model):
    frame = headlines()
    frame.loc[:1, "text"] = ["boat " * 14 + "pier " * 30, "boat " * 14 + "exam"]
    corpus = read_corpus(frame, meaning=tiny_model, preparation={"phrases": False})
    np.testing.assert_array_equal(corpus.vectors[0], corpus.vectors[1])
    assert corpus.counts[[0]].sum() == 44
    assert any(
        "first 16 word pieces" in n and "2 documents of 120" in n for n in corpus.origin.notes
    )


def test_an_encoder_that_has_moved_or_changed(tiny_model, tmp_path):
    read_corpus(headlines(), meaning=str(tiny_model)).save(tmp_path / "corpus")
    corpus = Corpus.load(tmp_path / "corpus")
    texts, moved = corpus.documents["text"][:3], shutil.move(tiny_model, tmp_path / "moved")
    with pytest.raises(InputError, match=r"not on this computer\. Name its new folder"):
        vectors_for(corpus, texts)
    np.testing.assert_allclose(vectors_for(corpus, texts, moved), corpus.vectors[:3], atol=1e-5)
    for change in ({"seed": 1}, {"limit": 8}):
        write_tiny_model(tiny_model, **change)
        with pytest.raises(InputError, match=f"checksum.*{corpus.encoder.checksum[:12]}"):
            vectors_for(corpus, texts)


def test_a_damaged_folder_is_refused(tiny_model):
    (tiny_model / "config.json").write_text("cut short")
    with pytest.raises(InputError, match="cannot be loaded"):
        read_corpus(headlines(), meaning=tiny_model)


def test_a_model_with_another_checksum_is_accepted_if_it_gives_the_same_vectors(tiny_model):
    corpus = read_corpus(headlines(), meaning=tiny_model)
    corpus = replace(corpus, encoder=replace(corpus.encoder, checksum="of another format"))
    found = vectors_for(corpus, corpus.documents["text"][:3])
    np.testing.assert_allclose(found, corpus.vectors[:3], atol=1e-5)


@pytest.mark.parametrize("name", ["./no-such-folder", "/no/such/folder", "a/b/c", "", "two words"])
def test_a_missing_folder_is_not_looked_for_on_the_hub(name):
    with pytest.raises(InputError, match="neither a folder nor a model's name"):
        read_corpus(headlines(), meaning=name)


def test_counts_have_no_meaning_to_read():
    with pytest.raises(InputError, match="counts and no text"):
        load_corpus("sample:simulated", meaning=True)


def test_stopped_work_is_not_done_again(tiny_model):
    frame = headlines()
    frame["text"] += [" boat" * (row % 3) for row in range(120)]
    corpus, model, known = read_corpus(frame), open_encoder(tiny_model, "english"), {}

    def stop(stage, share):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        add_vectors(corpus, model, stop, known)
    assert set(known) == set(frame["text"][::3])
    shares = []
    resumed = add_vectors(corpus, model, lambda stage, share: shares.append(share), known)
    assert shares == pytest.approx([2 / 3, 1], abs=0.03)
    np.testing.assert_array_equal(resumed.vectors, add_vectors(corpus, model).vectors)


def test_an_encoder_reads_the_sentence_without_links_and_markup():
    text = "<b>Fish &amp; chips</b> aren&#39;t free,\n@harbour says: https://example.org/a"
    usual = Preparation(language="english")
    assert as_read([text], Analyser(usual)) == ["Fish & chips aren't free, says:"]
    assert "example.org" in as_read([text], Analyser(usual.updated({"strip_links": False})))[0]


def test_another_model_names_the_extra_that_it_needs(tiny_model, monkeypatch):
    monkeypatch.setitem(sys.modules, "sentence_transformers", None)
    for name in (tiny_model, "some-publisher/some-model"):
        with pytest.raises(InputError, match=r'pip install "dltm-explorer\[encoders\]"'):
            read_corpus(headlines(), meaning=name)
