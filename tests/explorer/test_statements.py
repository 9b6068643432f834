"""The sentences and the axes that a reader could take in the wrong way."""

import pandas as pd

from dltm_core.support.messages import signed_range
from explorer.charts.theme import centred, period_axis
from explorer.results import leading_groups, reason_lines


def test_a_group_below_the_corpus_does_not_lead_and_a_number_has_its_column():
    shares = pd.DataFrame({"code": [7, 8, 9], "topic": 0, "mean": [0.1, 0.5, 0.3]})
    shares = shares.assign(lower=0.0, upper=1.0)
    assert leading_groups(shares, "code", 0, 0.2)["name"].tolist() == ["code 8", "code 9"]
    named = shares.assign(code=["East", "West", "North"])
    assert leading_groups(named, "code", 0, 0.6)["name"].tolist() == ["West"]


def test_an_interval_shows_on_which_side_of_zero_it_ends():
    assert signed_range(-0.72, -0.003, 2) == "-0.72 to -0.003"
    assert signed_range(-0.04, 5.31) == "-0.04 to +5.3"
    assert signed_range(-1e-9, 0.0) == "-0.0 to +0.0"


def test_each_list_of_topics_in_a_verdict_has_its_own_line():
    reason = "It is short. So wait. Unstable: topics 0 and 1. Small: topic 1. It passed. Good."
    assert reason_lines(reason, {0: "U.S. Army"}) == [
        "It is short. So wait.",
        "Unstable: topics 0 (“U.S. Army”) and 1.",
        "Small: topic 1.",
        "It passed. Good.",
    ]


def test_a_year_is_labelled_under_its_own_point():
    table = centred(pd.DataFrame({"period": pd.date_range("1995", "2006", freq="YS")}))
    ticks = period_axis(table).to_dict()["axis"]["values"]
    assert [tick["year"] for tick in ticks] == [1996, 1998, 2000, 2002, 2004, 2006]
    assert {(tick["month"], tick["date"]) for tick in ticks} == {(7, 2)}
    assert set(table["middle"].dt.month) == {7}
