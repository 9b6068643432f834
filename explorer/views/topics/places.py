"""The Topics page's tabs, and the questions that each answers."""

from collections.abc import Callable
from typing import NamedTuple

from explorer.views.topics import documents, questions, referee, words
from explorer.views.topics.export import paper_figure, take_away
from explorer.views.topics.overview import overview
from explorer.views.topics.page import TopicPage
from explorer.views.topics.refine import refine
from explorer.views.topics.together import together
from explorer.views.topics.trend import trend


class Place(NamedTuple):
    """question: what its button says, if its tab has other places too."""

    tab: str
    show: Callable[[TopicPage], None]
    question: str = ""


# By their names in an address, which stay from release to release.
PLACES = {
    "Overview": Place("Overview", overview),
    "Trend": Place("Trend", trend),
    "Events": Place("Events", questions.event, "Did a date change things?"),
    "Spans": Place("Events", questions.spans, "Do two spans differ?"),
    "Series": Place("Events", questions.related, "Does it move with my series?"),
    "Groups": Place("Groups", questions.who, "Who talks about it?"),
    "Gap": Place("Groups", questions.gap, "Do their trends differ?"),
    "Wording": Place("Groups", questions.wording, "Do they word it differently?"),
    "Covariates": Place("Groups", questions.covariates, "What is a covariate's effect?"),
    "Regression": Place("Groups", referee.explained, "What explains it?"),
    "Robustness": Place("Robustness", referee.survives),
    "Words": Place("Words", words.words, "What are a topic's words?"),
    "Find a word": Place("Words", words.find_a_word, "Which topics hold a word?"),
    "Documents": Place("Documents", documents.representative, "Which documents show it?"),
    "New text": Place("Documents", documents.new_text, "What is a new text about?"),
    "Together": Place("Together", together),
    "Refine": Place("Refine", refine),
    "Figure": Place("Figure", paper_figure),
    "Export": Place("Export", take_away),
}
TABS = {name: place.tab for name, place in PLACES.items()}
