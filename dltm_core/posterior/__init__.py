"""What the chains found."""

from dltm_core.posterior.posterior import Posterior

__all__ = ["Posterior"]
