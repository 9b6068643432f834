"""Find an encoder's files: in a folder, in Hugging Face's cache, or by a download."""

from __future__ import annotations

import os
import re
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from threading import Thread
from types import ModuleType

from dltm_core.support.errors import InputError
from dltm_core.support.messages import Progress, option, shortened, silent

AUTO = "auto"
ENGLISH = "all-MiniLM-L6-v2"
MULTILINGUAL = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"
MEGABYTES = {ENGLISH: 91, MULTILINGUAL: 480}
# Our own encoders' repositories and revisions. They are public, so no token is sent for them.
_PINNED = {
    ENGLISH: ("Xenova/all-MiniLM-L6-v2", "751bff37182d3f1213fa05d7196b954e230abad9"),
    MULTILINGUAL: (MULTILINGUAL, "e8f8c211226b894fcb81acc59f3b34ba3efd5f42"),
}
_PUBLISHER = "sentence-transformers"
_OWN_NAMES = {
    f"{_PUBLISHER}/{ENGLISH}".lower(): ENGLISH,
    _PINNED[ENGLISH][0].lower(): ENGLISH,
    MULTILINGUAL.lower(): MULTILINGUAL,
}
WORDS_WILL_DO = f"For a new fit of words alone, leave out {option('meaning')}."

# Not a quantised file beside these, which gives a text another vector in another batch.
WEIGHTS = ("onnx/model.onnx", "model.onnx", "model.safetensors")
POOLING = "1_Pooling/config.json"
_SETTINGS = (
    "tokenizer_config.json",
    "config.json",
    "modules.json",
    "sentence_bert_config.json",
    POOLING,
)


def suited_to(language: str) -> str:
    """The encoder for a corpus in this language, unless the user names another."""
    return ENGLISH if language == "english" else MULTILINGUAL


def full_name(given: str | os.PathLike[str]) -> str:
    """`ENGLISH`, a folder's whole path, or a model's name with its publisher."""
    name = os.fspath(given)
    path = Path(os.path.expanduser(name))  # noqa: PTH111 (Path's own raises for an unknown user)
    if name and os.path.isdir(path):  # noqa: PTH112 (and for a name that is too long)
        return str(path.resolve())
    is_name = isinstance(given, str) and re.fullmatch(r"(?:\w[\w.-]*/)?\w[\w.-]*", name, re.ASCII)
    if not is_name or len(name) > 96 or path.exists():
        raise InputError(
            f"The encoder {shortened(name, 200)!r} is neither a folder nor a model's name. Give "
            f"the folder that holds its tokenizer.json, or a name such as {ENGLISH}."
        )
    name = name if "/" in name else f"{_PUBLISHER}/{name}"
    return _OWN_NAMES.get(name.lower(), name)


def weights_in(folder: Path) -> Path | None:
    return next((folder / name for name in WEIGHTS if (folder / name).is_file()), None)


def on_this_computer(name: str) -> Path | None:
    """The folder of an encoder with this `full_name`, if that needs no download."""
    if Path(name).is_absolute():
        return Path(name) if Path(name).is_dir() else None
    found = _cached(name, "tokenizer.json")
    if not isinstance(found, str) or weights_in(Path(found).parent) is None:
        return None
    return Path(found).parent


def fetch(name: str, progress: Progress = silent) -> Path:
    """The folder of an encoder with this `full_name`, which is downloaded if need be."""
    folder = on_this_computer(name)
    # Another program may have fetched the weights without the settings that go with them.
    if folder and (name == ENGLISH or Path(name).is_absolute() or _cached(name, POOLING)):
        return folder
    done: Future[Path] = Future()

    def work() -> None:
        try:
            done.set_result(_download(name))
        except Exception as error:  # Each release of the client has its own HTTP library.
            done.set_exception(_explained(name, error))

    # In a thread, so that the caller hears of progress and can stop waiting.
    Thread(target=work, daemon=True).start()
    while not done.done():
        megabytes = _megabytes_so_far(name)
        whole = f" of {MEGABYTES[name]}" if name in MEGABYTES else ""
        share = min(megabytes / MEGABYTES[name], 1.0) if whole else 0.0
        progress(f"Downloading the encoder: {megabytes:,.0f}{whole} MB", share)
        with suppress(TimeoutError):
            done.exception(timeout=0.5)
    return done.result()


def _place(name: str) -> tuple[str, str | None]:
    return _PINNED.get(name, (name, None))


def _cached(name: str, file: str) -> object:
    """The file's path, or the client's mark that the model has no such file, or else None."""
    repository, revision = _place(name)
    return _hub().try_to_load_from_cache(repository, file, revision=revision)


def _hub() -> ModuleType:
    os.environ.setdefault("HF_HUB_DISABLE_TELEMETRY", "1")
    import huggingface_hub

    return huggingface_hub


def _download(name: str) -> Path:
    folder = Path(_download_file(name, "tokenizer.json")).parent
    for file in _SETTINGS:
        _download_if_held(name, file)
    # The weights come last, so that a folder that has them is whole.
    for weights in WEIGHTS:
        _download_if_held(name, f"{weights}_data")
        if _download_if_held(name, weights):
            return folder
    raise lacks_files(name)


def _download_file(name: str, file: str) -> str:
    """The client tries again after a lost connection, a rate limit or a fault of the server."""
    repository, revision = _place(name)
    token = False if name in _PINNED else None
    return str(_hub().hf_hub_download(repository, file, revision=revision, token=token))


def _download_if_held(name: str, file: str) -> bool:
    try:
        _download_file(name, file)
    except Exception as error:
        if _status(error) != 404:
            raise
        return False
    return True


def _status(error: BaseException) -> int | None:
    """The server's answer. The client raises it as it is, or as the cause of its own error."""
    responses = (getattr(own, "response", None) for own in (error, error.__cause__))
    return next((response.status_code for response in responses if response is not None), None)


def _megabytes_so_far(name: str) -> float:
    from huggingface_hub.constants import HF_HUB_CACHE

    blobs = Path(HF_HUB_CACHE, f"models--{_place(name)[0].replace('/', '--')}", "blobs")
    with suppress(OSError):
        return max((part.stat().st_size for part in blobs.glob("*.incomplete")), default=0) / 1e6
    return 0.0


def lacks_files(name: str) -> InputError:
    return InputError(
        f"The encoder {name} lacks tokenizer.json, or weights as one of {', '.join(WEIGHTS)}. "
        "Choose another, or give a function from texts to vectors."
    )


def _explained(name: str, error: Exception) -> InputError:
    if isinstance(error, InputError):
        return error
    status = _status(error)
    if name not in _PINNED and status in (401, 403, 404):
        return InputError(
            f"There is no folder called {name}, and huggingface.co has no such model with a "
            "tokenizer.json, or does not let you read it. Check the name. For a private model, "
            "set HF_TOKEN."
        )
    if isinstance(error, OSError) and error.errno and error.filename:
        reason = f"it cannot be saved ({error}). Set HF_HOME to a folder with room for it"
    elif status:
        reason = f"huggingface.co answered with HTTP {status}. Try again in a few minutes"
    else:
        reason = "huggingface.co cannot be reached. Check the connection, and try again"
    failure = InputError(
        f"The encoder {name} could not be downloaded, because {reason}. {WORDS_WILL_DO}"
    )
    failure.__cause__ = error
    return failure
