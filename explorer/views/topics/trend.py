"""The Trend tab: one topic over time, its chapters, whether it rose, and the parts of its DLM."""

from itertools import pairwise

import streamlit as st

from dltm_core.model.design import Component
from dltm_core.posterior.diagnostics.reliability import DOUBTS
from dltm_core.posterior.editing import Editor
from dltm_core.posterior.notes import crossings, jump_crossings, later_chapters
from dltm_core.posterior.prevalence.trends import cycles, time_parts
from dltm_core.posterior.zoom import fitted_ids
from dltm_core.support.messages import chance
from dltm_core.support.validation import LONGEST_NAME
from explorer import state
from explorer.charts import trends as charts
from explorer.charts.notes import chapters_note, doubts, speaker_note
from explorer.messages import plain
from explorer.results import LIFESPAN, Figure, file_stem, of_topics
from explorer.views.topics.documents import NO_FILTERS
from explorer.views.topics.page import TopicPage, beside, controls, on_click, refusals
from explorer.views.topics.questions import report_button
from explorer.views.topics.refine import split_topic
from explorer.views.topics.zoom import open_button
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
    with beside():
        words = page.posterior.summary(n=12).set_index("topic")["words"][page.topic]
        st.markdown(plain(words), width="stretch")
        open_button(page.zoom, page.topic)
    _doubts(page)
    if note := speaker_note(page.posterior, page.topic):
        st.info(plain(note), icon=":material/record_voice_over:")
    with st.spinner("Working out the band"):
        figure = page.trend(page.topic, band, others)
    figure = figure.with_note(" Click a period to read its documents.")
    own = of_topics(figure.table, [page.topic])

    def clicked(point: dict[str, int]) -> None:
        page.open(page.topic, "Documents", **NO_FILTERS, documents_period=point["index"])

    with st.container(gap=None, key="trend_line"):
        chart = charts.with_period_picker(figure.chart, own)
        options = on_click("trend_line", clicked)
        st.altair_chart(chart, width="stretch", alt=figure.caption, **options)
        page.show(figure._replace(chart=charts.document_counts(own)), printed=figure.chart)
    if note := chapters_note(page.posterior, page.topic):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(plain(note), width="stretch")
            if len(fitted_ids(page.posterior, page.topic)) == 1:
                _chapter_actions(page)
    jumps = of_topics(page.likely_jumps(), [page.topic])
    for _, jump in jumps.iterrows():
        st.markdown(
            f"**Sudden {'rise' if jump['mean'] > 0 else 'fall'} in {jump['when']}**: "
            f"{jump['mean']:+z.1f} percentage points ({page.interval(jump)}). The probability of a "
            f"jump is {chance(jump['probability'])}."
        )
    if crossing := jump_crossings(page.posterior, jumps):
        st.caption(crossing)
    if len(page.periods) > 1:
        _change(page)
        st.subheader("Its lifespan", anchor=False)
        st.markdown(_life_story(*page.lifespan_rows().loc[page.topic]))
        st.caption(f"{LIFESPAN} In brackets are {page.band} intervals.")
        _parts(page)


def _life_story(rise: str, peak: str, fall: str) -> str:
    if not rise and not fall:
        return f"It neither rose nor fell clearly within the span. It was highest in {peak}."
    if not fall:
        return f"It rose in {rise} and peaked in {peak}. It has no clear fall within the span."
    if not rise:
        return f"It has no clear rise within the span. It peaked in {peak} and fell in {fall}."
    return f"It rose in {rise}, peaked in {peak} and fell in {fall}."


def _doubts(page: TopicPage) -> None:
    """What the checks hold against this topic, once the chains have had their time."""
    if not page.posterior.finished:
        return
    if own := doubts(page.posterior)[page.topic]:
        seeds = page.posterior.seeds()
        reasons = plain(" ".join(seeds["reason"][seeds["topic"] == page.topic]))
        what = "a part of this" if len(page.posterior.members[page.topic]) > 1 else "this"
        phrases = ". ".join(DOUBTS[doubt] for doubt in own)
        st.warning(f"The checks doubt {what} topic. {phrases}. {reasons} See the Checks page.")


