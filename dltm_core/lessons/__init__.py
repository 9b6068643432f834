"""Lessons: each simulates a corpus, fits it twice, and marks both fits against the truth."""

from dltm_core.lessons.bench import Side
from dltm_core.lessons.catalogue import LESSONS, Lesson

__all__ = ["LESSONS", "Lesson", "Side"]
