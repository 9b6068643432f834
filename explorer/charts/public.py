"""The public charts. Unlike those that the app calls, they hold large tables as text."""

from explorer.charts import forecast, groups, questions, together, trends, words
from explorer.charts.layers import unlimited
from explorer.charts.paper import figures

differences, effect = unlimited(questions.differences), unlimited(questions.effect)
fan, figure = unlimited(forecast.fan), unlimited(figures.figure)
overview, prevalence = unlimited(trends.overview), unlimited(trends.prevalence)
stacked, keywords = unlimited(trends.stacked), unlimited(words.keywords)
word_counts, word_paths = unlimited(words.word_counts), unlimited(words.word_paths)
ranking, wording = unlimited(groups.ranking), unlimited(groups.wording)
correlations = unlimited(together.correlations)
