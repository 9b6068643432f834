from dltm_core.corpus.text.cleaning import JOINER as JOINER
from dltm_core.corpus.text.cleaning import is_subtitles as is_subtitles
from dltm_core.corpus.text.cleaning import spoken_words as spoken_words
