"""Which view is open beside the graph on Reschedule."""

from enum import StrEnum
from typing import NoReturn

import streamlit as st

from oatcore.analysis.horizon import last_opening
from oatcore.model.scenario import Scenario
from oatcore.storage.work.state import LIVE
from pages.session import state


class View(StrEnum):
    ORDERS = "Orders"
    TROUBLE = "Trouble"
    WAYS = "Ways"
    CLOCK = "Clock"
    WHAT_IF = "What if"
    SHARE = "Share"


def is_blocked(scenario: Scenario) -> bool:
    return last_opening(scenario) > scenario.start or bool(scenario.measures)


def current_view() -> View:
    """The view that the planner has chosen since they last opened something, or else the usual one."""
    if st.session_state.get("view_of", (None, None))[0] != state.tab().key:
        open_view(usual_view())
    return View(st.session_state["view_of"][1])


def usual_view() -> View:
    here = state.tab()
    if here.key == LIVE:
        return View.ORDERS if here.work else View.CLOCK
    return View.WAYS if here.work and is_blocked(here.work.state.scenario) else View.ORDERS


def open_view(view: View) -> None:
    st.session_state["view_of"] = state.tab().key, view


def go_to_view(view: View) -> NoReturn:
    """Opens a view from any page."""
    open_view(view)
    st.switch_page("pages/reschedule/page.py")
