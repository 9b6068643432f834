"""Spans of time in tables and in figures."""

import numpy as np
import pandas as pd
import pytest

import dltm_core as dltm
from dltm_core.corpus.dates.periods import event_table
from explorer import charts


@pytest.mark.filterwarnings("ignore::dltm_core.posterior.notes.Caution")
def test_a_summary_takes_spans_as_change_does(news, tmp_path):
    spans = (2011, 2013), (2016, 2018)
    table = news.summary(*spans)
    np.testing.assert_array_equal(table["change"], news.change(*spans)["mean"])
    assert (table["start"][0], table["end"][0]) == ("2011 to 2013", "2016 to 2018")
    text = charts.write_table(news, tmp_path / "a.tex", *spans).read_text()
    assert "from 2011--2013 to 2016--2018" in text


def test_a_span_ends_with_its_last_month_or_year_and_within_the_corpus(news):
    periods = news.corpus.periods
    spans = {("2012-03", "2013-06"): "A", (2005, 2011): "B", (2018, 2030): "C", "2014": "D"}
    table = event_table(periods, spans)
    assert list(table["period"].astype(str)) == [
        f"201{own}-01" for own in ("2-03", "1-01", "8-01", "4-01")
    ]
    assert list(table["until"][:3].astype(str)) == ["2013-07-01", "2012-01-01", "2019-01-01"]
    assert pd.isna(table["until"][3])
    for line in "2014 to 2012: Backwards", "2001 to 2010: Before", "2012 to: Open":
        with pytest.raises(dltm.InputError, match=r"not an event|outside the corpus"):
            event_table(periods, [line])


@pytest.mark.parametrize("topics", [0, None])
def test_a_figure_shades_a_span_and_keeps_its_lines_smooth(news, known, topics, tmp_path):
    for posterior, span, since in (news, ("2012-03", "2013-06"), 2013), (known, (2, 5), 3):
        figure = charts.figure(posterior, topics, since=since, events={span: "Recession"})
        drawn = charts.save(figure, tmp_path / "a.svg").read_text(encoding="utf-8")
        assert "Recession" in drawn and 'fill="#A0A0A0" opacity="0.2"' in drawn
        assert '"step"' not in figure.to_json()
