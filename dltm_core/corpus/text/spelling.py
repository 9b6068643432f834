from dltm_core.corpus.text.languages import UNSPACED as UNSPACED
