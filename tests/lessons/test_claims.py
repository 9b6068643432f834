"""What each lesson says is true of its fits, on the page's first two corpora."""

import pytest

from dltm_core.lessons import LESSONS
from tests.helpers.pages import open_page

each_seed = pytest.mark.parametrize("seed", [1, pytest.param(2, marks=pytest.mark.thorough)])


def run(name, seed, setting=None):
    lesson = LESSONS[name]
    setting = lesson.default if setting is None else setting
    assert setting in lesson.settings
    return lesson.run(setting, seed, lambda done: None)


@each_seed
@pytest.mark.parametrize("name", ["documents", "overlap"])
def test_a_tight_prior_gives_one_topic_repeated_and_a_learned_one_finds_three(name, seed):
    tight, learned = (side.scores for side in run(name, seed))
    assert tight["overlap"] > 0.9
    assert tight["error"] > 0.4
    assert learned["error"] < 0.1


@pytest.mark.thorough
@each_seed
def test_a_less_tight_document_prior_exaggerates_the_topics(seed):
    scores = run("documents", seed, 0.1)[0].scores
    assert scores["overlap"] < scores["true overlap"] / 2


@pytest.mark.thorough
@each_seed
def test_the_papers_overlap_brings_the_topics_back(seed):
    assert run("overlap", seed, 50)[0].scores["error"] < 0.1


@pytest.mark.thorough
@each_seed
def test_extra_topics_get_almost_no_share_and_spoil_nothing(seed):
    many, right = run("topics", seed)
    shares = many.tables["shares"]["share"]
    assert shares[3:].max() < 0.05
    assert shares[:3].min() > 0.25
    assert many.scores["error"] < right.scores["error"] + 0.02


@pytest.mark.thorough
@each_seed
@pytest.mark.parametrize("truth", LESSONS["forecast"].settings)
def test_the_right_dlm_forecasts_better_and_more_surely_than_the_walk(truth, seed):
    walk, right = run("forecast", seed, truth)
    assert right.scores["forecast error"] < walk.scores["forecast error"] / 2
    assert right.scores["band width"] < walk.scores["band width"]


@each_seed
def test_the_gaussian_shortcut_fails_for_one_word_and_serves_for_twenty(seed):
    gaussian, exact = (side.scores for side in run("polya-gamma", seed))
    long = run("polya-gamma", seed, 20)[0].scores
    assert gaussian["bias"] > 1
    assert max(exact["bias"], long["bias"]) < 0.2
    assert long["gap"] < gaussian["gap"] / 4


@each_seed
def test_the_papers_kernel_lags_and_does_better_on_few_terms(seed):
    paper, default = run("mixing", seed)
    assert paper.scores["effective draws"] < default.scores["effective draws"] / 5
    assert lag(paper, default) > 2
    errors = [side.tables["trace"]["error"].to_numpy() for side in (paper, default)]
    assert errors[0][-200:-100].mean() > errors[0][-100:].mean() > errors[1][100:].max()
    assert lag(*run("mixing", seed, 30)) < 1.5


def lag(paper, default):
    """How many times the default's error the paper's kernel has, around sweep 100."""
    early = [side.tables["trace"]["error"][80:120].mean() for side in (paper, default)]
    return early[0] / early[1]


def test_one_click_shows_both_fits_and_then_they_follow_the_control():
    page = open_page("lessons")
    page.selectbox("lessons_choice").select("polya-gamma").run()
    assert not page.metric
    page.button[0].click().run()
    assert [title.value for title in page.subheader] == [
        "Gaussian approximation",
        "Exact Pólya-Gamma",
    ]
    before = float(page.metric[0].value)
    page.select_slider[0].set_value(5).run()
    assert float(page.metric[0].value) < before
    assert len(page.get("vega_lite_chart")) == 4


@each_seed
def test_passages_taken_as_independent_give_false_effects(seed):
    apart, together = (side.scores for side in run("passages", seed))
    # Three topics leave each coin two free effects. At 5%, five of 24 miss once in 170 corpora.
    assert apart["false effects"] >= 5 / 24 > together["false effects"]
    assert together["interval width"] > 1.5 * apart["interval width"]


@each_seed
def test_five_words_do_not_place_a_text_and_a_vector_or_a_hundred_words_do(seed):
    sides = run("short texts", seed)
    words, meaning = (side.scores["misplaced"] for side in sides)
    drawn = sides[0].tables["placed"]
    assert drawn.query("topic != fitted")["texts"].sum() == pytest.approx(300 * words)
    assert words > 0.4 > 0.2 > meaning
    assert run("short texts", seed, 100)[0].scores["misplaced"] < 0.2
