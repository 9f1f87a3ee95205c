"""A scenario's name, time, horizon, district and rules."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from oatcore.errors import InputError, OatError, mistakes_in
from oatcore.limits import LONGEST_MIN
from oatcore.model.clock import clock, parse_clock
from oatcore.model.scenario import USUAL_HORIZON_MIN, Scenario
from oatcore.storage.work.state import WorkState
from oatcore.storage.workspace import saved_name
from oatcore.whatif.variants import on_district
from pages.session import districts, state
from pages.session.waiting import show_error
from pages.widgets.choices import choose_if_any
from pages.widgets.mirror import mirror, mirror_field

_RULES = {
    "route_conflicts": "Keep crossing routes apart",
    "turnarounds": "Wait for the train set at turnarounds",
    "tolerances": "Delay within a delivery commitment is free",
}


def show_settings(scenario: Scenario) -> None:
    st.text_input("Name", **_field("name", scenario.name, "the new name", _name))
    left, right = st.columns(2)
    left.text_input(
        "Time now", help="After midnight, write 24:10.", **_field("start", clock(scenario.start), "the new time", _time)
    )
    minutes: dict[str, Any] = {"min_value": 0.0, "max_value": float(LONGEST_MIN), "format": "%g"}
    horizon = mirror_field(
        "setting-horizon_min", None if scenario.until_recovered else float(scenario.horizon_min), _set_horizon
    )
    right.number_input("Horizon (min)", step=15.0, placeholder="Until it has recovered", **minutes, **horizon)
    if names := districts.names():
        why = "On a variant of the same timetable, the incident is kept. On another, you start from nothing."
        chosen = mirror("district", None, _change_district)
        choose_if_any("District", names, "One that you have imported or edited", help=why, **chosen)
    with st.expander("Rules"):
        early = _field("max_early_min", float(scenario.max_early_min), "the change of rules")
        st.number_input("Trains may run early by (min)", step=1.0, **minutes, **early)
        for name, label in _RULES.items():
            st.checkbox(label, **_field(name, getattr(scenario, name), "the change of rules"))
    if refused := st.session_state.pop("setting-refused", None):
        show_error(refused)
    st.button("Start from an undisturbed day", key="start-afresh", on_click=_start_afresh, args=[scenario])


def _start_afresh(scenario: Scenario) -> None:
    state.begin(WorkState.of_scenario("", Scenario("New scenario", scenario.district, scenario.start)))


def _change_district(name: str | None) -> None:
    try:
        if name is not None:
            state.rewrite("the change of district", on_district(state.any_work().scenario, districts.load(name)))
    except OatError as error:
        st.session_state["setting-refused"] = error


def _field(name: str, value: object, what: str, read: Callable[[Any], Any] = lambda typed: typed) -> dict[str, Any]:
    def take(typed: object) -> None:
        try:
            state.rewrite(what, replace(state.any_work().scenario, **{name: read(typed)}))
        except InputError as error:
            st.session_state["setting-refused"] = error

    return mirror_field(f"setting-{name}", value, take)


def _set_horizon(minutes: float | None) -> None:
    horizon_min = USUAL_HORIZON_MIN if minutes is None else minutes
    state.change("the new horizon", horizon_min=horizon_min, until_recovered=minutes is None)


def _name(typed: str) -> str:
    if not (name := saved_name(typed)):
        raise InputError("The scenario needs a name.")
    return name


def _time(typed: str) -> int:
    with mistakes_in(f"“Time now” is “{typed}”"):
        return parse_clock(typed)
