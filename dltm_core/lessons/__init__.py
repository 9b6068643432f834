"""The lessons, in teaching order. Each fits a simulated corpus twice, and marks both fits."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from dltm_core.lessons import experiments
from dltm_core.lessons.experiments import TRUE_TOPICS, Progress, Side
from dltm_core.numerics.polya_gamma import GAUSSIAN_ABOVE


@dataclass(frozen=True)
class Lesson:
    """One experiment, with its words and its control.

    notice: what to look for. control: what the `settings` are of; `default` shows the lesson best.
    scores: the names of the `Side.scores` that tell the story.
    """

    title: str
    notice: str
    control: str
    settings: tuple[Any, ...]
    default: Any
    scores: tuple[str, ...]
    experiment: Callable[[Any, int, Progress], Iterator[Side]]

    def run(self, setting: Any, seed: int, progress: Progress) -> list[Side]:
        """The fit that goes wrong, and then its cure. Each takes half of the `progress`."""
        sides: list[Side] = []
        for side in self.experiment(setting, seed, lambda done: progress((len(sides) + done) / 2)):
            sides.append(side)
        return sides


LESSONS = {
    "documents": Lesson(
        "a² too small: one topic, repeated",
        "A tiny a² tells the model that every document is the same mixture, so the best it can do "
        "is to give each topic the corpus's average words. Notice that the topics on the left are "
        "copies of one another. Raise a², and they come apart, at first too far: the model "
        "exaggerates its topics to make up for documents that it may not vary.",
        "How much documents differ (a²)",
        (0.0001, 0.001, 0.01, 0.1, 0.5, 2.0),
        0.0001,
        ("overlap", "error"),
        experiments.alike_documents,
    ),
    "overlap": Lesson(
        "Too much prior overlap: nothing is learned",
        "A small σ0² says that topics are nearly the same, and a corpus of modest size cannot talk "
        "the model out of it. Notice that the topics on the left barely lean towards their own "
        "terms. Lower the prior overlap towards the paper's one half, and they come back.",
        "Words that two topics share in the prior (%)",
        (30, 50, 70, 80, 90, 95, 98),
        98,
        ("overlap", "error"),
        experiments.overlapping_topics,
    ),
    "topics": Lesson(
        "Too many topics: the extra ones show themselves",
        "The corpus has three topics. Ask for more, and the three are still found, while the rest "
        "get almost no share of the corpus and favour no terms of their own. This is why it is "
        "safer to ask for too many topics than too few.",
        "Topics to fit (K)",
        tuple(range(TRUE_TOPICS + 1, 9)),
        6,
        ("extra share", "error"),
        experiments.extra_topics,
    ),
    "forecast": Lesson(
        "A trend or a season: the forecast that lags",
        "Both models follow the past, and neither has seen the last four periods. The random walk "
        "forecasts more of the same, so it falls behind a trend and misses a season, inside a band "
        "that has to be wide. The right DLM carries the pattern on.",
        "The truth has",
        tuple(experiments.TRUTHS),
        "A trend",
        ("forecast error", "band width"),
        experiments.lagging_forecast,
    ),
    "polya-gamma": Lesson(
        "The Gaussian approximation to the Pólya-Gamma",
        "A PG(b, c) variable is a sum of b skewed ones, where b is a document's length. For "
        "documents of one word the Gaussian has the wrong shape, and the fit misses the true "
        f"posterior. Raise b: the shapes meet, and above {GAUSSIAN_ABOVE} the paper's kernel takes "
        "the shortcut.",
        "Words in a document (b)",
        (1, 2, 5, 10, 20, 50, 100),
        1,
        ("gap", "bias"),
        experiments.gaussian_shortcut,
    ),
    "mixing": Lesson(
        "Mixing: the paper's kernel against the default",
        "Both kernels have the same posterior, the same start and the same number of sweeps. The "
        "paper's takes tiny steps when a word's probability is near zero, so its line for one word "
        "wanders where the default's jumps about. With 1,000 terms its error is still falling at "
        "the last sweep, long after the default's has settled. Shrink the vocabulary, and it "
        "catches up.",
        "Terms (V)",
        (30, 100, 300, 1000),
        1000,
        ("effective draws",),
        experiments.mixing,
    ),
    "passages": Lesson(
        "Passages of one speech are not independent",
        f"Each of {experiments.SPEECHES} speeches gets twelve coin flips as covariates, so any "
        "effect is false. A speech has its own leanings, and all its passages share them. "
        "On the left the model counts each passage as fresh evidence: notice how many intervals "
        "miss zero. Cut the speeches into fewer passages, and the two fits come together.",
        "Passages in a speech",
        (1, 2, 5, 10, 20, 40),
        20,
        ("false effects", "interval width"),
        experiments.dependent_passages,
    ),
    "short texts": Lesson(
        "Five words are too few",
        f"There are 300 texts and {experiments.TERMS:,} terms, so most terms are used once or not "
        "at all, and two texts on one theme seldom share a word. On the left the model can only "
        "guess which go together. On the right each text also has a vector, as a sentence encoder "
        "would give it; here that is its true mixture plus noise. Lengthen the texts, and the "
        "words alone become enough.",
        "Words in a text",
        (3, 5, 10, 20, 50, 100),
        5,
        ("misplaced",),
        experiments.few_words,
    ),
}