def _chapter_actions(page: TopicPage) -> None:
    posterior, topic = page.posterior, page.topic
    firsts = [0, *later_chapters(posterior, [topic])["first"]]
    ends = pairwise([*firsts, len(page.periods)])
    chapters = list(zip(ends, Editor(posterior).names(topic)[1], strict=True))
    with st.container(horizontal=True, width="content", wrap=False):
        with st.popover("Name the chapters"), st.form("topics_chapters", border=False):
            names = [
                st.text_input(
                    f"From {page.periods[first]} to {page.periods[stop - 1]}",
                    name,
                    key=f"topics_chapter_{posterior.directory}_{topic}_{first}_{name}",
                    max_chars=LONGEST_NAME,
                    placeholder="Empty for its own words",
                    width=320,
                )
                for (first, stop), name in chapters
            ]
            saved = st.form_submit_button("Save the names")
        split = st.button(
            "Make each a topic",
            disabled=not page.posterior.finished,
            help="Starts a new run, in which each chapter is a topic of its own. This run is kept.",
        )
    with refusals():
        if saved:
            for ((first, _), before), name in zip(chapters, names, strict=True):
                if name != before:
                    posterior.rename({(topic, page.periods[first]): name})
            st.rerun()
        if split:
            split_topic(state.require_run(), topic, len(chapters))


def _change(page: TopicPage) -> None:
    st.subheader("Did it rise?", anchor=False)
    with controls():
        start, end = page.pick_two("change", page.usual_span)
    if start == end:
        st.info("Choose two different periods.")
        return
    first, last = page.periods[start], page.periods[end]
    table = page.posterior.change(first, last, page.level)
    row = table.loc[page.topic]
    shares = page.posterior.prevalence(page.level)
    before, after = shares["mean"][shares["topic"] == page.topic].iloc[[start, end]]
    with beside("top"):
        st.markdown(
            f"The probability that this topic rose is **{chance(row['probability'])}**. Its share "
            f"went from {before:.1%} ({first}) to {after:.1%} ({last}), "
            f"a change of {row['mean']:+z.1f} percentage points ({page.interval(row)}).",
            width="stretch",
        )
        download_table(page.labelled(table.assign(start=first, end=last)), "change")
        report_button(page, "spans", earlier=[first, first], later=[last, last])
    if crossing := crossings(page.posterior, [page.topic], start, end):
        st.warning(f"{crossing} Compare two periods of one chapter, or make each chapter a topic.")
    if page.posterior.model.seasons:
        st.caption("The change includes the cycle, so compare periods at the same point in it.")


def _parts(page: TopicPage) -> None:
    model = page.posterior.model
    components = time_parts(model, len(page.periods))
    st.subheader("The trend's parts", anchor=False)
    if [part.kind for part in components] == ["level"] and not model.covariates:
        st.caption(
            "This model has a level alone, which is the line above. Add a linear trend or a cycle "
            "on the Priors page to see a slope or a seasonal profile."
        )
        return
    lengths = {name: length for length, name in cycles(model, len(page.periods)).items()}
    with st.spinner("Taking the trend apart"):
        cells = (cell for _ in range(len(components)) for cell in st.columns(2, gap="medium"))
        for component in sorted(components, key=lambda part: part.kind != "season"):
            if component.kind == "season":
                with next(cells):
                    st.markdown(f"**Seasonal profile** ({component.name})")
                    length = lengths[component.name]
                    page.show(page.seasonal_profile(page.topic, length, component.name))
            with next(cells):
                _part(page, component)


def _part(page: TopicPage, component: Component) -> None:
    title, number_format, meaning = _PARTS[component.kind]
    table = page.posterior.trend_parts(component.name, level=page.level)
    st.markdown(f"**{component.name.capitalize()}**")
    chart = charts.part(table, page.topic, title, number_format)
    caption = f"{meaning} The band is {page.band}."
    page.show(Figure(chart, caption, table, file_stem(component.name), component.name))
