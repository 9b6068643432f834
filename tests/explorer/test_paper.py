"""Figures and tables for a paper: their size, their contents, and users' text in them."""

import re
import struct
import sys
from functools import partial
from xml.etree import ElementTree

import altair as alt
import docx
import numpy as np
import pandas as pd
import pytest

import dltm_core as dltm
from dltm_core.posterior.editing import Editor
from explorer import charts
from explorer.charts import printing
from explorer.charts.printing import for_print, printed
from explorer.cli import main

NAME = r"=<i>50%</i> & $x_1$ \input{a} #--"


def texts(svg):
    return ["".join(node.itertext()) for node in ElementTree.fromstring(svg).iterfind(".//{*}text")]


def test_the_command_and_the_library_write_the_same_figures(early_papers, tmp_path):
    early_papers.posterior().rename({1: NAME})
    Editor(early_papers.posterior()).mark(["2015-06: The <flood>"])
    assert main(["figures", str(early_papers.directory), "--out", str(tmp_path / "a")]) == 0
    paths = charts.write_figures(early_papers.posterior(), tmp_path / "b")
    assert [path.name[:8] for path in paths] == ["overview", *(f"topic-0{k}" for k in range(4))]
    for path in paths:
        assert path.read_bytes() == (tmp_path / "a" / path.name).read_bytes()
    svg = paths[2].read_text()
    shown = " | ".join(texts(svg))
    for part in (
        NAME,
        "The <flood>",
        "95% credible",
        "Share of a document's words",
        "Date",
        "2016",
    ):
        assert part in shown
    assert 'width="454pt"' in svg and 'fill="white"' in svg and "currentColor" not in svg


@pytest.mark.parametrize("name", ["overview.svg", "one.svg", "topics.tex"])
def test_a_file_of_the_users_is_replaced_only_on_request(early_papers, tmp_path, name):
    posterior, mine = early_papers.posterior(), tmp_path / name
    write = {
        "overview.svg": partial(charts.write_figures, posterior, tmp_path),
        "one.svg": partial(charts.save, charts.figure(posterior, 0), mine),
        "topics.tex": partial(charts.write_table, posterior, mine),
    }[name]
    mine.write_text("mine")
    with pytest.raises(dltm.InputError, match=f"would replace {name}"):
        write()
    assert mine.read_text() == "mine"
    write(overwrite=True)
    assert "credible" in mine.read_text("utf-8")


def test_png_and_pdf_are_sixteen_centimetres_wide(early_papers, tmp_path):
    chart = charts.figure(early_papers.posterior(), [0, 2])
    png = charts.save(chart, tmp_path / "a.png").read_bytes()
    assert struct.unpack(">I", png[16:20])[0] == pytest.approx(16 / 2.54 * 300, abs=4)
    assert re.search(rb"/MediaBox ?\[0 0 454 ", charts.save(chart, tmp_path / "a.pdf").read_bytes())
    with pytest.raises(dltm.InputError, match="svg, pdf or png"):
        charts.save(chart, tmp_path / "a.jpg")


def test_a_figure_takes_dates_an_axis_and_a_covariate(early_papers):
    posterior, events = early_papers.posterior(), {"2013": "Early", 2017: "Late"}
    options = {"since": 2015, "from_zero": False, "events": events}
    figures = charts.figure(posterior, 0, by="desk", **options), charts.figure(posterior, 0)
    by_desk, plain = map(texts, printed([for_print(chart) for chart in figures], "svg"))
    assert {"a", "b", "desk", "Late"} < set(by_desk) and not {"Early", "2013", "0%"} & set(by_desk)
    assert {"2013", "0%"} < set(plain)
    table = posterior.prevalence_by("desk")
    sides = [table[table["value"] == value]["mean"].to_numpy() for value in "ab"]
    effect = posterior.effects("desk", value="b", baseline="a")["mean"]
    np.testing.assert_allclose(100 * (sides[1] - sides[0]), effect, atol=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"events": ["Lehman"]}, "Write it like this"),
        ({"events": ["2008-09: Lehman"]}, "outside the corpus"),
        ({"since": 2018, "until": 2014}, "Swap"),
        ({"topics": [0, 1], "by": "desk"}, "one topic"),
        ({"topics": 0, "by": "desk", "values": ["c"]}, "values of desk: a, b"),
    ],
)
def test_a_figure_that_cannot_be_drawn_is_refused(early_papers, options, message):
    with pytest.raises(dltm.InputError, match=message):
        charts.figure(early_papers.posterior(), **options)


