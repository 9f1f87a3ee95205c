"""What the planner has picked: a train, and perhaps a place on its run or an order to it."""

from typing import NamedTuple

import streamlit as st

from oatcore.model.situation import Event
from pages.session import state
from pages.session.solving import Answer


class Pick(NamedTuple):
    """A picked train, `at` an event's index. For an order it has the `other` train, and its answer's key as `plan`."""

    train: str
    at: int | None = None
    other: str | None = None
    action: str | None = None  # How to overrule that order.
    plan: str | None = None

    def event(self, answer: Answer) -> Event | None:
        events = answer.situation.runs[self.train].events
        return events[self.at] if self.at is not None and self.at < len(events) else None


def picked(answer: Answer) -> Pick | None:
    pick: Pick | None
    scenario, pick = st.session_state.get("pick", (None, None))
    if pick is None or scenario != state.scenario_key() or pick.train not in answer.situation.runs:
        return None
    return pick if pick.plan in (None, answer.key) else Pick(pick.train)


def picked_station(answer: Answer) -> str | None:
    scenario, station = st.session_state.get("station", (None, None))
    return station if scenario == state.scenario_key() and station in answer.situation.network.stations else None


def pick_station(station: str | None) -> None:
    st.session_state["station"] = state.scenario_key(), station


def pick(new: Pick | None) -> None:
    st.session_state["pick"] = state.scenario_key(), new
