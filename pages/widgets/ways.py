"""The ways to run the service in a blockage, each with its figures and a button to take it."""

from dataclasses import replace

import streamlit as st

from oatcore.analysis.figures import figures_of
from oatcore.analysis.horizon import last_opening
from oatcore.blockage import passengers
from oatcore.model.clock import duration
from oatcore.model.scenario import Scenario, Weights
from oatcore.planning.case import Case
from oatcore.planning.reschedule import has_ways
from oatcore.storage.work.state import Origin
from pages.session import state
from pages.session.solving import Answer
from pages.text import escape


def is_blocked(scenario: Scenario) -> bool:
    return last_opening(scenario) > scenario.start or bool(scenario.measures)


def show_ways(answer: Answer) -> None:
    case, asked = answer.case, state.scenario()
    with st.container(gap="xxsmall", key="ways"):
        if answer.searching and has_ways(asked):
            st.caption("Looking for ways to run the service. The best so far:")
        if case.other_ways or case.scenario.measures or not has_ways(asked):
            for way in (case, *case.other_ways):
                show_way(way, answer)
        elif answer.origin is Origin.SEARCH and not answer.searching:
            st.caption("No turn or cancellation was found that would lower the cost.")
        if not has_ways(asked):
            st.button("Let OAT choose the measures", key="choose_measures", type="tertiary", on_click=_leave_to_oat)


def show_way(way: Case, answer: Answer, title: str = "") -> None:
    situation, figures = way.situation, figures_of(way.situation, way.result.plan)
    told = [f"Cost {duration(figures.cost)}", f"Delay {duration(figures.total_delay_s)}"]
    told += [f"Late trains {figures.late_trains}", f"Cancelled {figures.cancelled_in_words}"]
    if figures.cancelled_legs and passengers.has_loads(situation):
        told.append(f"Rides cut {passengers.rides_cut(situation):,}")
    if not (is_in_use := way is answer.case) and way.result.is_cut_short:
        told.append("The time limit cut the search short")
    if not (title or is_in_use) and way.way == answer.case.way:  # Measures that have taken effect are in every way.
        is_less = len(way.scenario.measures) < len(answer.case.scenario.measures)
        title = f"The same, with {'fewer' if is_less else 'more'} measures"
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall"):
        # Keyed by its measures, so that a click never adopts a way that has just taken this one's place.
        label, key = "In use" if is_in_use else "Adopt", f"way_{hash((title, way.scenario.measures))}"
        st.button(label, key=key, size="small", disabled=is_in_use, on_click=_adopt, args=(way, answer.case))
        st.markdown(f"**{escape(title or way.way)}** · {escape(' · '.join(told))}", width="stretch")


def _adopt(way: Case, in_use: Case) -> None:
    """Makes a way the planner's choice, which stands until they leave the measures to OAT again."""
    asked = replace(state.scenario(), measures=way.scenario.measures, past=way.scenario.past, choose_measures=False)
    others = (other for other in (in_use, *in_use.other_ways) if other.scenario.measures != way.scenario.measures)
    listed = tuple(replace(other, other_ways=()) for other in others)
    state.adopt(f"“{way.way}”", asked, replace(way, other_ways=listed), Origin.TRIAL)


def _leave_to_oat() -> None:
    weights = state.scenario().weights
    priced = replace(weights, cancelled_leg=weights.cancelled_leg or Weights().cancelled_leg)
    state.change("leaving the measures to OAT", choose_measures=True, weights=priced)
