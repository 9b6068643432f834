"""The model that a user chooses, apart from any corpus."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from typing import Any, Literal, Self

import numpy as np

from dltm_core.model.priors import Priors
from dltm_core.support.errors import InputError
from dltm_core.support.messages import shortened
from dltm_core.support.validation import known_keys, number, one_of, topic_name, whole_number

TRENDS = ("level", "linear", "quadratic")
MOST_TOPICS = 1000
AUTO = "auto"


@dataclass(frozen=True)
class Model:
    """A Dynamic Linear Topic Model: how many topics, and what moves their shares.

    Parameters
    ----------
    n_topics : int or "auto", optional
        The number of topics, K. "auto" gives a topic to each leaf of `find_themes`, up to 150.
    trend : {"level", "linear", "quadratic"}, optional
        How a topic's share moves. A level takes a random walk, as in Blei and Lafferty's DTM.
    seasons : list of float, optional
        The lengths of any cycles, in periods, such as (12,) for a year of months.
    covariates : list of str, optional
        The names of the corpus's covariates that bear on the shares.
    priors : Priors, optional
        The variances, each fixed or learned.
    group : str or False, optional
        The name of a column, such as the speaker. Documents that share its value are not taken as
        independent. By default it is a column within which a covariate is constant, if there is
        one. False has none found. The passages of one text always go together.
    found_group : str, optional
        The column that was found in that way. A fit sets it, and its values stay out of exports.
    from_themes : bool, optional
        Take the topics from the tree of themes, cut to `n_topics`, and not from static fits. A fit
        with "auto" or `themes=` sets this, and the number.
    jumps : bool, optional
        Let a topic's level change suddenly. False gives the paper's Gaussian random walk.
    seed_words : dict of str to list of str, optional
        Topics to name and steer. They take the first ids, in order. Every use of a seed counts for
        its topic, which learns its other words.
    seed_ids : list of int, optional
        Other ids for those topics. A fit `like` another run sets these, to keep that run's.
    harmonics : int or list of int, optional
        The most waves that a cycle gets: one number, or one for each cycle.
    word_step : int or "auto", optional
        How many periods share one set of word probabilities. "auto" keeps to 32 steps or fewer,
        and to fewer still where a topic has too few tokens to show more.
    F, G : array, optional
        Your own dynamic linear model, in place of the trend and the cycles. G is (state, state). F
        is one row for all documents, or (document, state).

    Examples
    --------
    >>> model = dltm.Model(20, "linear", group="speaker", seed_words={"Energy": ["oil", "coal"]})
    >>> model.seeded
    {0: 'Energy'}
    """

    n_topics: int | Any = 12  # Or AUTO, until a fit has counted the themes.
    trend: str = "level"
    seasons: Sequence[float] = ()
    covariates: Sequence[str] = ()
    priors: Priors = field(default_factory=Priors)
    _: KW_ONLY
    group: str | Literal[False] | None = None
    found_group: str | None = field(default=None, compare=False)
    from_themes: bool = False
    jumps: bool = True
    seed_words: Mapping[str, Sequence[str]] = field(default_factory=dict, hash=False)
    seed_ids: Sequence[int] = ()
    harmonics: int | Sequence[int] = 4
    word_step: int | Literal["auto"] = "auto"
    F: Any = field(default=None, repr=False)
    G: Any = field(default=None, repr=False)

    def __post_init__(self) -> None:
        one_of("trend", self.trend, TRENDS)
        if not isinstance(self.priors, Priors):
            raise InputError(f"priors is {self.priors!r}. Give Priors(...) or Priors.paper().")
        if isinstance(self.n_topics, str) and not self.is_auto:
            raise InputError(f'n_topics is {self.n_topics!r}. Give a whole number, or "{AUTO}".')
        n = MOST_TOPICS if self.is_auto else whole_number("n_topics", self.n_topics, 1, MOST_TOPICS)
        one_of("from_themes", self.from_themes, (True, False))
        tidy: dict[str, Any] = {
            "n_topics": AUTO if self.is_auto else n,
            "seasons": tuple(number("A cycle's length", s, 2, 1e6) for s in _many(self.seasons)),
            "covariates": tuple(dict.fromkeys(map(str, _many(self.covariates)))),
            "harmonics": self._checked_harmonics(),
        }
        tidy["seed_words"], tidy["seed_ids"] = self._checked_seeds(n)
        one_of("jumps", self.jumps, (True, False))
        if self.group is not None and self.group is not False:
            self._check_group(tidy["covariates"])
        if self.group is not None or self.found_group in tidy["covariates"]:
            tidy["found_group"] = None
        if self.word_step != "auto":
            tidy["word_step"] = whole_number("word_step", self.word_step, 1)
        if self.F is not None or self.G is not None:
            tidy["F"], tidy["G"] = self._checked_matrices()
        for name, value in tidy.items():
            object.__setattr__(self, name, value)

    @property
    def is_auto(self) -> bool:
        """Whether the number of topics is yet to be taken from the corpus's themes."""
        return isinstance(self.n_topics, str) and self.n_topics == AUTO

    @property
    def grouped_by(self) -> str | None:
        """The column of the group, whether it was named or found."""
        return self.found_group if self.group is None else self.group or None

    @property
    def seeded(self) -> dict[int, str]:
        """The name of each seeded topic, by its id."""
        return dict(zip(self.seed_ids or range(MOST_TOPICS), self.seed_words, strict=False))

    def _checked_seeds(self, n_topics: int) -> tuple[dict[str, tuple[str, ...]], tuple[int, ...]]:
        given: Any = {} if self.seed_words is None else self.seed_words
        if not isinstance(given, Mapping):
            raise InputError(
                f"seed_words is {shortened(repr(given))}. Give words by the topic's name, as in "
                "{'Energy': ['oil', 'carbon']}."
            )
        seeds = {topic_name(name): _seed_list(name, words) for name, words in given.items()}
        if "" in seeds or len(seeds) < len(given):
            raise InputError("Each seeded topic needs a name of its own.")
        if len(seeds) > n_topics:
            raise InputError(
                f"There are {len(seeds)} seeded topics, but n_topics is {n_topics}. Ask for more "
                "topics: those without seeds take the rest of the text."
            )
        ids = tuple(whole_number("A seeded id", i, 0, n_topics - 1) for i in _many(self.seed_ids))
        if ids and not len(set(ids)) == len(ids) == len(seeds):
            raise InputError("seed_ids must give each seeded topic an id of its own, or be empty.")
        return seeds, () if ids == tuple(range(len(ids))) else ids

    def _check_group(self, covariates: tuple[str, ...]) -> None:
        if not isinstance(self.group, str) or not self.group:
            raise InputError(f"group is {self.group!r}. Give one column's name, or False for none.")
        if self.group in covariates:
            raise InputError(
                f"{self.group!r} is both the group and a covariate, and each would explain the "
                "other away. Keep it as a covariate to compare its values, or else as the group."
            )

    def _checked_harmonics(self) -> int | tuple[int, ...]:
        counts = tuple(whole_number("harmonics", h, 1, 50) for h in _many(self.harmonics))
        if not isinstance(self.harmonics, Iterable):
            return counts[0]
        if len(counts) != len(_many(self.seasons)):
            raise InputError(
                f"harmonics has {len(counts)} entries for {len(_many(self.seasons))} cycles. "
                "Give one number, or one for each cycle."
            )
        return counts

    def _checked_matrices(self) -> tuple[Any, Any]:
        if self.trend != "level" or _many(self.seasons):
            raise InputError("F and G replace the trend and the seasons. Give one or the other.")
        cure = "Give G as a square matrix, and F as one row of that width or one row a document."
        try:
            rows, system = np.array(self.F, dtype=float), np.array(self.G, dtype=float, ndmin=2)
        except (TypeError, ValueError) as error:
            raise InputError(f"F and G are not both tables of numbers. {cure}") from error
        if not (np.isfinite(rows).all() and np.isfinite(system).all()):
            raise InputError(f"F or G is missing, or holds a missing value. {cure}")
        rows = np.atleast_2d(rows)
        if rows.ndim != 2 or not rows.size or system.shape != (rows.shape[1],) * 2:
            raise InputError(f"F has shape {rows.shape} and G has shape {system.shape}. {cure}")
        return tuple(map(tuple, rows.tolist())), tuple(map(tuple, system.tolist()))

    def to_dict(self) -> dict[str, Any]:
        """The settings as plain values.

        Returns
        -------
        dict
            Values that JSON and TOML can both hold.
        """
        values = {entry.name: getattr(self, entry.name) for entry in fields(self)}
        values["priors"] = self.priors.to_dict()
        values["seed_words"] = {name: list(own) for name, own in self.seed_words.items()} or None
        values["seed_ids"], values["from_themes"] = self.seed_ids or None, self.from_themes or None
        return {
            name: np.array(value).tolist() if isinstance(value, tuple) else value
            for name, value in values.items()
            if value is not None
        }

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Self:
        """The inverse of `to_dict`.

        Parameters
        ----------
        saved : dict
            Settings by name. Those left out keep their defaults.

        Returns
        -------
        Model
            The model, checked.
        """
        values = known_keys(cls, saved)
        return cls(**{**values, "priors": Priors.from_dict(values.get("priors", {}))})


def _seed_list(name: object, words: Any) -> tuple[str, ...]:
    """A lone string may list several seeds, with commas between them."""
    words = sorted(words, key=str) if isinstance(words, set | frozenset) else words
    words = words.split(",") if isinstance(words, str) else _many(words)
    if not all(isinstance(word, str) for word in words) or not "".join(words).strip():
        raise InputError(f"The seeds of {name!r} are {shortened(repr(words))}. Give some words.")
    return tuple(dict.fromkeys(filter(None, (" ".join(word.split()) for word in words))))


def _many(values: Any) -> tuple[Any, ...]:
    """Take a lone value as a list of one, so that "party" is never read as five letters."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        return (values,)
    return tuple(values)
