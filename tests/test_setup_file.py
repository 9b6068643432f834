"""A set-up survives its TOML file, and a wrong one is refused by name."""

from pathlib import Path

import pytest

from dltm_core.model import Model, Priors
from dltm_core.runs.setup_file import Setup
from dltm_core.sampler import Options
from dltm_core.samples import load_corpus
from dltm_core.support.errors import InputError
from tests.helpers.runs import write_texts


@pytest.mark.parametrize(
    "model",
    [
        Model(),
        Model(
            5, "quadratic", (4, 52.18), ('a "b"',), Priors.paper(), harmonics=(1, 3), word_step=2
        ),
        Model(2, priors=Priors(drift_variance=0.1 + 0.2), F=[1, 0], G=[[1, 1], [0, 0.9]]),
    ],
)
def test_a_setup_comes_back_exactly(tmp_path, model):
    preparation = {"exclude": ["naïve", "back\\slash"], "max_share": 0.7}
    options = Options(seed=2**40, kernel="polya-gamma")
    setup = Setup("sample:addresses", {"separator": "\t"}, preparation, model, options)
    (tmp_path / "setup.toml").write_text(setup.to_toml(), encoding="utf-8")
    assert Setup.read(tmp_path / "setup.toml") == setup


def test_a_short_file_keeps_the_defaults_and_finds_its_source_beside_it(tmp_path):
    (tmp_path / "setup.toml").write_text('source = "texts.csv"\n[model]\nn_topics = 4\n')
    assert Setup.read(tmp_path / "setup.toml") == Setup(str(tmp_path / "texts.csv"), model=Model(4))


def test_the_setup_for_all_rows_drops_only_the_sample(tmp_path):
    corpus = load_corpus(write_texts(tmp_path / "texts.csv"), None, {"sample": 40, "stem": False})
    assert Setup.of(corpus, Model(), Options()).preparation["sample"] == 40
    setup = Setup.of(corpus, Model(), Options(), all_rows=True)
    whole = load_corpus(setup.source, setup.reading, setup.preparation)
    assert (whole.n_documents, whole.origin.preparation.stem) == (120, False)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("format = 5\n[future]", "format 5.*upgrade"),
        ('format = "1"', "format = 4"),
        ("[modle]", "Did you mean 'model'"),
        ("[model]\ntopics = 3", "no setting 'topics'"),
        ("[model.priors]\ndrift_variance = -1", "drift_variance"),
        ("[sampler]\nchains = 1.5", "whole number"),
        ("[reading]\nperiod = 'fortnight'", "period"),
        ("preparation = 3", "table"),
        ("source = 3", "source"),
        ("format = 1\nsampler = 3", "table"),
        ("date,text\n1,2", "not a TOML file"),
    ],
)
def test_a_wrong_setup_is_refused(tmp_path, text, words):
    (tmp_path / "setup.toml").write_text(text)
    with pytest.raises(InputError, match=rf"setup\.toml.*{words}"):
        Setup.read(tmp_path / "setup.toml")


def test_a_set_up_of_format_2_opens_whole():
    setup = Setup.read(Path(__file__).with_name("fixtures") / "setup-2.toml")
    priors = Priors(tether_variance="none")
    assert setup == Setup(
        "sample:addresses",
        {"since": "1900", "covariates": ["party"]},
        {"exclude": ["congress"], "min_words": 3},
        Model(7, "linear", covariates=["party"], priors=priors),
        Options(seed=3, chains=3, sweeps=2000),
    )


def test_a_set_up_of_format_1_remakes_the_model_that_it_described(tmp_path):
    setup = Setup.read(Path(__file__).with_name("fixtures") / "setup-1.toml")
    shared = {"document_variance": "tied", "state_variance": "learn", "centre_variance": "matched"}
    priors = Priors(source_variance=0, drift_limit=0.45, tether_variance="none", **shared)
    assert setup.model == Model(7, "linear", covariates=["party"], priors=priors, jumps=False)
    assert (setup.source, setup.options.seed, setup.options.start) == ("sample:addresses", 3, "lda")
    (tmp_path / "again.toml").write_text(setup.to_toml())
    assert Setup.read(tmp_path / "again.toml") == setup
    (tmp_path / "bare.toml").write_text("format = 1")
    bare = Setup.read(tmp_path / "bare.toml")
    assert (bare.model, bare.options.start) == (Model(priors=priors, jumps=False), "lda")


@pytest.mark.parametrize(("sampler", "goes_on"), [("", True), ("[sampler]\nsweeps = 50", False)])
def test_a_set_up_that_names_no_length_has_the_default_one(tmp_path, sampler, goes_on):
    (tmp_path / "setup.toml").write_text(sampler)
    assert Setup.read(tmp_path / "setup.toml").options.auto_extend == goes_on
