"""From a file to a corpus: readers, dates and periods, and the preparation of text."""

from dltm_core.corpus.corpus import Corpus
from dltm_core.corpus.dates.periods import Periods
from dltm_core.corpus.read import read_corpus
from dltm_core.corpus.settings import Preparation, Reading

__all__ = ["Corpus", "Periods", "Preparation", "Reading", "read_corpus"]
