"""Branches: their sums, verdicts and names, and the way down to a topic."""

import pickle

import pandas as pd
import pytest

import dltm_core as dltm
from dltm_core.posterior.editing import Editor
from dltm_core.posterior.like import passed_on
from dltm_core.posterior.zoom import Zoom, is_branch, showing, topic_of_words
from tests.helpers.guilds import CRAFTS, GUILDS


def crafts(posterior, guild):
    return tuple(sorted(topic_of_words(posterior, f"{guild}{craft}b") for craft in CRAFTS))


def test_the_branches_are_the_guilds_and_sum_their_topics(guilds):
    fitted = guilds.posterior()
    coarse = fitted.coarsen(7)
    assert set(coarse.branches.values()) == {crafts(fitted, guild) for guild in GUILDS}
    merged = fitted.merge({f"Guild {k}": ids for k, ids in coarse.branches.items()})
    pd.testing.assert_frame_equal(coarse.prevalence(), merged.prevalence())
    pd.testing.assert_frame_equal(coarse.reliability().topics, merged.reliability().topics)
    fine, summed = (p.forecast(2).groupby("topic")["mean"].sum() for p in (fitted, coarse))
    for branch, ids in coarse.branches.items():
        assert summed[branch] == pytest.approx(fine[list(ids)].sum(), rel=1e-4)
    assert coarse.coarsen(3).branches == fitted.coarsen(3).branches
    assert fitted.coarsen(28) is fitted and fitted.coarsen(7) is coarse
    assert pickle.loads(pickle.dumps(coarse)).labels == coarse.labels
    assert len(coarse.merge({"Two": list(coarse.branches)[:2]}).labels) == 6
    assert "We summed 28 of the topics, draw by draw, into 7 branches" in coarse.methods()
    assert "we merged" not in coarse.methods()
    with pytest.raises(dltm.InputError, match="28"):
        fitted.coarsen(29)


def test_a_topic_and_a_saved_merge_keep_their_verdicts_beside_branches(guilds):
    fitted = guilds.posterior()
    own = crafts(fitted, "bak")
    Editor(fitted).merge("Pair", own[:2])
    whole = guilds.posterior(edited=True)
    shown = Zoom(whole, 7).down_to(own[0]).posterior
    assert shown.members[own[0]] == own[:2] and shown.labels[own[0]] == "Pair"
    near, far = (p.reliability().topics.loc[list(own)] for p in (shown, whole))
    pd.testing.assert_frame_equal(near, far)
    assert len(shown.reliability().topics) == 6 + 4


def test_a_name_stays_with_its_set_of_topics(guilds):
    fitted = guilds.posterior()
    own = crafts(fitted, "dol")
    fitted.rename({own[0]: "First"})
    fitted.coarsen(7).rename({own[0]: "Guild"})
    again = dltm.open_run(guilds.directory).posterior(edited=True)
    assert len(again.labels) == 28 and again.labels[own[0]] == "First"
    assert again.coarsen(7).labels[own[0]] == "Guild"
    assert not {"Guild", "First"} & set(again.coarsen(1).labels.values())
    with pytest.raises(dltm.InputError, match="is called “Guild”"):
        again.rename({crafts(fitted, "bak")[0]: "Guild"})
    with pytest.raises(dltm.InputError, match="chapters of a branch"):
        again.coarsen(7).rename({(own[0], 2013): "Early"})

    later = passed_on(again, again.corpus.periods, [*range(28), own[1]])
    assert later.branches == [("Guild", [*own, 28])] and not later.merges
    assert "branches were not kept: “Guild”" in " ".join(
        passed_on(again, again.corpus.periods).not_kept
    )

    Editor(fitted).hide(own[:1])
    less = guilds.posterior(edited=True).coarsen(7)
    assert less.branches[own[1]] == own[1:] and less.labels[own[1]] == "Guild"
    with pytest.raises(dltm.InputError, match="hidden"):
        topic_of_words(guilds.posterior(edited=True), fitted.keywords(own[0])["word"].iloc[0])
    less.rename({own[1]: None})
    assert Editor(fitted).edits.branches == []


def test_edits_of_branches_reach_their_topics_and_leave_the_other_branches(guilds):
    coarse = guilds.posterior().coarsen(7)
    first, second, third, *rest = coarse.branches.values()
    Editor(coarse).merge("Both", [first[0], second[0]])
    Editor(coarse).hide([third[0]])
    whole = guilds.posterior(edited=True)
    assert whole.members[first[0]] == tuple(sorted(first + second))
    assert whole.hidden == list(third)
    assert list(whole.coarsen(5).branches.values()) == rest
    assert is_branch(whole, rest[0]) and not is_branch(whole, first)
    with pytest.raises(dltm.InputError, match="merged with one outside"):
        showing(whole, first, as_branch=True)


def test_a_zoom_opens_a_large_branch_in_steps_and_keeps_few_grains(guilds):
    fitted = guilds.posterior()
    assert len(Zoom(fitted, None).within) == 12
    root = Zoom(fitted, 1).into(0)
    assert root.path == [0] and root.within == Zoom(fitted, 12).within
    for topic in fitted.labels:
        zoom = root.down_to(topic)
        assert topic in zoom.within and topic not in zoom.posterior.branches
        assert Zoom(fitted, 1, zoom.path).within == zoom.within
    assert len(fitted._grains) == 4
    assert Zoom(fitted, 7, [999, 3]).path == []
