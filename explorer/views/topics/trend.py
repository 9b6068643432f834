"""The Trend tab: one topic over time, whether it rose, and the parts of its DLM."""

import streamlit as st

from dltm_core.model.design import Component
from dltm_core.posterior.diagnostics.reliability import DOUBTS
from dltm_core.support.messages import chance, signed_range
from explorer.charts import trends as charts
from explorer.charts.layers import events_note
from explorer.charts.panels import PICK
from explorer.messages import plain
from explorer.statements import interval
from explorer.views.topics.chapters import chapters_note, life_story, speaker_note
from explorer.views.topics.documents import NO_FILTERS
from explorer.views.topics.page import TopicPage, controls, report_button
from explorer.widgets import download_table

_BANDS = {"mean": "The average", "document": "One new document"}
_BAND_HELP = (
    "The first band says how well the average share is known. The second, which is the paper's, "
    "says how much of one new document the topic might take, and is much wider."
)
_PARTS = {
    "level": ("Share", ".1~%", "The share without cycles, at average covariates."),
    "slope": ("Points a period", ".3~f", "Above zero the level is heading up."),
    "season": ("Points above the level", ".3~f", "What the cycle adds in each period."),
    "custom": ("Logit", ".3~f", "This state of your DLM, less the mean of all topics."),
}


def trend(page: TopicPage) -> None:
    with controls():
        page.pick_topic()
        band = page.choose("Band for", "band", _BANDS, help=_BAND_HELP)
        page.pick_level()
        others = st.toggle("Others", **page.kept("others", True))
    st.markdown(plain(page.details.top_words(page.topic, 12)))
    _doubts(page)
    speaker_note(page)
    with st.spinner("Working out the band"):
        table = page.posterior.prevalence(page.level, band=band, observed=True)
    own = table[table["topic"] == page.topic]
    meaning = "credible band" if band == "mean" else "band for one new document"
    caption = (
        f"The line is the share that the model expects, with its {page.level:.0%} {meaning}. "
        "Rings are the shares that each period's own words show, read without the trend. They can "
        "lie off the line, most of all where there are few documents."
    )
    caption += " Grey lines are the other topics." * others
    jumps = page.details.likely_jumps(page.level)
    jumps = jumps[jumps["topic"] == page.topic]
    if len(jumps):
        caption += " A triangle marks a likely sudden change."
    if page.posterior.corpus.periods.last_unfinished:
        caption += " The last period is not complete."
    events = page.details.events()
    caption += events_note(events) + " Click a period to read its documents."

    def clicked() -> None:
        for point in st.session_state["figure_trend_line"].selection.get(PICK) or ():
            page.open(page.topic, "Documents", **NO_FILTERS, documents_period=point["index"])

    with st.container(gap=None, key="trend_line"):
        chart = charts.prevalence(
            page.shown(table),
            page.topic,
            page.labels,
            others=others,
            jumps=jumps,
            events=events,
            chapters=page.posterior.chapters(),
        )
        st.altair_chart(
            charts.with_period_picker(chart, own),
            width="stretch",
            key="figure_trend_line",
            alt=caption,
            on_select=clicked,
            selection_mode=PICK,
        )
        page.show(
            charts.document_counts(own), caption, table, "trend", "share over time", printed=chart
        )
    chapters_note(page)
    for jump in jumps.itertuples():
        st.markdown(
            f"**Sudden {'rise' if jump.mean > 0 else 'fall'} in {jump.when}**: {jump.mean:+z.1f} "
            f"percentage points ({page.level:.0%} interval "
            f"{signed_range(jump.lower, jump.upper)}). The probability of a jump is "
            f"{chance(jump.probability)}."
        )
    if crossing := page.details.jump_crossings(jumps):
        st.caption(crossing)
    if len(page.periods) > 1:
        _change(page)
        life_story(page)
        _parts(page)


def _doubts(page: TopicPage) -> None:
    """What the checks hold against this topic, once the chains have had their time."""
    if not page.posterior.finished:
        return
    if doubts := page.details.doubts()[page.topic]:
        seeds = page.posterior.seeds()
        reasons = plain(" ".join(seeds["reason"][seeds["topic"] == page.topic]))
        what = "a part of this" if len(page.details.members[page.topic]) > 1 else "this"
        phrases = ". ".join(DOUBTS[doubt] for doubt in doubts)
        st.warning(f"The checks doubt {what} topic. {phrases}. {reasons} See the Checks page.")


def _change(page: TopicPage) -> None:
    st.subheader("Did it rise?", anchor=False)
    with controls():
        usual = page.details.usual_span()
        start, end = page.pick_two("change", dict(enumerate(page.periods)), usual)
    if start == end:
        st.info("Choose two different periods.")
        return
    table = page.posterior.change(page.periods[start], page.periods[end], page.level)
    row = table.loc[page.topic]
    shares = page.posterior.prevalence(page.level)
    before, after = shares["mean"][shares["topic"] == page.topic].iloc[[start, end]]
    with st.container(horizontal=True, vertical_alignment="top", wrap=False):
        st.markdown(
            f"The probability that this topic rose is **{chance(row['probability'])}**. Its share "
            f"went from {before:.1%} ({page.periods[start]}) to {after:.1%} ({page.periods[end]}), "
            f"a change of {row['mean']:+z.1f} percentage points ({interval(row, page.level)}).",
            width="stretch",
        )
        table = table.assign(start=page.periods[start], end=page.periods[end])
        download_table(page.labelled(table), "change")
        report_button(
            page, "spans", earlier=[page.periods[start]] * 2, later=[page.periods[end]] * 2
        )
    if crossing := page.details.crossings([page.topic], start, end):
        st.warning(f"{crossing} Compare two periods of one chapter, or make each chapter a topic.")
    if page.posterior.model.seasons:
        st.caption("The change includes the cycle, so compare periods at the same point in it.")


def _parts(page: TopicPage) -> None:
    components = page.details.time_parts()
    st.subheader("The trend's parts", anchor=False)
    if len(page.details.design.components) == 1 and components[0].kind == "level":
        st.caption(
            "This model has a level alone, which is the line above. Add a linear trend or a cycle "
            "on the Priors page to see a slope or a seasonal profile."
        )
        return
    with st.spinner("Taking the trend apart"):
        cells = (cell for _ in range(len(components)) for cell in st.columns(2, gap="medium"))
        for component in sorted(components, key=lambda part: part.kind != "season"):
            if component.kind == "season":
                with next(cells):
                    _profile(page, component)
            with next(cells):
                _part(page, component)


def _part(page: TopicPage, component: Component) -> None:
    title, number_format, meaning = _PARTS[component.kind]
    table = page.posterior.trend_parts(component.name, level=page.level)
    st.markdown(f"**{component.name.capitalize()}**")
    chart = charts.part(table, page.topic, title, number_format)
    page.show(
        chart,
        f"{meaning} The band is {page.level:.0%}.",
        table,
        _file_name(component),
        component.name,
    )


def _profile(page: TopicPage, component: Component) -> None:
    lengths = {name: length for length, name in page.details.cycles().items()}
    table = page.posterior.seasonal_profile(lengths[component.name], level=page.level)
    st.markdown(f"**Seasonal profile** ({component.name})")
    caption = f"What the cycle adds to the share in an average turn, with a {page.level:.0%} band."
    chart = charts.seasonal_profile(table, page.topic)
    page.show(chart, caption, table, f"profile_{_file_name(component)}", "seasonal profile")


def _file_name(component: Component) -> str:
    return component.name.replace(" ", "_").replace(".", "_")
