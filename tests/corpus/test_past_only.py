"""Nothing of a period or of later ones reaches the corpus that a fit to its past is given."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

from dltm_core import Corpus, InputError, Model, backtest, compare, read_corpus
from dltm_core.posterior.assessment import perplexity
from dltm_core.studies.past import Hindsight, Outcome, model_for

WORDS = ["".join(letters) for letters in product("bdfgklmn", "aiou", "prtvz", "aiou", "k")]
PREPARATION = {"language": "none", "max_terms": 550, "max_share": 0.6}


def table_of(late):
    """Four years, the newest first. Every text of the last ends with `late`."""
    rng = np.random.default_rng(0)
    rows = [
        {
            "date": f"{year}-06-01",
            "text": " ".join(rng.choice(WORDS, 40)) + " ".join(["", *extra]),
            "size": np.nan if number % 10 == 0 else number + 1000.0 * (year == 2004),
        }
        for year in (2004, 2003, 2002, 2001)
        for number in range(200 if year == 2004 else 100)
        for extra in [late if year == 2004 else ["old", "mill"] * (number % 4 == 0)]
    ]
    return pd.DataFrame(rows)


def read(table):
    return read_corpus(table, "text", "date", ["size"], "year", preparation=PREPARATION)


@pytest.fixture(scope="module")
def table():
    """The last year has a new phrase, and makes "old" and "mill" common and apart."""
    return table_of(["steam", "engine", *["old", ".", "mill", "."] * 6])


def test_the_past_is_prepared_as_if_the_file_ended_there(table):
    whole, alone = read(table), read(table[table["date"] < "2004"])
    assert "steam engine" in whole.vocabulary
    assert "old mill" in alone.vocabulary
    assert "old mill" not in whole.vocabulary
    assert whole.before(3).covariates["size"].sum() > alone.covariates["size"].sum()

    past = Hindsight(whole).before(3)
    assert past.vocabulary == alone.vocabulary
    assert (past.origin.phrases, past.origin.applied) == (
        alone.origin.phrases,
        alone.origin.applied,
    )
    assert (past.counts != alone.counts).nnz == 0
    pd.testing.assert_frame_equal(past.covariates, alone.covariates)


def test_the_outcome_is_counted_in_the_terms_of_the_past():
    whole = read(table_of(["old", "mill", ".", "zeppelin"]))
    hindsight = Hindsight(whole)
    past = hindsight.before(3)
    outcome = Outcome(hindsight.through(3, past), 3)
    assert (outcome.earlier_counts(past) != past.counts).nnz == 0
    assert outcome.counts(past).sum(axis=0)[past.vocabulary.index("old mill")] == 200
    assert "zeppelin" not in past.vocabulary
    assert outcome.frequencies()[outcome.corpus.vocabulary.index("zeppelin")] == 200


def test_studies_of_text_fit_the_past_alone(table, tmp_path, runs_here):
    table = table[120:]  # A comparison withholds the last year only if it is a small part.
    whole, alone = read(table), read(table[table["date"] < "2004"])
    short = {"chains": 1, "warmup": 10, "sweeps": 10}
    with runs_here():
        tested = backtest(whole, Model(2), tmp_path / "test", periods=1, **short)
        compared = compare(whole, [Model(2)], tmp_path / "models", **short)
    assert tested.runs[0].corpus.vocabulary == alone.vocabulary
    assert tested.errors()["cosine"].between(0, 1).all()
    posterior = compared.runs[0].posterior()
    assert posterior.corpus.vocabulary == alone.vocabulary
    held_out = alone.counts - posterior.corpus.counts
    fitted = posterior.document_topics(), posterior.topic_words()
    expected = perplexity(held_out, alone.slices, *fitted)
    assert compared.table()["perplexity"][0] == pytest.approx(expected, rel=1e-4)


def test_counts_that_were_replaced_are_not_made_again_from_the_text(table):
    whole = read(table)
    doubled = Hindsight(whole.with_counts(2 * whole.counts)).before(3)
    assert doubled.n_tokens > 0
    assert not (doubled.counts.data % 2).any()


def test_without_text_the_past_chooses_among_the_given_terms():
    counts = np.array([[1, 1, 0, 1], [1, 0, 0, 1], [2, 1, 0, 1], [1, 1, 4, 0]])
    covariates = pd.DataFrame({"late": [0.0, 0, 0, 1], "early": [0.0, 1, 2, 3]})
    corpus = Corpus.from_counts(counts, [0, 1, 1, 2], ["old", "thin", "new", "gone"], covariates)
    past = Hindsight(corpus).before(2)
    assert past.vocabulary == ("old", "thin", "gone")
    outcome = Outcome(Hindsight(corpus).through(2, past), 2)
    assert outcome.counts(past).toarray().tolist() == [[1, 1, 0]]
    assert outcome.frequencies().tolist() == [1, 1, 0, 4]
    model = Model(2, covariates=["late", "early"], F=[[1], [2], [3], [4]], G=[[1]])
    model = model_for(past, corpus, model)
    assert (model.covariates, model.F) == (("early",), ((1,), (2,), (3,)))

    def needing(documents):
        rules = replace(corpus.origin.applied, min_documents=documents)
        return Hindsight(replace(corpus, origin=replace(corpus.origin, applied=rules))).before(2)

    assert needing(3).vocabulary == ("old", "gone")
    with pytest.raises(InputError, match="too little text"):
        needing(4)
