"""A corpus that was read for meaning, through fits, updates, studies and the command."""

import shutil

import numpy as np
import pandas as pd
import pytest

import dltm_core as dltm
from dltm_core.corpus.meaning.record import EncoderRecord
from dltm_core.fitting.updating import plan_update
from dltm_core.runs.setup_file import Setup
from dltm_core.support.errors import InputError
from explorer import cli, report
from explorer.charts.checks import scores
from tests.helpers.encoders import by_theme, headlines, write_tiny_model

SHORT = {"chains": 1, "warmup": 20, "sweeps": 40}
FLAGS = ["--topics", "3", "--chains", "1", "--warmup", "10", "--sweeps", "20", "--quiet"]


@pytest.fixture(scope="module")
def corpus():
    """Its last two documents have no term, and the very last is alone in its year."""
    wordless = pd.DataFrame({"date": ["2015-05-05", "2010-05-05"], "text": ["Oboes!", "And so?"]})
    frame = pd.concat([headlines(), wordless.assign(theme="school")])
    return dltm.read_corpus(
        frame, covariates="theme", period="year", meaning=by_theme, preparation={"min_count": 2}
    )


@pytest.fixture(scope="module")
def run(corpus, tmp_path_factory):
    folder = tmp_path_factory.mktemp("meaning") / "run"
    dltm.fit(corpus, dltm.Model(3, covariates=["theme"]), directory=folder, progress=False, **SHORT)
    return dltm.open_run(folder)


@pytest.fixture
def call(capsys):
    return lambda *arguments: (cli.main([*map(str, arguments)]), *capsys.readouterr())


def test_search_by_a_sentence(run, corpus):
    posterior, sentence = run.posterior(), "ferry boat at the quay"
    found = posterior.search(like=sentence, meaning=by_theme)
    sought = by_theme([sentence])[0]
    cosines = corpus.vectors @ sought / np.linalg.norm(corpus.vectors, axis=1)
    expected = cosines[found["document"]] / np.linalg.norm(sought)
    np.testing.assert_allclose(found["similarity"], expected, atol=1e-5)
    assert found["similarity"].is_monotonic_decreasing
    assert (len(found), set(found["theme"][:40])) == (122, {"harbour"})
    narrow = posterior.search("pier", like=sentence, period=2012, meaning=sought)
    assert set(narrow["document"]) == set(posterior.search("pier", period=2012)["document"])
    with pytest.raises(InputError, match="function by_theme, which cannot be saved"):
        posterior.search(like=sentence)
    for wrong in ("  ", ["a list"], 3):
        with pytest.raises(InputError, match="Give a sentence"):
            posterior.search(like=wrong, meaning=by_theme)


def test_search_by_a_sentence_needs_vectors(news):
    with pytest.raises(InputError, match="read for its words alone"):
        news.search(like="ferry")


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_the_tables_cope_with_documents_and_periods_that_have_no_term(run, tmp_path):
    posterior = run.posterior()
    assert posterior.corpus.period_sizes().loc[0, ["documents", "tokens"]].tolist() == [1, 0]
    np.testing.assert_allclose(posterior.document_topics().sum(axis=1), 1, atol=1e-4)
    for table in (posterior.prevalence(), posterior.keywords(), posterior.forecast(2)):
        assert np.isfinite(table.select_dtypes("number")).all(axis=None)
    assert posterior.search(period=2010)["text"].tolist() == ["And so?"]
    assert "by_theme" in posterior.methods()
    posterior.export(tmp_path)
    assert Setup.read(tmp_path / "setup.toml").encoder == EncoderRecord("function", "by_theme")
    assert b"2 had this vector and no term" in report.render(posterior, "Town")


def test_an_update_reads_the_new_documents_in_the_same_way(run, tmp_path):
    later = headlines([2019], seed=1)
    with pytest.raises(InputError, match="cannot be saved"):
        dltm.update(run, later, tmp_path / "new")
    assert not (tmp_path / "new").exists()
    grown = plan_update(run, later, meaning=by_theme).corpus
    assert (grown.n_documents, grown.encoder) == (137, run.corpus.encoder)
    np.testing.assert_allclose(grown.vectors, by_theme(grown.documents["text"]), rtol=1e-6)


def test_a_back_test_learns_nothing_from_later_vectors(corpus, tmp_path, runs_here):
    other = corpus.vectors.copy()
    other[corpus.slices == corpus.n_periods - 1] *= -3
    forecasts = []
    for name, own in {"true": corpus, "other": corpus.with_meaning(other)}.items():
        with runs_here():
            study = dltm.backtest(own, dltm.Model(3), tmp_path / name, periods=1, **SHORT)
        past = corpus.vectors[corpus.slices < corpus.n_periods - 1]
        np.testing.assert_array_equal(study.runs[0].corpus.vectors, past)
        forecasts.append(study.forecasts()[["mean", "lower", "upper"]])
    pd.testing.assert_frame_equal(*forecasts)


