"""What a model's priors imply before any fit: draws, plain statements and warnings."""

from dltm_core.elicitation.laboratory import Laboratory

__all__ = ["Laboratory"]
