"""Which measures OAT may choose, and the buses that it has."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from oatcore.blockage.decisions import without_measures
from oatcore.errors import InputError, mistakes_in
from oatcore.limits import LONGEST_MIN, MOST_BUSES, MOST_SEATS
from oatcore.model.clock import clock, from_minutes, parse_clock
from oatcore.model.measures import Allowed, Remedy
from oatcore.model.scenario import Scenario, Weights
from oatcore.model.wording import by_number
from oatcore.planning.reschedule import has_ways
from pages.session import questions, state
from pages.text import distinct, escape
from pages.widgets.basics import errors_shown
from pages.widgets.choices import choose_if_any
from pages.widgets.mirror import mirror, mirror_field

_REMEDIES = {
    Remedy.TURN: "Turn trains short",
    Remedy.CANCEL: "Cancel trains",
    Remedy.SKIP_STOP: "Skip stops",
    Remedy.EXTRA_STOP: "Add stops",
    Remedy.DIVERT: "Divert trains",
    Remedy.BUS: "Run buses",
    Remedy.RETURN_SET: "Bring sets back",
    Remedy.RETIME: "Retime for works",
}


def show_what_oat_may_do(scenario: Scenario) -> None:
    allowed = scenario.allowed
    limits = len(allowed.forbid) + len(allowed.keep)
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        buses = st.popover(f"Buses: {allowed.buses or 'none'}", key="give_buses", size="small", on_change="rerun")
        title = f"Forbidden: {limits}" if limits else "What is allowed"
        rules = st.popover(title, key="allowed", size="small", on_change="rerun")
        if not has_ways(scenario):
            st.button("Let OAT choose", key="choose_measures", size="small", on_click=_leave_to_oat)
    if buses.open:
        with buses:
            _show_buses(allowed)
    if rules.open:
        with rules, st.container(width=460):
            _show_allowed(scenario)


def allow(**changes: Any) -> None:
    """Changes what is allowed, and has the ways weighed afresh, since the one in use may no longer be among them."""
    scenario = state.scenario()
    with suppress(InputError):
        scenario = without_measures(questions.situation_of(scenario)).scenario
    allowed = replace(scenario.allowed, **changes)
    state.ask("the change to what is allowed", replace(scenario, allowed=allowed, choose_measures=True))


def _leave_to_oat() -> None:
    weights = state.scenario().weights
    priced = replace(weights, cancelled_leg=weights.cancelled_leg or Weights().cancelled_leg)
    state.change("leaving the measures to OAT", choose_measures=True, weights=priced)


def _show_buses(allowed: Allowed) -> None:
    with st.form(f"buses_{hash(allowed)}", border=False), errors_shown():
        with st.container(horizontal=True):
            count = st.number_input("Buses", 0, MOST_BUSES, allowed.buses, width=130)
            seats = st.number_input("Seats in each", 1, MOST_SEATS, allowed.bus_seats, width=130)
            since = "" if allowed.buses_from is None else clock(allowed.buses_from)
            typed = st.text_input("They can come at", since, placeholder="Within 30 min", width=130)
        st.caption("OAT runs them only where that pays. It needs the trains' loads, or the demand, to tell.")
        if st.form_submit_button("Plan with these buses", key="use_buses", type="primary"):
            with mistakes_in(f"“They can come at” is “{typed}”"):
                allow(buses=count, bus_seats=seats, buses_from=parse_clock(typed) if typed.strip() else None)
            st.rerun()


def _forbid(remedy: Remedy, is_allowed: bool) -> None:
    others = [each for each in state.scenario().allowed.forbid if each != remedy]
    allow(forbid=tuple(others if is_allowed else [*others, remedy]))


def _show_allowed(scenario: Scenario) -> None:
    trains, allowed = scenario.district.trains, scenario.allowed
    stations = distinct({key: s.name for key, s in scenario.district.network.stations.items() if not s.is_block_post})
    categories = sorted({train.category for train in trains.values()} - {""})
    with st.container(horizontal=True, gap="xsmall"):
        for remedy, label in _REMEDIES.items():
            may = mirror_field(f"may_{remedy}", remedy not in allowed.forbid, partial(_forbid, remedy))
            st.checkbox(label, width=145, **may)
    left, right = st.columns(2)
    turn_at = mirror("turn_at", [at for at in allowed.turn_at if at in stations], lambda at: allow(turn_at=tuple(at)))
    left.multiselect(
        "Turn trains only at", stations, format_func=stations.__getitem__, placeholder="Any station", **turn_at
    )
    keep = mirror("kept_whole", list(allowed.keep), lambda names: allow(keep=tuple(names)))
    names = [*categories, *sorted(trains, key=by_number)]
    right.multiselect("Leave as timetabled", names, placeholder="Categories or trains", **keep)
    turn_min = mirror_field(
        "turn_min",
        None if allowed.turn_s is None else allowed.turn_s / 60,
        lambda minutes: allow(turn_s=None if minutes is None else from_minutes(minutes)),
    )
    shortest = "The district's shortest"
    left.number_input(
        "Minutes to turn a set", 0.0, float(LONGEST_MIN), step=1.0, format="%g", placeholder=shortest, **turn_min
    )
    freight = mirror_field("cancels_freight", allowed.cancel_freight, lambda may: allow(cancel_freight=may))
    right.checkbox("Freight may be cancelled", **freight)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        station = choose_if_any("A spare set stands at", stations, width=170)
        category = choose_if_any("For", categories, width=130)
        if st.button("Add the spare", disabled=not (station and category)):
            allow(spares=(*allowed.spares, (station, category)))
            st.rerun()
        for number, (station, category) in enumerate(allowed.spares):
            remove = partial(allow, spares=allowed.spares[:number] + allowed.spares[number + 1 :])
            label = escape(f"{category} at {stations.get(station, station)}")
            st.button(label, f"spare_{number}", icon=":material/close:", on_click=remove)
