"""Running the service in a blockage: what is allowed, the ways on offer, and a way of the planner's own."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from oatcore.blockage.measures import without_measures
from oatcore.blockage.options import options_of
from oatcore.blockage.service import Parts, parts_in_words, parts_run
from oatcore.limits import LONGEST_MIN
from oatcore.model.clock import from_minutes
from oatcore.model.scenario import Scenario
from oatcore.model.wording import by_number
from oatcore.planning.ways import own_way
from pages.measures.consequences import show_consequences
from pages.session import questions, solving, state
from pages.session.solving import Answer
from pages.session.waiting import await_job
from pages.text import distinct, escape
from pages.widgets.basics import errors_shown
from pages.widgets.choices import choose, choose_if_any
from pages.widgets.mirror import mirror, mirror_field
from pages.widgets.ways import is_blocked, show_way, show_ways


def show_service() -> None:
    if not is_blocked(scenario := state.any_work().scenario):
        st.info("Trains are turned short of a closure, and nothing is closed in this scenario.")
        st.page_link("pages/editor/page.py", label="Add a closure", icon=":material/edit:")
        return
    with st.expander("What is allowed"):
        _show_allowed(scenario)
    show_ways(answer := solving.current())
    if st.toggle("Make a way of your own", key="own_way"):
        with errors_shown():
            _show_own(answer)
    show_consequences(answer)


def _allow(**changes: Any) -> None:
    allowed = replace(state.scenario().allowed, **changes)
    state.change("the change to what is allowed", allowed=allowed, choose_measures=True)


def _show_allowed(scenario: Scenario) -> None:
    trains, allowed = scenario.district.trains, scenario.allowed
    stations = distinct({key: s.name for key, s in scenario.district.network.stations.items() if s.has_switches})
    categories = sorted({train.category for train in trains.values()} - {""})
    left, right = st.columns(2)
    turn_at = mirror("turn_at", [at for at in allowed.turn_at if at in stations], lambda at: _allow(turn_at=tuple(at)))
    left.multiselect(
        "Turn trains only at", stations, format_func=stations.__getitem__, placeholder="Any station", **turn_at
    )
    keep = mirror("kept_whole", list(allowed.keep), lambda names: _allow(keep=tuple(names)))
    names = [*categories, *sorted(trains, key=by_number)]
    right.multiselect("Never turn or cancel", names, placeholder="Categories or trains", **keep)
    turn_min = mirror_field(
        "turn_min",
        None if allowed.turn_s is None else allowed.turn_s / 60,
        lambda minutes: _allow(turn_s=None if minutes is None else from_minutes(minutes)),
    )
    shortest = "The district's shortest"
    left.number_input(
        "Minutes to turn a set", 0.0, float(LONGEST_MIN), step=1.0, format="%g", placeholder=shortest, **turn_min
    )
    freight = mirror_field("cancels_freight", allowed.cancel_freight, lambda may: _allow(cancel_freight=may))
    right.checkbox("Freight may be cancelled", **freight)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        station = choose_if_any("A spare set stands at", stations, width=220)
        category = choose_if_any("For", categories, width=180)
        if st.button("Add the spare", disabled=not (station and category)):
            _allow(spares=(*allowed.spares, (station, category)))
            st.rerun()
        for number, (station, category) in enumerate(allowed.spares):
            remove = partial(_allow, spares=allowed.spares[:number] + allowed.spares[number + 1 :])
            label = escape(f"{category} at {stations.get(station, station)}")
            st.button(label, f"spare_{number}", icon=":material/close:", on_click=remove)


def _show_own(answer: Answer) -> None:
    """A form with what each train runs, which starts from the way that is in use."""
    situation, wanted = without_measures(answer.situation), dict[str, Parts]()
    with st.form("own_form", border=False):
        with st.container(horizontal=True, gap="xsmall"):
            for train, options in options_of(situation).items():
                in_use = parts_run(situation.runs[train], answer.situation)
                labels = {parts: f"{train} {parts_in_words(situation, train, parts)}" for parts in (*options, in_use)}
                with st.container(key=f"own_train_{len(wanted)}", width=330):
                    wanted[train] = choose(escape(train), labels, in_use, hides_label=True)
        starts = st.form_submit_button("Solve it", type="primary")
    key = answer.key, tuple(wanted.items())
    if not (starts or questions.jobs().find("own way", key)):
        return
    service, scenario = own_way(situation, wanted)
    work = partial(solving.plan, replace(scenario, choose_measures=False), state.work().step)
    if job := questions.jobs().ask_on_demand("own way", key, work, starts):
        await_job(job, solving.describe_search)
        with st.container(key="own_result"):
            show_way(job.value(), answer, "Your own")
            for train, parts in (item for item in service.changed if item[1] != wanted.get(item[0])):
                st.caption(escape(f"For want of a set, train {train} {parts_in_words(situation, train, parts)}."))
