"""Which documents go together, from the column that a user names to the chains."""

import numpy as np
import pandas as pd
import pytest

from dltm_core import Corpus, InputError, Model, Priors, fit, read_corpus, simulate
from dltm_core.corpus.grouping import group_codes, group_columns
from dltm_core.model import Design


def corpus_with(**columns):
    size = len(next(iter(columns.values())))
    counts = np.random.default_rng(0).poisson(3, (size, 4))
    return Corpus.from_counts(counts, np.arange(size) % 3, covariates=pd.DataFrame(columns))


def test_thousands_of_values_are_not_pooled_and_survive_a_run_folder(tmp_path):
    corpus = corpus_with(speaker=[f"speaker {n % 2500}" for n in range(5000)])
    assert corpus.covariates["speaker"].nunique() == 20
    assert group_columns(corpus) == {"speaker": 2500}
    model, options = Model(2, group="speaker"), {"chains": 1, "warmup": 4, "sweeps": 4}
    here = fit(corpus, model, workers=1, progress=False, **options)
    there = fit(corpus, model, directory=tmp_path / "run", progress=False, **options)
    np.testing.assert_array_equal(here.document_topics(), there.document_topics())
    assert "the same speaker shared a random effect (2,500 groups)" in there.methods()


def test_spellings_are_one_group_and_gaps_are_not():
    names = ["Ann Lee", " ann  LEE", "Bo", None, None, "", "N/A"]
    assert group_codes(corpus_with(who=names), "who").tolist() == [0, 0, 1, 2, 3, 4, 5]
    numbers = [7.0, 7.0, np.nan, np.nan, 8.0]
    assert group_codes(corpus_with(who=numbers), "who").tolist() == [0, 0, 1, 2, 3]


def test_any_column_of_a_file_can_be_the_group_and_passages_share_their_source():
    rng, words = np.random.default_rng(0), ["harbour", "boat", "tide", "school", "pupil", "exam"]
    texts = [". ".join(" ".join(rng.choice(words, 10)) for _ in range(6)) for _ in range(6)]
    table = pd.DataFrame({"date": [2001, 2002] * 3, "text": texts, "who": list("aabbcc")})
    preparation = {"passage_words": 20, "max_share": 1.0, "phrases": False}
    corpus = read_corpus(table, "text", "date", preparation=preparation)
    design = Design.build(corpus, Model(2, group="who"))
    assert (corpus.n_documents, design.n_source_effects, design.n_groups) == (18, 6, 3)
    assert design.groups.tolist() == np.repeat([0, 1, 2], 6).tolist()


def test_the_papers_priors_give_the_papers_model_and_no_more():
    corpus = simulate(Model(2), n_periods=3, documents_per_period=6, passages=3).corpus
    usual, paper = (Design.build(corpus, Model(2, priors=p)) for p in (Priors(), Priors.paper()))
    assert (usual.has_passages, usual.jumps) == (True, True)
    assert (paper.has_passages, paper.jumps) == (False, False)
    model = Model(2, priors=Priors.paper())
    posterior = fit(corpus, model, chains=1, warmup=5, sweeps=20, progress=False)
    drawn = posterior._draws.variances
    assert (drawn.rows == [1.0, 0.01, 0.25, 0.025, 0, 0, 0]).all()
    assert (drawn.topic_ratios == 1).all()
    assert "The passages of one text were treated as independent." in posterior.methods()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"group": "speker"}, "no column 'speker' to group.*Did you mean 'speaker'"),
        ({"group": "house"}, "the same in every document"),
        ({"group": ["speaker"]}, "one column's name"),
        ({"group": "speaker", "covariates": "speaker"}, "both the group and a covariate"),
        ({"jumps": "no"}, "jumps is 'no'"),
    ],
)
def test_a_bad_setting_is_named(settings, message):
    corpus = corpus_with(speaker=list("aabb"), house=list("xxxx"))
    with pytest.raises(InputError, match=message):
        Design.build(corpus, Model(2, **settings))
