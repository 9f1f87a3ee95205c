"""Sweeps one weight, to show which plans there are to choose between."""

from dataclasses import replace

import streamlit as st

from oatcore.charts.trade_offs import MEASURES, flips_chart, trade_off_chart
from oatcore.model.clock import duration
from oatcore.planning.case import Case
from oatcore.runtime.jobs import Job
from oatcore.whatif.sweeps import MOST_SOLVES, Sweep, SweepPlan, option_in_use, options_table, sweep
from oatcore.whatif.weights import DIALS, SERVICE_DIALS, category_dials, train_dial
from pages.session import questions, solving, state
from pages.session.solving import Answer
from pages.session.waiting import has_waited_for
from pages.widgets.basics import offer_row, palette, show_chart
from pages.widgets.choices import choose
from pages.widgets.weights import trains_to_plan

TRADED = {"track_change": "track_changes", "missed_connection": "dropped_connections", "late_train": "late_trains"}


def show_sweep(answer: Answer) -> None:
    case, scenario = solving.as_case(answer), answer.situation.scenario
    offered = [*DIALS, *SERVICE_DIALS, *category_dials(scenario.district), *map(train_dial, trains_to_plan(scenario))]
    dials = {dial.label: dial for dial in offered if dial.is_price}

    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        dial = dials[choose("Weight", dials.keys(), key="swept", width=300, persist_state="session")]
        ends, form, key = (0.0, float(dial.most)), f"%g {dial.unit}", f"range_{dial.field}"
        low, high = st.slider("Range", *ends, ends, float(dial.step), form, key, width=300, persist_state="session")
        starts = st.button("Sweep", key="sweep", type="primary", disabled=low == high)

    def work(job: Job[Sweep]) -> Sweep:
        return sweep(case, dial, low, high, on_progress=job.report, stop=job.stop)

    def adopt(option: SweepPlan) -> None:
        planned = Case(questions.situation_of(replace(scenario, weights=option.weights)), option.result)
        state.adopt("the adopted plan", replace(state.scenario(), weights=option.weights), planned)

    def setting(value: float) -> str:
        return f"{round(value, 2):g} {dial.unit}"

    # The swept weight's own setting is no part of the question, so adopting a plan keeps the sweep.
    question = questions.fingerprint(replace(scenario, weights=dial.turn(scenario.weights, 0))), dial, low, high
    if not (job := questions.jobs().ask_on_demand("sweep", question, work, starts)):
        st.caption("Sweep a weight to see which plans there are, and where the choice between them flips.")
        return
    if not has_waited_for(
        job, lambda job: ((job.progress or 0) / MOST_SOLVES, f"Sweeping. Settings solved: {job.progress or 0}.")
    ):
        return
    options = job.value().options
    table = options_table(options)
    flips = ", ".join(setting(option.since) for option in options[1:])
    told = f"The choice flips at **{flips}**." if flips else f"One plan is best from {setting(low)} to {setting(high)}."
    if not job.value().is_complete:
        told += " The sweep ended early, so there may be more plans between these."
    st.container(key="flips").markdown(told)
    if flips:
        measures = list(MEASURES)[1:]
        against = TRADED.get(dial.field) or max(measures, key=lambda measure: table[measure].nunique())
        chart = trade_off_chart(table, against, palette())
        show_chart(chart, "trade_off", f"Total delay against {MEASURES[against]}")
        show_chart(flips_chart(table, f"{dial.label} ({dial.unit})", palette()), "flip_chart", "Where each plan wins")

    used = option_in_use(options, answer.situation, answer.result)
    if not used:
        st.caption(f"The plan in use is none of these. It is for {setting(dial.read(scenario.weights))}.")
    with st.container(gap="xsmall"):
        for name, option in zip(table["plan"], options, strict=True):
            figures, in_use = option.figures, option is used
            told = (
                f"Total delay {duration(figures.total_delay_s)} · Late trains {figures.late_trains} · Worst "
                f"{duration(figures.worst_delay_s)} · Track changes {figures.track_changes} · Dropped connections "
                f"{figures.dropped_connections}"
            )
            title = f"**Plan {name}**: {setting(option.since)} to {setting(option.until)}"
            with offer_row(f"option_{name}", title, told):
                label = "In use" if in_use else "Adopt"
                st.button(label, key=f"adopt_{name}", size="small", disabled=in_use, on_click=adopt, args=(option,))
