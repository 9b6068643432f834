from dltm_core.corpus.corpus import summarise as summarise
