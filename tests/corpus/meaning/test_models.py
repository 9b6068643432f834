"""Encoders in folders, with a tiny model."""

import json
import shutil
import sys

import numpy as np
import pytest

from dltm_core import Corpus, read_corpus
from dltm_core.corpus.meaning import files
from dltm_core.corpus.meaning.models import Bert
from dltm_core.corpus.meaning.vectors import add_vectors, as_read, open_encoder, vectors_for
from dltm_core.corpus.settings import Preparation
from dltm_core.corpus.text.analyser import Analyser
from dltm_core.samples import load_corpus
from dltm_core.support.errors import InputError
from tests.helpers.encoders import headlines, write_tiny_model


@pytest.mark.parametrize(
    ("pooling", "pool"),
    [
        ("mean_tokens", lambda states: states.mean(axis=0)),
        ("cls_token", lambda states: states[0]),
        ("max_tokens", lambda states: states.max(axis=0)),
    ],
)
def test_a_folder_says_how_to_pool(tmp_path, pooling, pool):
    corpus = read_corpus(headlines(), meaning=write_tiny_model(tmp_path, pooling))
    network = Bert(
        tmp_path / "model.safetensors", json.loads((tmp_path / "config.json").read_text())
    )
    expected = pool(network(np.array([[1, 3, 5, 2]]))[0])
    found = vectors_for(corpus, ["The harbour"])[0]
    np.testing.assert_allclose(found, expected / np.linalg.norm(expected), atol=1e-6)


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
    for change in ({"seed": 1}, {"pooling": "cls_token"}, {"limit": 128}):
        write_tiny_model(tiny_model, **change)
        with pytest.raises(InputError, match=f"checksum.*{corpus.encoder.checksum[:12]}"):
            vectors_for(corpus, texts)


@pytest.mark.parametrize(
    ("file", "content", "message"),
    [
        ("tokenizer.json", None, "lacks tokenizer.json"),
        ("model.safetensors", "cut short", "cannot be read"),
        ("model.onnx", "cut short", "cannot be read"),
        ("config.json", '{"model_type": "mpnet"}', "only a BERT model"),
        ("modules.json", '[{"type": "sentence_transformers.models.Dense"}]', "Dense step"),
        ("1_Pooling/config.json", '{"pooling_mode_weightedmean_tokens": true}', "weightedmean"),
    ],
)
def test_a_folder_that_cannot_be_run_as_meant_is_refused(tiny_model, file, content, message):
    (tiny_model / file).unlink() if content is None else (tiny_model / file).write_text(content)
    with pytest.raises(InputError, match=message):
        read_corpus(headlines(), meaning=tiny_model)


def test_pooling_that_is_assumed_is_noted(tiny_model):
    (tiny_model / files.POOLING).unlink()
    assert (
        "mean pooling was assumed" in read_corpus(headlines(), meaning=tiny_model).origin.notes[0]
    )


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


def test_with_no_onnxruntime_it_fails(tiny_model, monkeypatch):
    (tiny_model / "model.onnx").touch()
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    with pytest.raises(InputError, match=r"cannot run on this computer.*onnxruntime.*leave out"):
        read_corpus(headlines(), meaning=tiny_model)
