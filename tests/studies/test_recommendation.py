"""Compare's choice of one model."""

import pandas as pd

from dltm_core.studies.comparisons import recommend


def chosen(*rows, checked=True):
    columns = ["model", "topics", "suggested_topics", "doubted", "perplexity"]
    table = pd.DataFrame(rows, columns=columns).assign(checked=checked)
    return recommend(table.astype({"suggested_topics": "Int64"}))


def test_a_fit_that_was_too_short_to_check_is_not_said_to_have_passed():
    reason = chosen(("K = 3", 3, 3, 0, 39), checked=False).verdict.reason
    assert "too short to check" in reason and "the checks doubt none" not in reason


def test_a_model_that_the_checks_would_cut_loses_however_well_it_predicts():
    name, verdict = chosen(("K = 1", 1, 3, 0, 91), ("K = 3", 3, 3, 0, 39), ("K = 5", 5, 3, 4, 38))
    assert (name, verdict.state, verdict.advice) == ("K = 3", "recommended", "")
    assert "the checks would cut K = 5 to 3 topics" in verdict.reason


def test_sound_topics_choose_the_size_and_perplexity_the_rest():
    name, verdict = chosen(
        ("few", 6, 9, 0, 900),
        ("walk", 12, 12, 1, 820),
        ("trend", 12, 14, 2, 810),
        ("many", 18, 18, 5, 780),
    )
    assert name == "trend"
    assert "many has 13 sound and 5 in doubt" in verdict.reason
    assert "14 topics are worth a try" in verdict.advice


def test_nothing_is_recommended_that_the_checks_reject_or_cannot_judge():
    name, verdict = chosen(("K = 5", 5, 3, 4, 38), ("K = 6", 6, 5, 2, 37))
    assert (name, verdict.state) == (None, "too many")
    assert "3 topics" in verdict.advice
    name, verdict = chosen(("K = 3", 3, None, 0, 39), ("K = 5", 5, None, 0, 38))
    assert (name, verdict.state) == (None, "too short")


def test_coherence_decides_where_there_is_no_perplexity():
    table = pd.DataFrame({"model": ["walk", "trend"], "coherence": [0.1, 0.2], "topics": 5})
    table["checked"] = True
    name, verdict = recommend(table.assign(suggested_topics=5, doubted=0, perplexity=float("nan")))
    assert name == "trend"
    assert "more coherent than those of walk, at 0.200 against 0.100" in verdict.reason
