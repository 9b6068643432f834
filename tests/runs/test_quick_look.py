"""A quick look is marked wherever it shows, and carries on to a full run with the same topics."""

import json
import shlex
import shutil

import numpy as np
import pytest

import dltm_core as dltm
from dltm_core import InputError, Model, RunError
from dltm_core.runs.workspace import list_runs
from dltm_core.sampler import Options
from dltm_core.starts.consensus import Consensus, Quick
from dltm_core.starts.kinds import CHECK_FITS, QUICK_CHECKS
from explorer import charts
from explorer.charts.table import caption
from explorer.cli import main
from explorer.messages import unescaped
from tests.helpers.pages import open_page
from tests.helpers.papers import papers, read_papers, topic_of
from tests.helpers.runs import MODEL, small_corpus

MARK = "quick look, with no bands fit to quote"
MARKERS = ("harbour", "wheat", "judge", "bank")


@pytest.fixture(scope="module")
def original(papers_file, tmp_path_factory):
    folder, corpus = tmp_path_factory.mktemp("quick") / "look", read_papers(papers_file, until=2019)
    posterior = dltm.fit(corpus, Model(4), quick=True, seed=3, directory=folder, progress=False)
    posterior.rename({topic_of(posterior, "harbour"): "Sea"})
    return folder


@pytest.fixture
def look(original, workspace):
    return dltm.open_run(shutil.copytree(original, workspace / "look"))


def places(posterior):
    return [topic_of(posterior, word) for word in MARKERS]


def test_it_finds_the_themes_and_has_the_same_draws_without_a_folder(look):
    assert sorted(places(look.posterior())) == [0, 1, 2, 3]
    again = dltm.fit(look.corpus, look.model, quick=True, seed=3, progress=False)
    np.testing.assert_array_equal(again.document_topics(), look.posterior().document_topics())


def test_its_fits_are_among_those_of_the_whole_consensus():
    few, many = (kind(small_corpus(), MODEL, seed=5) for kind in (Quick, Consensus))
    plan = few.plan()
    np.testing.assert_array_equal(
        few.fit(plan, QUICK_CHECKS)["fit"], many.fit(many.plan(), CHECK_FITS)["fit"]
    )
    assert "check" in few.fit(plan, QUICK_CHECKS - 1)


def test_no_topic_can_be_quoted_and_every_result_says_why(look, tmp_path, capsys):
    posterior = look.posterior()
    reliability = posterior.reliability()
    assert not reliability.topics["quotable"].any() and reliability.step == ("carry on", 0)
    assert main(["export", str(look.directory), "--out", str(tmp_path)]) == 0
    about = json.loads((tmp_path / "export.json").read_text())
    assert about["quick_look"] is True
    texts = {
        "verdict": reliability.verdict.headline,
        "printed": repr(posterior),
        "methods": posterior.methods(),
        "figure": " ".join(charts.figure(posterior).to_dict()["title"]["subtitle"]),
        "table": caption(posterior, posterior.summary(), 0.95),
        "export": about["note"],
        "command": capsys.readouterr().err,
    }
    assert [name for name, text in texts.items() if MARK not in text] == []


def test_one_call_carries_it_on_with_its_ids_and_names(look):
    settings = {"warmup": 20, "sweeps": 40, "workers": 1, "progress": False}
    full, old = dltm.fit(look.corpus, look.model, like=look, **settings), look.posterior()
    assert places(full) == places(old) and full.labels[topic_of(old, "harbour")] == "Sea"
    assert full.tethered == Consensus(look.corpus, look.model, 0).would_tether()
    assert MARK not in full.methods() + str(full.reliability())


def test_the_full_run_has_the_tether_of_the_quick_look():
    corpus, model = small_corpus(), Model(3, priors=dltm.Priors(tether="always"))
    look = dltm.fit(corpus, model, quick=True, progress=False)
    full = dltm.fit(corpus, model, like=look, chains=1, warmup=0, sweeps=1, progress=False)
    leans = [fit._draws.target.tether.log_lifts for fit in (look, full)]
    np.testing.assert_allclose(*leans, atol=1e-4)


def assert_is_the_full_run(look, workspace, seed):
    (folder,) = set(list_runs(workspace)) - {look.directory}
    run = dltm.open_run(folder)
    assert run.options.as_asked() == Options(start="like", auto_extend=True, seed=seed)
    assert run.model == look.model and run.corpus.vocabulary == look.corpus.vocabulary


def test_the_command_that_it_prints_carries_it_on(papers_file, workspace, capsys):
    fit = ["fit", str(papers_file), "--topics", "4", "--period", "year", "--quick", "--quiet"]
    assert main(fit) == 0
    output, look = capsys.readouterr().out, dltm.open_run(list_runs(workspace)[0])
    assert MARK in output and all(label in output for label in look.posterior().labels.values())
    line = output.partition("Carry it on with: dltm ")[2].partition("\n")[0]
    assert main([*shlex.split(line), "--detach"]) == 0
    assert_is_the_full_run(look, workspace, seed=0)


def test_the_pages_mark_it_and_one_click_carries_it_on(look, workspace):
    for name in ("run", "forecast", "checks", "topics"):
        page = open_page(name, run_directory=look.directory)
        assert any(MARK in unescaped(part.value) for part in (*page.warning, *page.markdown)), name
        assert MARK in page.session_state["session"].shown.reliability().verdict.headline
    assert not page.button(key="quick_carry_on").click().run().exception
    assert_is_the_full_run(look, workspace, seed=3)


def test_its_button_leaves_the_settings_of_start_alone(workspace):
    options = Options(chains=3, seed=7)
    page = open_page("run", corpus=small_corpus(), model=MODEL, options=options)
    assert not page.button(key="run_go_quick").click().run().exception
    run = dltm.open_run(list_runs(workspace)[0])
    assert (run.options.quick, run.options.chains, run.options.seed) == (True, 1, 7)
    assert page.session_state["session"].options == options


def test_what_does_not_go_with_it_is_refused(look, tmp_path, capsys):
    for more, cure in [
        ({"sweeps": 2000}, "Leave out the sweeps option"),
        ({"chains": 4, "start": "lda"}, "the start option .* and the chains option"),
    ]:
        with pytest.raises(InputError, match=cure):
            dltm.fit(look.corpus, look.model, quick=True, **more)
    with pytest.raises(RunError, match="Carry it on"):
        dltm.update(look, papers(), tmp_path / "new")
    assert main(["fit", "sample:simulated", "--quick", "--warmup", "5"]) == 2
    assert "--warmup" in capsys.readouterr().err
