"""What a referee asks next: does the model fit, does a finding survive, and what explains it?"""

from typing import Any

import pandas as pd

from dltm_core.posterior import Posterior
from dltm_core.posterior.questions.regression import regression_of
from dltm_core.studies.robustness import THE_RUN, Robustness, robustness_folder
from dltm_core.studies.study import is_study
from dltm_core.support.errors import InputError, RunError
from explorer.charts import referee as charts
from explorer.messages import plain
from explorer.results import Answer, Figure, Results

_MOST_TOLD = 4


def fit_figure(posterior: Posterior) -> Figure:
    table, periods = posterior.fit_check(), posterior.corpus.periods
    caption = (
        "A dot is the text, and a grey bar holds 95% of the texts that the fitted model would "
        "write. Real text often lies a little above its bar. A dot is orange only if the misfit is "
        "large enough to change a reading. Each lane has its own scale."
    )
    chart = charts.fit_check(table, periods.values, periods.labels)
    return Figure(chart, caption, table, "fit_check", "Does the model fit?")


def explained(
    results: Results,
    topic: int,
    columns: list,
    baseline: str,
    after: str,
    crossed: bool,
    fixed: list,
    smooth: bool,
    weights: str,
    cluster: list,
) -> Answer:
    """The choices are those of `regression_of`. One that is empty was not made."""
    table = regression_of(
        results.posterior,
        [str(name) for name in columns],
        baseline=baseline,
        after=after or None,
        crossed=crossed,
        fixed=[str(name) for name in fixed],
        smooth=smooth,
        weights=weights or None,
        cluster=cluster or None,
        level=results.level,
    )
    own = table[table["topic"] == topic]
    order = own["term"].str.count(" × ")
    told = own[order == order.max()]
    clear = told[told["lower"] * told["upper"] > 0].sort_values("mean", key=abs)[::-1]
    rows = clear if len(clear) and len(told) > _MOST_TOLD else told
    sentences = [
        f"{plain(row['term'])}: **{row['mean']:+z.1f} points** ({results.interval(row)})."
        for _, row in rows[:_MOST_TOLD].iterrows()
    ]
    if clear.empty:
        sentences.insert(0, "**There may be no difference.**")
    caption = f"Each term's coefficient, with its {results.band} interval."
    if order.max():
        caption += (
            " A term with × is a difference of differences. The terms that it is made of are then "
            "for the baseline and the earlier periods."
        )
    caption += " It shows association and not cause."
    figure = Figure(charts.coefficients(table, topic), caption, table, "regression", "a regression")
    term = (clear if len(clear) else told)["term"].iloc[0]
    every = results.every_topic(
        table[table["term"] == term], f"The coefficient of {plain(term)}", "coefficient", term
    )
    return Answer(sentences, plain(table.attrs["method"]), [figure], every)


def change_survives(results: Results, topic: int, earlier: list, later: list) -> Answer:
    """Each span is the labels of its first and its last period."""
    own = results.posterior.change(earlier, later, results.level)
    return _survives(results, topic, own, {"start": earlier, "end": later})


def effect_survives(
    results: Results, topic: int, by: str, value: str | float, baseline: str | float
) -> Answer:
    sides: dict[str, Any] = {"value": value, "baseline": baseline}
    own = results.posterior.effects(by, results.level, overall=True, **sides)
    return _survives(results, topic, own, {"covariate": by, **sides})


def study_of(posterior: Posterior) -> Robustness | None:
    """The run's robustness study, which then speaks of this posterior's topics."""
    folder = posterior.directory and robustness_folder(posterior.directory)
    return Robustness(folder, posterior) if folder and is_study(folder) else None


def _survives(results: Results, topic: int, own: pd.DataFrame, claim: dict[str, Any]) -> Answer:
    try:
        if (study := study_of(results.posterior)) is None:
            raise InputError("The run has no robustness study. Start one on the Robustness tab.")
        finding = study.finding(topic, level=results.level, **claim)
        table, trends = study.table(level=results.level, **claim), study.trends(topic)
    except RunError as error:
        raise InputError(str(error)) from error
    drawn = (
        f"The run's line is in its {results.band} band. Each thin line is the same topic in "
        "another fit, where it may be the sum of several."
    )
    table = pd.concat([own[["topic", "mean", "lower", "upper"]].assign(variant=THE_RUN), table])
    sizes = f"The finding in each fit, with {results.band} intervals. An empty row lacks the topic."
    figures = [
        Figure(charts.variant_trends(trends), drawn, trends, "variants", "in other fits"),
        Figure(charts.coefficients(table, topic), sizes, table, "robustness", finding.headline),
    ]
    return Answer([f"**{plain(finding.headline)}.** {plain(finding.reason)}"], "", figures)
