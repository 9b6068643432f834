"""Fits whose topics are themes, and the other uses of the tree."""

import shutil

import numpy as np
import pytest

import dltm_core as dltm
from dltm_core import InputError, Model
from dltm_core.runs.setup_file import Setup
from dltm_core.runs.themes import THEMES as THEMES_FILE
from dltm_core.starts.kinds import initialiser_of
from explorer import cli
from tests.helpers.planted import SMALL, THEMES, matched, planted, stems_of
from tests.helpers.runs import PATIENCE

CORPUS, TRUTH = planted()
SHORT = {"chains": 1, "warmup": 40, "sweeps": 40}


def fit(model, corpus=CORPUS, **given):
    return dltm.fit(corpus, model, progress=False, **(given if "quick" in given else SHORT | given))


def largest(posterior):
    return posterior.document_topics().argmax(axis=1)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("themes") / "run"
    return dltm.start(CORPUS, Model("auto"), folder, warmup=60, sweeps=100).wait(PATIENCE)


@pytest.fixture(scope="module")
def broad():
    return fit(Model(4))


def test_auto_gives_each_leaf_a_topic_with_its_id_and_keeps_the_tree(run):
    posterior, themes = run.posterior(), dltm.find_themes(CORPUS)
    assert (run.model.n_topics, run.model.from_themes) == (len(THEMES), True)
    assert matched(largest(posterior), TRUTH).min() > 0.9
    assert (largest(posterior) == themes._found.leaves).mean() > 0.95
    assert posterior.topics()["stability"].min() > 0.5 and posterior.reliability().themes.empty
    branches = [sorted(own) for own in themes._tree.leaves[len(THEMES) :]]
    assert posterior.tree()["topics"].map(sorted).tolist() == branches
    assert "tree of themes" in posterior.methods() and "static" not in posterior.methods()


def test_a_branch_is_the_sum_of_its_leaves_and_has_its_own_verdict(run):
    posterior = run.posterior()
    coarse = posterior.coarsen(4)
    assert matched(largest(coarse), TRUTH.astype("U1")).min() > 0.95
    assert coarse.reliability().topics["topic"].tolist() == list(coarse.labels)
    assert coarse.topics()["stability"].min() > 0.5
    fine = posterior.prevalence().groupby("topic")["mean"].mean()
    for topic, mean in coarse.prevalence().groupby("topic")["mean"].mean().items():
        assert mean == pytest.approx(fine[list(coarse._draws.members[topic])].sum(), rel=1e-4)
    with pytest.raises(InputError, match="24"):
        posterior.coarsen(25)


def test_a_run_that_has_lost_its_tree_finds_it_again(run, tmp_path):
    copy = shutil.copytree(run.directory, tmp_path / "copy")
    (copy / THEMES_FILE).write_bytes(b"damaged")
    assert dltm.open_run(copy).posterior().topics().equals(run.posterior().topics())


def test_a_chosen_cut_sets_the_topics_and_its_set_up_repeats_it(tmp_path):
    themes = dltm.find_themes(CORPUS, seed=3)
    cut = themes.select(themes.search(f"{SMALL}*").head(1))
    posterior = fit(Model(), themes=cut, directory=tmp_path / "run")
    assert len(posterior.labels) == len(cut.chosen) < 10
    assert matched(largest(posterior), TRUTH)[SMALL] > 0.9
    (tmp_path / "setup.toml").write_text(Setup.of_run(dltm.open_run(tmp_path / "run")).to_toml())
    setup = Setup.read(tmp_path / "setup.toml")
    assert setup.chosen_themes(CORPUS).chosen == cut.chosen
    with pytest.raises(InputError, match="another tree"):
        setup.chosen_themes(CORPUS.subset(np.arange(CORPUS.n_documents) < 400))


def test_a_quick_look_at_the_themes_is_carried_on_with_the_same_topics():
    look = fit(Model("auto"), quick=True)
    full = fit(Model("auto"), like=look)
    assert full.model.from_themes and not full._draws.start.fits.size
    assert (largest(full) == largest(look)).mean() > 0.95
    assert full.topics()["stability"].min() > 0.5


def test_a_seeded_topic_takes_the_place_of_its_own_theme_only():
    seeds = {"Small": [f"{SMALL}*"], "Common": [CORPUS.vocabulary[-1]]}
    with pytest.warns(UserWarning, match="'Common'"):
        posterior = fit(Model("auto", seed_words=seeds))
    assert len(posterior.labels) == len(THEMES) + 1
    assert matched(largest(posterior), TRUTH).min() > 0.8
    assert (largest(posterior)[TRUTH == SMALL] == 0).all()


