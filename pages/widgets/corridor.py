"""The corridor and the hour that the graphs show. They stay from page to page, until the incident changes."""

from functools import partial

import streamlit as st

from oatcore.analysis.corridors import Corridor, corridor_between, incident_corridor
from oatcore.charts.time_distance.chart import LONGEST_WINDOW_S
from oatcore.errors import InputError
from oatcore.limits import MOST_UNDONE
from oatcore.model.clock import clock
from oatcore.model.scenario import Scenario
from oatcore.model.situation import Situation
from oatcore.storage.work.state import LIVE
from pages.session import state
from pages.text import escape
from pages.widgets.choices import choose, station_names
from pages.widgets.mirror import mirror

_ENDS = {"corridor_from": "From", "corridor_to": "To"}
_LIVE_DRIFT_S = 900


def current_corridor(situation: Situation) -> Corridor:
    if _incident(situation.scenario) not in st.session_state.get("corridor_of", ()):
        st.session_state["corridor"] = incident_corridor(situation).ends
        st.session_state["corridor_of"] = [_incident(situation.scenario)]
        st.session_state.pop("window", None)
    try:
        return corridor_between(situation.scenario.district, *st.session_state["corridor"])
    except InputError:  # The district's files have changed.
        return incident_corridor(situation)


def _incident(scenario: Scenario) -> object:
    disturbances = () if state.any_work().source == LIVE else scenario.disturbances  # A feed keeps changing them.
    return state.scenario_key(), disturbances, tuple(scenario.district.network.stations)


def keep_view(scenario: Scenario) -> None:
    """Keeps the graph's view for a question that was changed from the graph, also when that is undone."""
    st.session_state["corridor_of"] = [*st.session_state.get("corridor_of", ())[-MOST_UNDONE:], _incident(scenario)]


def steady_window(usual: tuple[int, int], around: int | None) -> tuple[int, int]:
    """The period to show. Once the planner is at work a new plan does not move it, since the zoom would be lost."""
    known, window = st.session_state.get("window", (None, None))
    is_near = window and state.is_live() and abs(window[0] - usual[0]) < _LIVE_DRIFT_S
    if not (window and known == around and (work := state.tab().work) and (work.bookmark or is_near)):
        st.session_state["window"] = around, (window := usual)
    return window[0], window[1]


def show_corridor(corridor: Corridor) -> None:
    st.session_state["corridor"] = corridor.ends


def choose_corridor(situation: Situation) -> Corridor:
    """The corridor to show, with a box for each of its ends."""
    corridor, names = current_corridor(situation), station_names(situation.network)
    for (key, label), end in zip(_ENDS.items(), corridor.ends, strict=True):
        labels = {station: f"{label} {name}" for station, name in names.items()}
        chosen = mirror(key, end, partial(_take_end, situation, corridor, key))
        choose(label, labels, end, hides_label=True, width=200, **chosen)
    return corridor


def show_time(time: int) -> None:
    st.session_state["around"] = state.scenario_key(), time


def current_hour() -> int | None:
    """The time that the graph should show, if the planner has chosen one."""
    scenario, around = st.session_state.get("around", (None, None))
    return int(around) if scenario == state.scenario_key() else None


def choose_hour(situation: Situation) -> int | None:
    """The current hour. A plan for many hours gets a box to move through them."""
    around = current_hour()
    if situation.end - situation.start > LONGEST_WINDOW_S:
        hours = range(situation.start // 3600 * 3600 + 3600, situation.end + 1, 3600)
        shown = min(hours, key=lambda hour: abs(hour - (around or 0)))
        chosen = mirror("hour", shown, show_time)
        choose("Around", hours, shown, format_func=clock, hides_label=True, width=90, **chosen)
    return around


def _take_end(situation: Situation, before: Corridor, changed: str, station: str) -> None:
    first, last = (station if key == changed else end for key, end in zip(_ENDS, before.ends, strict=True))
    if first == last:  # Choosing the other end turns the graph over.
        last, first = before.ends
    try:
        show_corridor(corridor_between(situation.scenario.district, first, last))
    except InputError as error:
        st.toast(escape(error), icon=":material/error:")
