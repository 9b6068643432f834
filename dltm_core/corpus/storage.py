from dltm_core.corpus.corpus import has_vectors as has_vectors
from dltm_core.corpus.corpus import write_corpus as write_corpus
