"""What the chains found."""

from dltm_core.posterior.diagnostics.convergence import Convergence
from dltm_core.posterior.diagnostics.extraneous import Redundancy
from dltm_core.posterior.diagnostics.judgement import Intrusion
from dltm_core.posterior.diagnostics.reliability import Reliability
from dltm_core.posterior.like import Lineage
from dltm_core.posterior.posterior import Posterior

__all__ = ["Convergence", "Intrusion", "Lineage", "Posterior", "Redundancy", "Reliability"]