def test_a_comparison_says_that_it_has_no_perplexity(corpus, tmp_path, runs_here):
    with runs_here():
        study = dltm.compare(corpus, [dltm.Model(3)], tmp_path / "study", **SHORT)
    assert study.runs[0].corpus.vectors is not None
    assert study.table()["perplexity"].isna().all()
    assert study.table()["coherence"].notna().all()
    assert "Perplexity cannot be compared" in study.verdict().reason
    assert "Held-out" not in scores(study.table(), None).to_json()


def test_a_placebo_keeps_each_documents_vector(corpus, tmp_path, runs_here):
    with runs_here():
        study = dltm.placebo(corpus, dltm.Model(3), tmp_path / "study", **SHORT)
    for run in study.runs:
        np.testing.assert_array_equal(run.corpus.vectors, corpus.vectors)
    assert np.isfinite(study.intervals()["mean"]).all()


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("meaning = false", None),
        ("meaning = true", "auto"),
        ('meaning = "town/tiny"', "town/tiny"),
        ('[meaning]\nname = "town/tiny"', "town/tiny"),
    ],
)
def test_a_set_up_written_by_hand_names_its_encoder(tmp_path, line, name):
    (tmp_path / "setup.toml").write_text(line)
    assert Setup.read(tmp_path / "setup.toml").encoder == (name and EncoderRecord("model", name))


@pytest.mark.parametrize("line", ["meaning = 3", "[meaning]\nmodel = 'a'", "meaning.kind = 'x'"])
def test_a_wrong_part_on_meaning_is_refused(tmp_path, line):
    (tmp_path / "setup.toml").write_text(line)
    with pytest.raises(InputError, match="The part meaning"):
        Setup.read(tmp_path / "setup.toml")


def test_the_command_fits_remakes_and_updates_with_an_encoder(call, tiny_model, tmp_path):
    texts, first = tmp_path / "texts.csv", tmp_path / "first"
    headlines().to_csv(texts, index=False)
    assert call("fit", texts, "--meaning", tiny_model, "--out", first, *FLAGS)[0] == 0
    run = dltm.open_run(first)
    setup = Setup.of(run.corpus, run.model, run.options).for_sharing()
    assert str(tmp_path) not in setup.to_toml()
    (config := tmp_path / "setup.toml").write_text(setup.to_toml())
    assert call("fit", "--config", config, "--out", tmp_path / "again", "--quiet")[0] == 0
    again = dltm.open_run(tmp_path / "again")
    assert again.corpus.encoder == run.corpus.encoder
    np.testing.assert_array_equal(*(own.posterior().document_topics() for own in (run, again)))

    headlines([2019], seed=1).to_csv(later := tmp_path / "later.csv", index=False)
    moved = shutil.move(tiny_model, tmp_path / "moved")
    update = "update", first, later, "--out", tmp_path / "new", "--quiet"
    assert "Name its new folder" in call(*update)[2]
    assert call(*update, "--meaning", moved)[0] == 0
    assert dltm.open_run(tmp_path / "new").corpus.vectors.shape == (135, 8)

    write_tiny_model(tiny_model, seed=1)
    for earlier in (("--config", config), (texts, "--like", first)):
        code, _, said = call("fit", *earlier, "--out", tmp_path / "changed")
        assert (code, "checksum" in said) == (2, True)
    assert call("fit", "--like", first, "--estimate")[0] == 0  # Its own vectors need no encoder.
    assert "meaning" not in call("fit", "--like", first, "--no-meaning", "--estimate")[1]


def test_the_command_advises_estimates_and_fails_without_a_network(call, run, tmp_path):
    headlines().to_csv(texts := tmp_path / "texts.csv", index=False)
    assert "(--meaning)" in call("fit", texts, "--estimate")[2]
    code, printed, said = call("fit", texts, "--meaning", "--estimate")
    assert (code, said) == (0, "")
    assert "Reading for meaning comes first: a few seconds, with a download of 91 MB" in printed
    assert "480 MB" in call("fit", texts, "--meaning", "--language", "de", "--estimate")[1]
    code, _, said = call("fit", texts, "--meaning", "--out", tmp_path / "run", *FLAGS)
    assert (code, "cannot be reached" in said, (tmp_path / "run").exists()) == (2, True, False)
    assert "Put the file first" in call("fit", "--meaning", texts)[2]
    assert "cannot make again" in call("fit", texts, "--like", run.directory)[2]
