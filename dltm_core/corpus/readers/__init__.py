"""Readers of every supported format. Contents decide the format; a name only hints at it."""

from dltm_core.corpus.readers.source import Source, read_table

__all__ = ["Source", "read_table"]
