"""Topics show from the first static fit on, keep their places, and end as those of the start."""

from dataclasses import replace

import numpy as np
import pytest

from dltm_core import Model, read_corpus
from dltm_core.posterior.provisional import FirstTopics, rough_trends
from dltm_core.runs.folder import create_folder
from dltm_core.runs.shared_start import fits_done, share_start
from dltm_core.sampler import Options
from dltm_core.starts.kinds import initialiser_of
from tests.helpers.pages import open_page
from tests.helpers.papers import THEMES, papers, read_papers

MODEL, OPTIONS = Model(5, seed_words={"Law": ["judge", "court"]}), Options().for_quick_look()


@pytest.fixture(scope="module")
def corpus():
    return read_papers()


@pytest.fixture
def folder(corpus, workspace):
    create_folder(workspace / "run", corpus, MODEL, OPTIONS)
    return workspace / "run"


def work_until(folder, corpus, fits):
    initialiser = initialiser_of(OPTIONS.start, False)(corpus, MODEL, OPTIONS.seed)
    return share_start(folder, initialiser, 1, lambda: (fits_done(folder) or 0) < fits)


def themes(topics):
    words = {word: theme for theme, own in THEMES.items() for word in own.split()} | {"Law": "law"}
    return [words[label.partition(",")[0]] for label in topics.labels.values()]


def test_they_come_with_the_first_fit_and_keep_their_places(folder, corpus):
    follower, seen = FirstTopics(folder, corpus, MODEL, OPTIONS), []
    assert follower.latest() is None
    for fits in (1, 4, 7, 8, 99):
        start = work_until(folder, corpus, fits)
        seen.append(follower.latest())
    assert [topics.fits for topics in seen] == [1, 4, 4, 8, None] and seen[1] is seen[2]
    assert sorted(themes(seen[0])) == sorted(THEMES) and "Law" in seen[0].labels.values()
    assert all(themes(topics) == themes(seen[0]) for topics in seen)
    sizes = start.topics.sum(axis=1)
    np.testing.assert_allclose(sorted(seen[-1].shares), sorted(sizes / sizes.sum()))


def test_a_damaged_fit_is_passed_over(folder, corpus):
    work_until(folder, corpus, 2)
    next(folder.glob("control/start/static-*.npz")).write_bytes(b"PK\x03\x04 cut short")
    assert FirstTopics(folder, corpus, MODEL, OPTIONS).latest().fits == 1


def test_chains_with_starts_of_their_own_have_none(folder, corpus):
    assert FirstTopics(folder, corpus, MODEL, replace(OPTIONS, start="lda")).latest() is None


@pytest.mark.parametrize("period", ["year", "month"])
def test_rough_trends_are_the_shares_of_topics_that_share_no_word(period):
    corpus = read_corpus(papers(), "text", "date", period=period)
    is_plague = np.isin(corpus.vocabulary, THEMES["plague"].split())
    uses = corpus.counts.sum(axis=0)
    paths = rough_trends(corpus, np.array([uses * is_plague, uses * ~is_plague]) + 1e-9)
    late = corpus.slices >= 0.8 * corpus.n_periods
    share = corpus.counts[late][:, is_plague].sum() / corpus.counts[late].sum()
    assert paths.shape == (corpus.n_periods, 2)
    assert paths[: corpus.n_periods * 3 // 4, 0].max() < 0.001
    assert paths[corpus.slices[late], 0].mean() == pytest.approx(share, rel=0.1)


def test_the_run_page_calls_them_provisional(folder, corpus):
    work_until(folder, corpus, 2)
    page = open_page("run", run_directory=folder)
    assert not page.exception and len(page.get("vega_lite_chart")) == 1
    assert any("[Provisional] These come from 2 quick fits" in part.value for part in page.markdown)
