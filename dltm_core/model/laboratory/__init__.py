"""What a model's priors imply before any fit: draws, plain statements and warnings."""

from dltm_core.model.laboratory.documents import DocumentPrior
from dltm_core.model.laboratory.laboratory import Laboratory
from dltm_core.model.laboratory.words import WordPrior

__all__ = ["DocumentPrior", "Laboratory", "WordPrior"]
