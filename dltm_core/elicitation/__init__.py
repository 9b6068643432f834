"""What a model's priors imply before any fit: draws, plain statements and warnings."""

from dltm_core.elicitation.documents import DocumentPrior
from dltm_core.elicitation.laboratory import Laboratory
from dltm_core.elicitation.words import WordPrior

__all__ = ["DocumentPrior", "Laboratory", "WordPrior"]