def test_themes_hold_in_short_texts_and_with_meaning():
    corpus, truth = planted(length=6)
    assert matched(largest(fit(Model("auto"), corpus, warmup=200)), truth).mean() > 0.85
    vectors = np.random.default_rng(0).normal((truth[:, None] == THEMES), 0.1)
    assert matched(largest(fit(Model("auto"), corpus.with_meaning(vectors))), truth).mean() > 0.85


def test_too_few_topics_are_told_which_themes_they_join(broad):
    themes = broad.reliability().themes
    assert len(themes) >= 20 and themes["found"].min() >= 0.5
    assert any(stems_of(words) == {SMALL} for words in themes["words"])


def test_a_topic_is_divided_into_as_many_of_its_own_themes_as_are_asked_for(broad):
    topic = np.bincount(largest(broad)[TRUTH == "a0"]).argmax()
    before, after = largest(broad), largest(new := fit(Model(9), like=broad, split=topic))
    assert matched(after, TRUTH)[THEMES[:6]].min() > 0.9
    assert (after == before)[before != topic].mean() > 0.98
    assert new.lineage().topics["earlier_topic"].tolist() == [0, 1, 2, 3] + [topic] * 5
    assert new.topics()["stability"][[topic, *range(4, 9)]].min() > 0.5
    with pytest.raises(InputError, match="too few documents"):
        fit(Model(150), like=broad, split=topic)


@pytest.mark.parametrize("start", ["consensus", "lda"])
def test_with_a_group_no_start_has_a_speaker_for_a_topic(start):
    corpus, spoken = planted(speakers=6)[0], []
    own = np.char.startswith(corpus.vocabulary, "s")
    for group in None, "speaker":
        initialiser = initialiser_of(start, False)(corpus, Model(8, group=group), 0)
        topics = initialiser.draw(np.random.default_rng(0)).topics
        spoken.append((topics[:, own].sum(axis=1) > topics.sum(axis=1) / 2).sum())
    assert spoken[0] >= 3 and spoken[1] == 0


def test_a_study_of_auto_finds_a_tree_for_each_fit(tmp_path):
    study = dltm.compare(CORPUS, [Model("auto"), Model(4)], tmp_path / "study", **SHORT)
    table = study.wait().table()
    assert table["model"].tolist() == ["K = 24 from themes", "K = 4"]
    assert table["perplexity"].is_monotonic_increasing


def test_what_cannot_be_meant_is_refused(broad):
    themes = dltm.find_themes(CORPUS)
    cases = {
        "another corpus": lambda: fit(Model(), planted(size=20)[0], themes=themes),
        "Choose one": lambda: fit(Model(), themes=themes, like=broad),
        "find_themes": lambda: fit(Model(), themes=[1, 2]),
        "start of their own": lambda: fit(Model("auto"), start="lda"),
        "too few for 30": lambda: fit(Model(30, from_themes=True)),
        "Only a fit": lambda: dltm.simulate(Model("auto")),
        "whole number": lambda: Model("many"),
    }
    for cause, call in cases.items():
        with pytest.raises(InputError, match=cause):
            call()


def test_the_command_prints_the_tree_and_fits_its_ids(tmp_path, capsys):
    letters = str.maketrans("0123456789", "ghjklmnpqr")
    words = np.array([word.translate(letters) for word in CORPUS.vocabulary])
    texts = [" ".join(words.repeat(row)) for row in CORPUS.counts.toarray()]
    lines = [f"{2000 + year},{text}" for year, text in zip(CORPUS.slices, texts, strict=True)]
    (file := tmp_path / "texts.csv").write_text("\n".join(["year,text", *lines]))

    def call(command, *arguments):
        assert cli.main([command, str(file), "--language", "none", *map(str, arguments)]) == 0
        return capsys.readouterr().out

    assert "24 themes in 940 documents" in call("themes")
    small = SMALL.translate(letters)
    theme = call("themes", "--search", f"{small}*").splitlines()[2].split()[0]
    call("fit", "--themes", theme, "--quick", "--out", tmp_path / "cut")
    labels = dltm.open_run(tmp_path / "cut").posterior().labels
    assert len(labels) < 10 and sum(label.startswith(small) for label in labels.values()) == 1
    call("fit", "--config", tmp_path / "cut", "--out", tmp_path / "again")
    assert dltm.open_run(tmp_path / "again").posterior().labels == labels
    call("fit", "--topics", "auto", "--quick", "--out", tmp_path / "auto")
    assert dltm.open_run(tmp_path / "auto").model.n_topics == len(THEMES)
