"""A whole set-up (source, reading, preparation, meaning, model, sampler) as a TOML file."""

import tomllib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import tomli_w

from dltm_core.corpus import Corpus, Preparation, Reading
from dltm_core.corpus.meaning.files import AUTO, ENGLISH
from dltm_core.corpus.meaning.record import EncoderRecord
from dltm_core.corpus.readers.files import one_name, within, without_folders
from dltm_core.model import Model
from dltm_core.runs.handle import RunHandle
from dltm_core.runs.themes import load_themes
from dltm_core.sampler import Options
from dltm_core.support import migration
from dltm_core.support.errors import InputError
from dltm_core.support.messages import option, suggestion
from dltm_core.support.validation import known_keys
from dltm_core.themes.finding import find_themes
from dltm_core.themes.themes import Themes

_KEYS = ("source", "like", "reading", "preparation", "meaning", "themes", "model", "sampler")
_TREE = {"chosen", "group", "seed", "leaves"}
_HEADER = "# A DLTM Explorer set-up. Fit it with: dltm fit --config THIS_FILE --out RUN\n"


@dataclass(frozen=True)
class Setup:
    """Everything that fixes a fit's result, apart from the contents of the source.

    source: a path, a pattern, several paths (one a line), "sample:NAME",
        or "" when it has to be named separately.
    reading, preparation: settings by name. Those left out keep the source's defaults.
    encoder: the one that reads the texts for meaning, if any. An empty checksum accepts any.
    like: for a fit like another, a folder with the `like.npz` of the topics that it took.
    themes: for a cut of the tree, the `chosen` ids, and the `group`, `seed` and number of `leaves`
        of the tree that they are of.
    """

    source: str = ""
    reading: dict[str, Any] = field(default_factory=dict)
    preparation: dict[str, Any] = field(default_factory=dict)
    model: Model = field(default_factory=Model)
    options: Options = field(default_factory=lambda: Options(auto_extend=True))
    encoder: EncoderRecord | None = None
    like: str = ""
    themes: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, corpus: Corpus, model: Model, options: Options, *, all_rows: bool = False) -> Self:
        """The set-up that remakes this fit or, with `all_rows`, the fit it is a sample of."""
        origin, source = corpus.origin, within(Path.cwd(), corpus.origin.source)
        preparation = origin.preparation.to_dict() | ({"sample": 0} if all_rows else {})
        reading, options = origin.reading.to_dict(), options.to_repeat()
        return cls(source, reading, preparation, model, options, corpus.encoder)

    @classmethod
    def of_run(cls, run: RunHandle) -> Self:
        """The set-up that repeats this run."""
        setup = cls.of(run.corpus, run.model, run.options)
        setup = setup.with_themes(load_themes(run.directory, run.corpus))
        return replace(setup, like=str(run.directory)) if run.options.is_like else setup

    def with_themes(self, themes: Themes | None) -> Self:
        """With the cut that was chosen of this tree, if one was."""
        if themes is None or not (found := themes._found).chosen:
            return self
        tree = {"group": found.group, "seed": found.seed, "leaves": len(found.counts)}
        return replace(self, themes=tree | {"chosen": list(found.chosen)})

    def chosen_themes(self, corpus: Corpus) -> Themes:
        """The cut of `themes`, in the tree that is found again."""
        saved = self.themes
        tree = find_themes(corpus, group=saved["group"] or False, seed=saved["seed"])
        chosen = saved["chosen"]
        if len(tree._found.counts) == saved["leaves"] and tree.select(chosen).chosen == chosen:
            return tree.select(chosen)
        raise InputError(
            "These texts give another tree than the one that this set-up's themes were chosen in. "
            f"Choose themes again, or give {option('topics')}."
        )

    def for_sharing(self) -> Self:
        """With the source's name alone. It and any `like.npz` are looked for beside the file."""
        encoder = self.encoder
        if encoder is not None and encoder.kind == "model" and Path(encoder.name).is_absolute():
            encoder = replace(encoder, name=f"./{Path(encoder.name).name}")
        like = "." if self.options.is_like else ""
        return replace(self, source=without_folders(self.source), encoder=encoder, like=like)

    def to_toml(self) -> str:
        meaning = None if self.encoder is None else self.encoder.to_dict()
        tables = self.reading, self.preparation, meaning, self.themes or None, self.model.to_dict()
        source = self.source.split("\n") if "\n" in self.source else self.source
        values = source, self.like or None, *tables, self.options.to_dict()
        parts = zip(_KEYS, values, strict=True)
        given = {key: part for key, part in parts if part is not None}
        return _HEADER + tomli_w.dumps(migration.stamped("set-up", given))

    @classmethod
    def read(cls, path: Path) -> Self:
        """Read and check a set-up. A relative source is taken from the file's own folder."""
        try:
            return cls._parse(tomllib.loads(path.read_text(encoding="utf-8-sig")), path.parent)
        except OSError as error:
            raise InputError(
                f"Cannot read the set-up {path}: {error.strerror}. Check its name."
            ) from error
        except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
            raise InputError(
                f"{path} is not a TOML file ({error}). Mend it, or save the set-up again from the "
                "app's Run page."
            ) from error
        except InputError as error:
            raise InputError(f"In {path}: {error}") from error

    @classmethod
    def _parse(cls, values: dict[str, Any], folder: Path) -> Self:
        values = migration.setup(values)
        for key in values:
            if key not in _KEYS:
                raise InputError(
                    f"There is no part called {key!r}.{suggestion(key, _KEYS)} "
                    f"The parts are {', '.join(_KEYS)}."
                )
        source = values.get("source", "")
        if isinstance(source, list) and all(isinstance(path, str) for path in source):
            source = one_name(source)
        if not isinstance(source, str):
            raise InputError(f"source is {source!r}. Give a file's name in quotes.")
        source = within(folder, source)
        reading, preparation = values.get("reading", {}), values.get("preparation", {})
        Reading.from_dict(reading)
        Preparation.from_dict(preparation)
        model = Model.from_dict(values.get("model", {}))
        sampler = known_keys(Options, values.get("sampler", {}))
        sampler = {"auto_extend": "sweeps" not in sampler} | sampler
        options = Options.from_dict(sampler)
        encoder = _encoder(values.get("meaning", False), folder)
        if not isinstance(like := values.get("like", ""), str):
            raise InputError(f"like is {like!r}. Give a folder's name in quotes.")
        like = like and str((folder / like).resolve())
        themes = values.get("themes", {})
        if themes and (not isinstance(themes, dict) or set(themes) != _TREE):
            raise InputError(f"The part themes needs {', '.join(sorted(_TREE))}, and nothing else.")
        return cls(source, reading, preparation, model, options.as_asked(), encoder, like, themes)


def _encoder(meaning: Any, folder: Path) -> EncoderRecord | None:
    """From the table that `to_toml` writes, or from true, false, a name or a folder."""
    if meaning is False:
        return None
    if not isinstance(meaning, dict):
        meaning = {} if meaning is True else {"name": meaning}
    given = {"kind": "model", "name": AUTO, "checksum": ""} | meaning
    is_text = all(isinstance(value, str) for value in given.values())
    if len(given) > 3 or not is_text or given["kind"] not in ("model", "function", "vectors"):
        raise InputError(
            f"The part meaning has {meaning!r}. Give it a name in quotes, such as name = "
            f'"{ENGLISH}", and a checksum if you wish.'
        )
    name = given["name"]
    if name.startswith(".") or (name not in ("", AUTO) and (folder / name).is_dir()):
        given["name"] = str((folder / name).resolve())
    return EncoderRecord(**given)
