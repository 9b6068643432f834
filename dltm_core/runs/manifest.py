"""run.json: what a run is."""

import json
from dataclasses import asdict, dataclass, fields, replace
from datetime import datetime
from pathlib import Path
from typing import Any, get_origin

from dltm_core.runs.storage import write_json
from dltm_core.sampler.options import Options
from dltm_core.support import migration
from dltm_core.support.errors import RunError
from dltm_core.support.messages import counted

MANIFEST = "run.json"
CHAINS = "chains"
LIKE = "like.npz"
EDITS = "edits.json"


@dataclass(frozen=True)
class Manifest:
    """The settings of a run. The model stays plain data, so that reading needs no heavy import."""

    version: str
    name: str
    created: str
    sizes: dict[str, int]
    model: dict[str, Any]
    options: Options
    workers: int | None

    @property
    def total(self) -> int:
        """The sweep at which every chain ends, warm-up included."""
        return self.options.warmup + self.options.sweeps

    @property
    def quick(self) -> bool:
        """Whether the run is a quick look."""
        return self.options.quick

    def facts(self) -> dict[str, str]:
        """The corpus, the model and the sampler, each in a line."""
        options, kind = self.options, "a quick look, " if self.quick else ""
        return {
            "corpus": ", ".join(
                counted(size, name.removesuffix("s")) for name, size in self.sizes.items()
            ),
            "model": describe_model(self.model),
            "sampler": f"{kind}{counted(options.chains, 'chain')}, {options.warmup:,} warm-up + "
            f"{counted(options.sweeps, 'sweep')}, seed {options.seed}",
        }

    def write(self, directory: Path) -> None:
        values = asdict(self) | {"options": self.options.to_dict()}
        write_json(directory / MANIFEST, migration.stamped("run", values))

    @classmethod
    def read(cls, directory: Path) -> "Manifest":
        path = directory / MANIFEST
        try:
            return cls._parse(migration.run(json.loads(path.read_bytes())))
        except (FileNotFoundError, NotADirectoryError):
            cause = f"it has no {MANIFEST}" if directory.is_dir() else "there is no such folder"
            raise RunError(
                f"{directory} is not a run: {cause}. Give the folder that the run was saved in."
            ) from None
        except OSError as error:
            raise RunError(
                f"Cannot read {path}: {error.strerror}. Check its permissions and its disk."
            ) from error
        except (ValueError, KeyError, TypeError) as error:
            raise damaged(path, error) from error

    @classmethod
    def _parse(cls, saved: dict[str, Any]) -> "Manifest":
        for key in ("chains", "seed", "warmup", "sweeps"):  # No default may stand in for these.
            if key not in saved["options"]:
                raise KeyError(key)
        saved["options"] = Options.from_dict(saved["options"])
        for field in fields(cls):
            kind: Any = dict if get_origin(field.type) is dict else field.type
            if not isinstance(saved[field.name], kind):
                raise ValueError(f"{field.name} has the wrong type")
        manifest = cls(**{field.name: saved[field.name] for field in fields(cls)})
        datetime.fromisoformat(manifest.created)
        manifest.facts()
        return manifest


def set_length(directory: Path, sweeps: int, ended_by: str) -> None:
    """Under the guard: give the run another number of kept sweeps. See `Options.ended_by`."""
    manifest = Manifest.read(directory)
    replace(manifest, options=manifest.options.with_length(sweeps, ended_by)).write(directory)


def describe_trend(trend: str) -> str:
    """A trend's name in a line of prose."""
    return "random walk" if trend == "level" else f"{trend} trend"


def describe_model(model: dict[str, Any]) -> str:
    """A model's settings in a line."""
    trend = "own F and G" if "G" in model else describe_trend(model["trend"])
    cycles = (f"cycle of {length:g}" for length in model["seasons"])
    covariates = (f"by {name}" for name in model["covariates"])
    group = [f"grouped by {model[key]}" for key in ("group", "found_group") if model.get(key)]
    seeded = f" ({len(model['seed_words'])} seeded)" if "seed_words" in model else ""
    topics = (
        "a topic a theme" if model["n_topics"] == "auto" else counted(model["n_topics"], "topic")
    )
    seeded += " from the tree of themes" * ("from_themes" in model)
    return ", ".join([topics + seeded, trend, *cycles, *covariates, *group])


def damaged(path: Path, error: Exception) -> RunError:
    """The error for a part of a run that cannot be computed again."""
    detail = f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
    return RunError(f"{path} is damaged ({detail}). Restore it from a copy, or start a new run.")
