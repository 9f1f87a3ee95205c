"""Sweeps a disturbance's size or end, to show how far the first orders can be trusted."""

import streamlit as st

from oatcore.charts.measures import outlook_chart
from oatcore.model.clock import duration
from oatcore.runtime.jobs import Job
from oatcore.whatif.takes_longer import STEPS, Extent, Outlook, extents_of, outcomes_table, sweep_extent
from pages.session import questions
from pages.session.solving import Answer
from pages.session.waiting import has_waited_for
from pages.widgets.basics import palette, show_chart, show_differences
from pages.widgets.choices import choose


def show_takes_longer(answer: Answer) -> None:
    extents = {extent.label: extent for extent in extents_of(answer.situation.scenario)}
    if not extents:
        st.info("No disturbance in this scenario has a size or an end to sweep.")
        return
    extent = extents[choose("What may change", extents.keys(), key="extent", persist_state="session")]
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        present = round(extent.present)
        usual = max(extent.least, min(present - 15, extent.most - 30)), min(extent.most, present + 30)
        settings, key = range(extent.least, extent.most + 1), f"extent_{hash(extent)}"
        low, high = st.select_slider("Range", settings, usual, extent.in_words, key, width=400, persist_state="session")
        periods = {minutes * 60: f"The next {minutes} min" for minutes in (10, 20, 30, 60)}
        first_s = choose("First orders", periods, 1800, key="first", width=180, persist_state="session")
        starts = st.button("Sweep", key="sweep_extent", type="primary", disabled=low == high)

    def work(job: Job[Outlook]) -> Outlook:
        return sweep_extent(answer.case, extent, low, high, first_s=first_s, on_progress=job.report, stop=job.stop)

    question = answer.key, extent, low, high, first_s
    if not (job := questions.jobs().ask_on_demand("extent", question, work, starts)):
        st.caption("Sweep it to see what it would cost, and how far this plan's first orders stay right.")
        return
    if not has_waited_for(
        job, lambda job: ((job.progress or 0) / (2 * STEPS + 2), f"Settings solved: {job.progress or 0}.")
    ):
        return
    _show_outlook(job.value(), extent)


def _show_outlook(outlook: Outlook, extent: Extent) -> None:
    if not outlook.is_complete:
        st.warning("The sweep was stopped, so the first orders may change sooner than this shows.")
    if not outlook.outcomes:
        return
    changes = [outcome for outcome in (outlook.below, outlook.above) if outcome]
    ends = [extent.in_words(outcome.setting) for outcome in (outlook.outcomes[0], outlook.outcomes[-1])]
    sides = [
        f"change at **{extent.in_words(change.setting)}**" if change else f"hold to {end}"
        for change, end in zip((outlook.below, outlook.above), ends, strict=True)
    ]
    worse, better = ("ends later", "ends sooner") if extent.is_end else ("is larger", "is smaller")
    told = []
    if outlook.outcomes[-1].setting > extent.present:
        told.append(f"If it {worse}, the first orders {sides[1]}.")
    if outlook.outcomes[0].setting < extent.present:
        told.append(f"If it {better}, the first orders {sides[0]}.")
    st.container(key="verdict").markdown(" ".join(told))
    marks = {extent.present: "Now expected"} | {outcome.setting: "Orders change" for outcome in changes}
    chart = outlook_chart(outcomes_table(outlook, extent), marks, extent.is_end, palette())
    show_chart(chart, "outlook", "The cost as the disturbance changes")
    for outcome in changes[::-1]:
        at = extent.in_words(outcome.setting)
        if outcome.kept_cost is None:
            st.markdown(f"**At {at}**, no plan was found that keeps the first orders.")
            continue
        st.markdown(f"**At {at}**, these changes save {duration(outcome.kept_cost - outcome.cost)}.")
        show_differences(outcome.changes, "First orders kept", "Best plan found")
