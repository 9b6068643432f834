"""The saved formats: their numbers, and the way from each older one to today's.

Whatever writes a file calls `stamped`, and whatever opens one calls the function of its kind. No
other code knows a format's number, or that an older one exists. Nothing here changes a file.

Some figures of older files must be worked out again. Those steps import what they need themselves,
so that any layer can open a file of today's format without loading NumPy or the layers above it.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dltm_core.support.errors import InputError, RunError
from dltm_core.support.messages import option
from dltm_core.support.version import __version__

if TYPE_CHECKING:
    import numpy as np

    from dltm_core.corpus import Corpus
    from dltm_core.model import Design, Model
    from dltm_core.runs.handle import RunHandle

Values = dict[str, Any]
Arrays = Mapping[str, "np.ndarray"]

FORMATS = {"run": 4, "set-up": 4, "corpus": 4, "study": 3, "edits": 3, "questions": 1}
_FILES = {"edits": "run's edits.json", "questions": "run's questions.json"}
# The rules that cut text into words. A change to what they give raises this number.
_TEXT_RULES = 3
OTHER_RULES = (
    "An earlier release read these texts and cut them into words. New text follows today's rules."
)
NO_WORD_BANDS = (
    "The bands of words are too narrow, and are withheld, since the version that began this run "
    "drew them under the tether. Refit it, with like= this run in Python, to get them."
)
# What the first files meant by their silence: no sources or tether, and shared variances.
_FIRST_PRIORS = {
    "document_variance": "tied",
    "state_variance": "learn",
    "source_variance": 0.0,
    "centre_variance": "matched",
    "tether_variance": "none",
}


def stamped(kind: str, values: Mapping[str, Any]) -> Values:
    """The values, with the number of today's format for this kind of file."""
    rules = {"origin": values["origin"] | {"edition": _TEXT_RULES}} if kind == "corpus" else {}
    return {"format": FORMATS[kind], **values, **rules}


def run(saved: Values) -> Values:
    """The values of run.json."""
    number, values = _unstamped("run", saved)
    return values | {"model": _first_model(values["model"])} if number == 1 else values


def setup(saved: Values) -> Values:
    """The values of a set-up. One that is written by hand needs no number."""
    number, values = _unstamped("set-up", {"format": FORMATS["set-up"]} | saved)
    model, sampler = values.get("model", {}), values.get("sampler", {})
    parts = model, sampler, model.get("priors", {}) if isinstance(model, dict) else None
    # A part that is no table is left for the reader to refuse.
    if number > 1 or not all(isinstance(part, dict) for part in parts):
        return values
    return values | {"model": _first_model(model), "sampler": {"start": "lda"} | sampler}


def questions(saved: Values) -> Values:
    """The values of questions.json."""
    return _unstamped("questions", saved)[1]


def edits(saved: Values, directory: Path) -> Values:
    """The values of a run's edits.json, which are none if there is no such file.

    Names were once kept in labels.json, and those that a refit took over in like.npz.
    """
    number, values = _unstamped("edits", {"format": 1} | saved)
    names = values.get("names", {})
    if number < 2:
        names = names | _labels(directory / "labels.json")
    if number < 3:
        names = _inherited_names(directory / "like.npz") | names
    return values | {"names": names}


def scores(saved: list[list[Any]]) -> list[list[Any]]:
    """The rows of intrusion.json. The first ones said nothing of skips, topics or the seed."""
    return [[*row, 0, 0, 0, 0] if len(row) == 4 else row for row in saved]


def study(saved: Values) -> Values:
    """The values of study.json."""
    number, values = _unstamped("study", saved)
    if number < 3 and values["kind"] == "comparison":
        values["fits"] = [fit | {"model": _first_model(fit["model"])} for fit in values["fits"]]
    return values


def outcome(whole: Corpus, fits: list[Values], runs: Sequence[RunHandle], period: int) -> Corpus:
    """The documents up to a period, for a study that saved no outcomes.

    The first studies did not, since their fits had no terms but those of the whole corpus.
    """
    from dltm_core.studies.past import Hindsight

    index = [fit.get("period", period) for fit in fits].index(period)
    return Hindsight(whole).through(period, runs[index].corpus)


def corpus(saved: Values) -> Values:
    """The values of corpus.json."""
    values: Values = {"encoder": None} | _unstamped("corpus", saved)[1]
    origin = dict(values["origin"])
    rules = origin.pop("edition", 2 if origin.pop("mended", False) else 1)
    if rules < _TEXT_RULES and origin["stems"]:
        origin = _under_todays_rules(origin, values["vocabulary"], own_stop_words=rules > 1)
    return values | {"origin": origin}


