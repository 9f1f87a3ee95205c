"""The open incident on two variants of a district."""

import streamlit as st

from oatcore.analysis.happened import what_happened
from oatcore.errors import mistakes_in
from oatcore.model.scenario import Scenario
from oatcore.model.situation import Situation
from oatcore.planning.reschedule import reschedule
from oatcore.report.tables import minutes_column, table_of
from oatcore.result import TIME_LIMIT_S
from oatcore.runtime.jobs import Job
from oatcore.solvers.proof import prove
from oatcore.whatif.variants import Solved, on_variant, variant_figures, variant_trains
from pages.districts.draft import DistrictDraft
from pages.session import districts, questions, state
from pages.session.waiting import await_job
from pages.text import escape
from pages.widgets.robustness import compare_robustness
from pages.widgets.tables import show_list, show_table

_OPEN, _EDITED, _SAVED = "The open scenario's district", "As edited here", "Saved · "
_SIDES = ("First", "Second")
_PROOF_S = 3


def compare_variants(draft: DistrictDraft) -> None:
    scenario = state.scenario()
    st.markdown(escape(f"{scenario.name}. {what_happened(questions.situation_of(scenario))}"))
    asked = _choose_variants(scenario, draft)
    situations = [_situation(side, each) for side, each in zip(_SIDES, asked, strict=True)]
    if (key := tuple(map(questions.fingerprint, asked)))[0] == key[1]:
        st.caption("The two are the same. Change a table or a train, or choose a saved variant.")
        return
    job = questions.jobs().ask("variants", key, lambda job: _solve(situations, job))
    await_job(job, lambda job: (job.seconds / (2 * TIME_LIMIT_S), "Solving the incident on both."))
    if job.was_stopped:
        st.button("Solve again", on_click=questions.jobs().forget, args=("variants", key))
    one, other = job.value()
    left, right = st.columns(2, gap="large")
    with left:
        figures = table_of(variant_figures(one, other), what="Checked plans", one="First", other="Second")
        show_list(figures, "variant-figures")
    with right:
        if (trains := variant_trains(one, other)).empty:
            st.markdown("Every train has the same delay on both.")
        else:
            first, second, change = map(minutes_column, ("First", "Second", "Change"))
            delays = table_of(trains, train="Train", one_s=first, other_s=second, change_s=change)
            show_table(delays, "variant-trains")
    st.caption("Each delay is at the train's last station, against that variant's own timetable.")
    compare_robustness({"First": (one[0], one[1].plan), "Second": (other[0], other[1].plan)})
    for about in sorted({each.district.about for each in asked} - {"", draft.district.about}):
        st.caption(escape(about))
    with st.container(horizontal=True):
        for side, (situation, _) in zip(_SIDES, (one, other), strict=True):
            if st.button(f"Open the {side.lower()}", key=f"open-{side}"):
                state.rewrite("the change of district", situation.scenario)
                st.switch_page("pages/reschedule/page.py")


def _choose_variants(scenario: Scenario, draft: DistrictDraft) -> list[Scenario]:
    at_hand = {_OPEN: scenario.district, _EDITED: draft.district}
    choices = [*at_hand, *(_SAVED + name for name in districts.names())]
    chosen = [
        column.selectbox(side, choices, index, key=f"variant-{side}", filter_mode="contains", persist_state="session")
        for index, (side, column) in enumerate(zip(_SIDES, st.columns(2, gap="large"), strict=True))
    ]
    return [on_variant(scenario, at_hand.get(name) or districts.load(name.removeprefix(_SAVED))) for name in chosen]


def _situation(side: str, scenario: Scenario) -> Situation:
    with mistakes_in(f"The incident does not fit the {side.lower()}"):
        return questions.situation_of(scenario)


def _solve(situations: list[Situation], job: Job[list[Solved]]) -> list[Solved]:
    cases = [reschedule(situation.scenario, stop=job.stop) for situation in situations]
    return [(case.situation, prove(case.situation, case.result, time_limit=_PROOF_S, stop=job.stop)) for case in cases]
