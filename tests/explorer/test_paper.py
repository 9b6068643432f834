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
from explorer.charts.paper import converter
from explorer.charts.paper.printing import for_print, printed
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
    monkeypatch.setattr(converter, "_SCRIPT", tmp_path / "crash.py")
    with pytest.raises(dltm.RunError, match="limit on address space"):
        converter.convert([], "script")


def places(svg, role):
    """The x of each mark of this kind, in pixels."""
    groups = (g for g in ElementTree.fromstring(svg).iter() if role in g.get("class", ""))
    moves = (
        re.match(r"translate\(([-\d.]+)", mark.get("transform", "")) for g in groups for mark in g
    )
    return [float(move[1]) for move in moves if move]


def test_a_period_is_drawn_at_its_middle_and_near_events_side_by_side(early_papers):
    events = {"2015-01-01": "First", "2015-01-20": "Second", "2016-01-01": "Third"}
    chart = charts.figure(early_papers.posterior(), 0, events=events)
    svg = printed([for_print(chart)], "svg")[0].decode()
    first, _, third = places(svg, "mark-rule role-mark")
    assert places(svg, "mark-symbol role-mark")[3] == pytest.approx((first + third) / 2, abs=0.5)
    names = re.findall(r"translate\(([\d.]+),0\) rotate\(90\) translate\(4,([-\d.]+)\)", svg)
    across = [float(x) - float(down) for x, down in names]
    assert len(across) == 3 and first < across[0] and min(np.diff(across)) >= 14


def test_a_figure_names_the_values_that_it_leaves_out():
    regions = pd.DataFrame({"region": np.repeat(list("ABCDEFG"), [9] * 6 + [6])})
    counts = np.random.default_rng(0).poisson(2, (60, 12))
    corpus = dltm.Corpus.from_counts(counts, np.arange(60) % 3, covariates=regions)
    options = {"chains": 1, "warmup": 5, "sweeps": 10, "start": "lda", "progress": False}
    posterior = dltm.fit(corpus, dltm.Model(2, covariates="region"), **options)
    assert "Not drawn: G." in " ".join(charts.figure(posterior, 0, by="region").title["subtitle"])
