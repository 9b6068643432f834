"""The model: its priors, its DLM, and draws from it."""

from dltm_core.model.design import Design
from dltm_core.model.model import Model
from dltm_core.model.priors import Priors
from dltm_core.model.simulation import Simulation, simulate

__all__ = ["Design", "Model", "Priors", "Simulation", "simulate"]