def test_the_table_keeps_a_name_as_text_in_every_format(early_papers, tmp_path):
    posterior = early_papers.posterior()
    posterior.rename({0: NAME})
    csv, word, latex = (
        charts.write_table(posterior, tmp_path / f"t.{end}") for end in ("csv", "docx", "tex")
    )
    table = pd.read_csv(csv)
    assert table["label"][0] == f"'{NAME}"
    np.testing.assert_allclose(table["upper"], posterior.change(2012, 2019)["upper"])
    assert docx.Document(word).tables[0].cell(1, 0).text.endswith(NAME)
    escaped = (
        r"=\textless{}i\textgreater{}50\%\textless{}/i\textgreater{} \& \$x\_1\$ "
        r"\textbackslash{}input\{a\} \#-{}- & "
    )
    assert escaped in latex.read_text()


def test_a_large_chart_needs_no_change_to_altair():
    periods = pd.date_range("2000-01-01", periods=600, freq="MS")
    table = pd.DataFrame({"period": periods.repeat(12), "topic": list(range(12)) * 600})
    table = table.assign(mean=1 / 12, lower=0.05, upper=0.1)
    for draw in (charts.overview, charts.stacked, charts.prevalence):
        assert "layer" in draw(table).to_dict()
    assert "2030" in texts(
        printed([charts.stacked(table).properties(width=500).to_dict()], "svg")[0]
    )
    with pytest.raises(alt.MaxRowsError):
        alt.Chart(table).mark_line().to_dict()


@pytest.mark.skipif(sys.platform == "win32", reason="It has no signals of this kind.")
def test_a_crash_of_the_converter_is_an_error_here(tmp_path, monkeypatch):
    (tmp_path / "crash.py").write_text("import os; os.abort()")
    monkeypatch.setattr(printing, "_SCRIPT", tmp_path / "crash.py")
    with pytest.raises(dltm.RunError, match="limit on address space"):
        printing.convert([], "script")


def test_no_rise_is_drawn_before_the_event_of_its_period():
    years = pd.date_range("1970", "2022", freq="YS")
    share = np.where(years.year < 2001, 0.02, 0.2)
    table = pd.DataFrame({"period": years, "topic": 0, "mean": share, "lower": 0, "upper": 0.3})
    events = pd.DataFrame({"period": [pd.Timestamp("2001-09-11")], "event": "Attacks"})
    drawn = [charts.prevalence(table, events=events, others=others) for others in (True, False)]
    drawn.append(charts.overview(table, events=events))
    for svg in printed([for_print(chart) for chart in drawn], "svg"):
        marks = list(ElementTree.fromstring(svg).iter())
        (line,) = (g[0].get("d") for g in marks if "mark-line" in g.get("class", "") and len(g))
        points = np.array(re.findall(r"([\d.]+),([\d.]+)", line), float)
        rise_begins = points[points[:, 1] == points[0, 1], 0].max()
        (flag,) = (mark for mark in marks if mark.get("stroke-dasharray") in ("5,3", "3,3"))
        assert rise_begins == pytest.approx(
            float(re.findall(r"[\d.]+", flag.get("transform"))[0]), abs=0.1
        )


def test_an_events_name_starts_at_its_own_line_and_meets_no_other(early_papers):
    events = {"2012": "A", "2014-09-11": "A first long name", "2015": "Second", "2015-02": "Third"}
    events |= {"2018": "Last but one", "2019-12": "A long name at the very end"}
    chart = charts.figure(early_papers.posterior(), 0, events=events)
    root = ElementTree.fromstring(printed([for_print(chart)], "svg")[0])
    lines, names = (
        next(g for g in root.iter() if f"mark-{kind} role-mark" in g.get("class", "") and len(g))
        for kind in ("rule", "text")
    )
    assert [name.text for name in names][1:3] == ["A first long name (11 Sep 2014)", "Second"]
    poles = [tuple(map(float, re.findall(r"[\d.]+", line.get("transform")))) for line in lines]
    for name, (x, top) in zip(names, poles, strict=True):
        start, foot = map(float, re.findall(r"[\d.]+", name.get("transform")))
        assert abs(start - x) == pytest.approx(3) and 0 < foot - top < 15
        end = x + 6 * len(name.text) * (-1 if name.get("text-anchor") == "end" else 1)
        assert 0 < end < 600
        crossed = [own for other, own in poles if min(x, end) < other < max(x, end)]
        assert all(own > foot for own in crossed)
    assert len(set(poles)) == len(events)


def test_a_figure_names_the_values_that_it_leaves_out():
    regions = pd.DataFrame({"region": np.repeat(list("ABCDEFG"), [9] * 6 + [6])})
    counts = np.random.default_rng(0).poisson(2, (60, 12))
    corpus = dltm.Corpus.from_counts(counts, np.arange(60) % 3, covariates=regions)
    options = {"chains": 1, "warmup": 5, "sweeps": 10, "start": "lda", "progress": False}
    posterior = dltm.fit(corpus, dltm.Model(2, covariates="region"), **options)
    assert "Not drawn: G." in " ".join(charts.figure(posterior, 0, by="region").title["subtitle"])
