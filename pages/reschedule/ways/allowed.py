"""Which measures OAT may choose, and the buses that it has."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from oatcore.limits import LONGEST_MIN
from oatcore.model.clock import from_minutes
from oatcore.model.scenario import Scenario
from oatcore.model.wording import by_number
from pages.session import state
from pages.text import distinct, escape
from pages.widgets.choices import choose_if_any
from pages.widgets.mirror import mirror, mirror_field


def _allow(**changes: Any) -> None:
    allowed = replace(state.scenario().allowed, **changes)
    state.change("the change to what is allowed", allowed=allowed, choose_measures=True)


def show_allowed(scenario: Scenario) -> None:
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
