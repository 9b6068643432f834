"""The chains' draws as a NetCDF file in ArviZ's layout."""

import json
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from dltm_core.model import Design
from dltm_core.model.variances import VarianceDraws, learned_ratios, variance_rows
from dltm_core.posterior.diagnostics.verdict import Verdict
from dltm_core.posterior.draws import Draws
from dltm_core.sampler.expected_shares import DEFINITION
from dltm_core.support.version import __version__

_DRAW = ("chain", "draw")


def to_netcdf(
    draws: Draws, labels: Mapping[int, str], verdict: Verdict, *, finished: bool
) -> bytes:
    """Every chain under the common topic ids, so that R-hat can see them disagree.

    The coordinate `pooled` marks the chains that the tables come from. Chains that are still
    warming up are left out once one has finished doing so, and the rest are cut to one length.
    """
    chains, design, periods = draws.eligible, draws.design, draws.corpus.periods
    length = min(len(draws.chains[index]["draw_sweeps"]) for index in chains)

    def stacked(name: str) -> np.ndarray:
        return np.stack([draws.of_chain(index, name)[-length:] for index in chains])

    sweeps = stacked("draw_sweeps")
    variances = VarianceDraws(stacked("draw_variances"), stacked("draw_ratios"))
    # What belongs to the model stays by fitted topic when topics have been merged.
    own = "topic" if draws.fitted is draws else "fitted_topic"
    paths = (*_DRAW, "period", own)
    variables: dict[str, Any] = {
        "prevalence": (
            (*_DRAW, "period", "topic"),
            stacked("draw_prevalence")[..., list(labels)],
            {"definition": DEFINITION},
        ),
        "states": ((*paths, "state"), stacked("draw_states")),
        **_variances(design, variances, own),
    }
    if design.jumps:
        about = {"definition": "The level's step, as a logit, where it is a jump; 0 elsewhere."}
        variables["jumps"] = paths, stacked("draw_jumps").astype(np.float32), about
    fits = [draws.trace(index).set_index("sweep")["log_likelihood"] for index in chains]
    statistics = {
        "sweep": (_DRAW, sweeps),
        "log_likelihood_per_token": (_DRAW, [f[own] for f, own in zip(fits, sweeps, strict=True)]),
    }
    rows = {"chain": chains, "draw": np.arange(length)}
    columns = {
        # Labels and not dates: xarray cannot open a file with dates before 1678 by default.
        "period": periods.values if periods.unit == "number" else _texts(periods.labels),
        "topic": list(labels),
        "label": ("topic", _texts(labels.values())),
        "state": np.arange(design.n_states),
        # The names have dimensions of their own: along `state` they make ArviZ's summary fail.
        "state_name": _texts(_state_names(design)),
        "component": np.arange(len(design.components)),
        "component_name": _texts(part.name for part in design.components),
        "pooled": ("chain", [index in draws.pooled for index in chains]),
    }
    attributes = {
        "inference_library": "dltm-explorer",
        "inference_library_version": __version__,
        "verdict": _texts([str(verdict)])[0],
        "provisional": int(not finished),
        "quick_look": int(draws.options.quick),
        "model": json.dumps(draws.model.to_dict()),
        "sampler": json.dumps(draws.options.to_dict()),
    }
    groups = {
        "posterior": xr.Dataset(variables, rows | columns, attributes),
        "sample_stats": xr.Dataset(statistics, rows, attributes),
    }
    with tempfile.TemporaryDirectory(prefix="dltm-") as folder:
        path = Path(folder, "posterior.nc")
        xr.DataTree.from_dict(groups).to_netcdf(path, engine="h5netcdf")
        return path.read_bytes()


def _variances(design: Design, drawn: VarianceDraws, topic: str) -> dict[str, Any]:
    """Those that are not fixed. One that differs by topic has its typical value too."""
    typical = {
        "word_variance": (_DRAW, drawn.word),
        "drift_variance": (_DRAW, drawn.drift),
        "state_variance": ((*_DRAW, "component"), drawn.state),
        "jump_probability": (_DRAW, drawn.jump_probability),
        **{f"{k}_variance": (_DRAW, drawn.typical(k)) for k in ("document", "source", "group")},
    }
    variables: dict[str, Any] = {
        row.setting: typical[row.setting]
        for row in variance_rows(design)
        if row.used and isinstance(getattr(design.priors, row.setting), str)
    }
    for kind in learned_ratios(design):
        if kind == "state":
            variables["state_variance_ratio"] = (*_DRAW, topic), drawn.ratios(kind)
        else:
            variables[f"{kind}_variance_by_topic"] = (*_DRAW, topic), drawn.by_topic(kind)
    return variables


def _state_names(design: Design) -> list[str]:
    levels = {coding.name: coding.levels for coding in design.covariates}
    names = []
    for part in design.components:
        width = part.states.stop - part.states.start
        own = levels[part.name] if part.kind == "covariate" else None
        if own is None and width == 1:
            names.append(part.name)
        else:
            names += [f"{part.name}: {which}" for which in (own or range(width))[-width:]]
    return names


def _texts(values: Any) -> np.ndarray:
    """HDF5 cannot hold a null character."""
    return np.array([value.replace("\0", " ") for value in values], dtype=object)