def start(saved: Arrays) -> Arrays:
    """The arrays of start.npz."""
    import numpy as np

    arrays, (n_fits, n_topics, _) = dict(saved), saved["fits"].shape
    arrays.pop("surplus", None)
    arrays.setdefault("n_fits", np.array(n_fits))
    arrays.setdefault("tethers", np.array(False))
    had_background = arrays.pop("general", arrays["tethers"] & (n_topics >= 8))
    arrays.setdefault("background", had_background)
    apart = arrays.pop("apart", False)
    among = f"They were among the {arrays['n_fits']} behind the consensus."
    arrays.setdefault("caveat", np.array("" if apart else among))
    return arrays


def like(saved: Arrays) -> Arrays:
    """The arrays of like.npz."""
    import numpy as np

    return {"parts": np.zeros(len(saved["topics"]), bool), **saved}


def chain(saved: Arrays, corpus: Corpus, model: Model) -> Arrays:
    """The arrays of a chain's file. Only one that `check_resumable` allows can take more sweeps."""
    import numpy as np

    from dltm_core.model.design import Design, word_step

    arrays: dict[str, np.ndarray] = {"moves": np.empty(0, str), "move_rates": np.empty(0), **saved}
    # The word grid once followed the calendar alone.
    arrays.setdefault("word_step", np.array(word_step(model, corpus.n_periods)))
    if "leans" in saved:
        n_word_periods, n_topics, _ = saved["word_mean"].shape
        arrays.setdefault("paces", np.ones((n_topics, n_word_periods - 1), np.float32))
        if "free_variances" not in saved:
            arrays |= {"free_variances": np.ones(3), "withheld": np.array(NO_WORD_BANDS)}
    if "own_covariates" not in saved:
        design = Design.build(corpus, model)
        if "ratios" not in saved:
            arrays |= _with_residuals(design, saved)
        elif np.ptp(design.rows, axis=0).any():
            arrays["draw_prevalence"] = _shares_with_own_covariates(design, saved)
    return arrays | {"own_covariates": np.array(True)}


def only_for_resuming(keys: Iterable[str]) -> tuple[str, ...]:
    """The largest of a chain's arrays that results do not need. The first format's did."""
    return ("document_logits", "free_word_logits", "source_effects") if "ratios" in keys else ()


def check_resumable(keys: Iterable[str]) -> None:
    """Refuse a chain, by the names of its arrays, whose model the sampler no longer draws from."""
    names = set(keys)
    if "moves" not in names or ("leans" in names and "free_variances" not in names):
        raise RunError(
            "This run began under an earlier release's model, so it cannot take more sweeps. Its "
            f"results stay as they are. To go on, refit it: {option('like')} keeps its topics, "
            "names and merges."
        )


def _unstamped(kind: str, saved: Values) -> tuple[int, Values]:
    values = dict(saved)
    number = values.pop("format")
    if type(number) is not int or number < 1:
        raise InputError(f"format is {number!r}. Write format = {FORMATS[kind]}.")
    if number > FORMATS[kind]:
        writer = f"version {saved['version']}" if "version" in saved else "a later version"
        error = InputError if kind in ("set-up", "corpus") else RunError
        raise error(
            f"This {_FILES.get(kind, kind)} has format {number}, written by {writer}. This version "
            f"({__version__}) reads up to format {FORMATS[kind]}: upgrade dltm-explorer to open it."
        )
    return number, values


def _first_model(saved: Mapping[str, Any]) -> Values:
    from dltm_core.model.priors import Priors

    priors, paper = Priors.from_dict(_FIRST_PRIORS | saved.get("priors", {})), Priors.paper()
    # These have no effect under the paper's priors, which should still be known for what they are.
    idle = ("drift_limit", "centre_variance", "jump_probability")
    if replace(priors, **{name: getattr(paper, name) for name in idle}) == paper:
        priors = paper
    return {"jumps": False, **saved, "priors": priors.to_dict()}


def _labels(path: Path) -> Values:
    try:
        return dict(json.loads(path.read_bytes()).items())
    except FileNotFoundError:
        return {}
    except (OSError, ValueError, AttributeError) as error:
        raise RunError(f"{path} cannot be read. Mend it, or delete it.") from error


