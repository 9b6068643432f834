"""Make a run folder, and read its corpus and settings back."""

from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from dltm_core.corpus import Corpus
from dltm_core.corpus.corpus import write_corpus
from dltm_core.model import Model
from dltm_core.runs.manifest import CHAINS, MANIFEST, Manifest, damaged
from dltm_core.runs.workspace import claiming, distinct_name
from dltm_core.sampler import Options
from dltm_core.support.errors import InputError, RunError
from dltm_core.support.version import __version__

if TYPE_CHECKING:
    from dltm_core.themes.themes import Themes

if TYPE_CHECKING:  # It loads numba, which a list of runs has no need of.
    from dltm_core.runs.like import Like

CORPUS = "corpus"


def create_folder(
    directory: Path,
    corpus: Corpus,
    model: Model,
    options: Options,
    *,
    name: str | None = None,
    workers: int | None = None,
    like: "Like | None" = None,
    themes: "Themes | None" = None,
) -> None:
    """Write a run that has yet to start. `directory` must be new or empty."""
    manifest = Manifest(
        version=__version__,
        name=distinct_name(directory, directory.name if name is None else name),
        created=datetime.now(UTC).isoformat(timespec="milliseconds"),
        sizes={
            "documents": int(corpus.n_documents),
            "terms": int(corpus.n_terms),
            "periods": int(corpus.n_periods),
            "tokens": int(corpus.n_tokens),
        },
        model=model.to_dict(),
        options=options,
        workers=workers,
    )
    with claiming(directory, CHAINS):
        write_corpus(corpus, directory / CORPUS)
        if like is not None:
            like.save(directory)
        if themes is not None:
            from dltm_core.runs.themes import save_themes  # A run's handle loads no numba.

            save_themes(directory, themes)
        manifest.write(directory)


def load_corpus(directory: Path, *, text: bool = True) -> Corpus:
    """The corpus that the run was started with."""
    try:
        return Corpus.load(directory / CORPUS, text=text)
    except InputError as error:
        raise RunError(str(error)) from error


def load_model(directory: Path) -> Model:
    """The model that the run was started with."""
    try:
        return Model.from_dict(Manifest.read(directory).model)
    except (ValueError, KeyError, TypeError) as error:
        raise damaged(directory / MANIFEST, error) from error


def without_text(corpus: Corpus, group: str | None = None) -> Corpus:
    """Only what a fit needs, for a folder that is to hold no document."""
    kept = [name for name in corpus.documents if name in ("source_row", "passage", group)]
    return replace(corpus, documents=corpus.documents[kept], dropped=corpus.dropped[:0])
