from dltm_core.corpus.revision import FILE_SETTINGS as FILE_SETTINGS
from dltm_core.corpus.revision import Grown as Grown
from dltm_core.corpus.revision import grow as grow