def _inherited_names(path: Path) -> Values:
    import numpy as np

    with suppress(Exception), np.load(path) as like:  # The results do not depend on this file.
        names = json.loads(like["facts"].tobytes()).get("names", [])
        return {str(topic): name for topic, name in enumerate(names) if name}
    return {}


def _under_todays_rules(origin: Values, vocabulary: list[str], *, own_stop_words: bool) -> Values:
    """The counts stay. Each term gets the stem that its word has now, so that new text finds it."""
    from dltm_core.corpus.settings import Preparation
    from dltm_core.corpus.text.analyser import Analyser, Stems

    applied = Preparation.from_dict(origin["applied"])
    analyser = Analyser(applied, origin["stop_words"] if own_stop_words else None)
    stems = Stems(analyser, applied)
    now = {
        stem: stem if word.isascii() else stems.of_entry(word)
        for stem, word in zip(origin["stems"], vocabulary, strict=True)
    }
    return origin | {
        "stems": list(now.values()),
        "phrases": [now.get(phrase, phrase) for phrase in origin["phrases"]],
        "stop_words": sorted(analyser.stop_words - set(vocabulary)),
        "notes": [*origin["notes"], OTHER_RULES],
    }


def _shares_with_own_covariates(design: Design, saved: Arrays) -> np.ndarray:
    """Formats 2 and 3 dealt a period's covariates out to the residuals at random.

    Each share is multiplied by the ratio of the two definitions at the residuals that were kept.
    """
    import numpy as np

    from dltm_core.model.variances import VarianceDraws
    from dltm_core.sampler.expected_shares import Pools, Profiles, laid_out

    pools, periods = Pools(design), np.arange(design.n_periods)
    definitions = pools.profiles(periods), Profiles.of(design.profiles)
    spreads = np.sqrt(VarianceDraws(saved["draw_variances"], saved["draw_ratios"]).topic_total)
    sums, rng = np.zeros((2, design.n_periods, design.n_topics)), np.random.default_rng(0)
    for scores, sweep in zip(saved["residual_scores"], saved["residual_sweeps"], strict=True):
        draw = np.abs(saved["draw_sweeps"] - sweep).argmin()
        given = laid_out(scores), saved["draw_states"][draw]
        for total, profiles in zip(sums, definitions, strict=True):
            total += pools.shares(
                *given, profiles, periods, scales=spreads[draw], phase=rng.random()
            )
    shares = saved["draw_prevalence"] * (sums[0] / sums[1]).astype(np.float32)
    return shares / shares.sum(axis=2, keepdims=True)


def _with_residuals(design: Design, saved: Arrays) -> Arrays:
    """Format 1 has no source, group or jump, and every topic's variances are alike.

    It kept the shares that normal residuals would give, and the logits of its last sweep alone.
    Those give the residuals of its last draw, and with them the shares are worked out again.
    """
    import numpy as np

    from dltm_core.model.variances import Ratios, VarianceDraws
    from dltm_core.sampler.expected_shares import Pools, laid_out

    arrays = {
        name: np.concatenate([saved[name], np.zeros((*saved[name].shape[:-1], 3))], -1)
        for name in ("variances", "draw_variances", "trace")
    }
    states, ratios = saved["draw_states"], np.array(Ratios.even(design.n_topics))
    arrays |= {"ratios": ratios, "draw_ratios": np.tile(ratios, (len(states), 1, 1))}
    spreads = np.sqrt(VarianceDraws(arrays["draw_variances"], arrays["draw_ratios"]).topic_total)

    pools, periods = Pools(design), np.arange(design.n_periods)
    # Without a reference topic, the draws of α lack what all topics share.
    common = 0.0 if design.priors.reference else saved["states"].mean(axis=1, keepdims=True)
    locations = np.einsum("dks,ds->dk", (states[-1] + common)[design.slices], design.rows)
    residuals = (saved["document_logits"] - locations)[pools.order]
    scores = (residuals / spreads[-1]).astype(np.float16)
    laid, profiles = laid_out(scores), pools.profiles(periods)
    shares = [
        pools.shares(laid, own, profiles, periods, scales=scales)
        for own, scales in zip(states, spreads, strict=True)
    ]
    return arrays | {
        "draw_jumps": np.zeros(states.shape[:3], np.float16),
        "draw_prevalence": np.array(shares, np.float32),
        "residual_scores": scores[None],
        "residual_sweeps": saved["draw_sweeps"][-1:],
    }
