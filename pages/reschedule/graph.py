"""The time-distance graph and its controls."""

from dataclasses import replace
from functools import partial

import streamlit as st

from oatcore.analysis.conflicts import if_nobody_acts
from oatcore.analysis.corridors import Corridor, corridor_through
from oatcore.charts.time_distance.chart import COLOURINGS, PICK, View, names_px, window_of
from oatcore.charts.time_distance.handles import Handle, departures, encounters
from oatcore.charts.time_distance.station_strip import station_strip
from oatcore.charts.time_distance.table import TimeDistance, graph_of, graph_with_forecast, span_of
from oatcore.charts.timelines.tables import limitations, occupancy
from oatcore.model.checker import Breach
from oatcore.model.wording import by_number
from oatcore.runtime.jobs import keep_latest
from pages.reschedule.gestures import show_gestures
from pages.reschedule.picking import Pick, pick, pick_station, picked, picked_station
from pages.session import questions, state, views
from pages.session.solving import Answer
from pages.text import bullets, escape
from pages.widgets.basics import palette, show_chart
from pages.widgets.choices import choose, choose_if_any
from pages.widgets.corridor import (
    choose_corridor,
    choose_hour,
    current_corridor,
    show_corridor,
    show_time,
    steady_window,
)
from pages.widgets.graphs import show_time_distance
from pages.widgets.mirror import mirror

_BESIDE_ORDERS_PX, _BESIDE_OTHERS_PX = (560, 380), (430, 380)  # The plot's size on a laptop.
_SCROLL = """<script data-pick="{mark}">
document.querySelector(".st-key-graph").scrollIntoView({{block: "nearest", behavior: "smooth"}})
</script>"""


def show_graph(answer: Answer) -> None:
    situation, chosen = answer.situation, picked(answer)
    controls = st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="graph_controls")
    with controls:
        with st.popover("Stretch and colours", key="graph_options"):
            corridor = choose_corridor(situation)
            colourings = {by: f"Colour by {by}" for by in COLOURINGS}
            colour_by = choose("Colour by", colourings, key="colour_by", hides_label=True, persist_state="session")
        _find_train(answer, chosen)
        around = choose_hour(situation)
        nobody_acts = st.toggle("If nobody acts", key="nobody_acts", help="Each train runs on as if it were alone.")
    graph, conflicts = _graph(answer, corridor, nobody_acts)
    event = chosen.event(answer) if chosen and chosen.action and not nobody_acts else None
    span = span_of(answer.plan, corridor, event) if event else None
    window = steady_window(window_of(graph, around), around)
    handles = ([], []) if nobody_acts else _handles(answer, corridor, window)
    view = View(
        window,
        colour_by,
        trains=(chosen.train, chosen.other or chosen.train) if chosen else (),
        ring=span and ((span[0] + span[1]) / 2, (span[2] + span[3]) / 2),
        names=("If nobody acts" if nobody_acts else "Plan", "Timetable"),
        grips=[(handle["time"], handle["km"]) for handle in handles[1]],
        size=_BESIDE_ORDERS_PX if views.current_view() is views.View.ORDERS else _BESIDE_OTHERS_PX,
    )
    if nobody_acts:
        controls.badge(
            f"✖ {len(graph.conflicts)} of {len(conflicts)} conflicts",
            color="red",
            help="This is not a plan. Those on this corridor are marked, and all are listed below the graph.",
        )
    # Streamlit keeps the zoom of a chart for as long as its key stays, if the zoom is among its selections.
    key = f"chart_{hash((state.scenario_key(), corridor.ends, view.window, st.session_state.get('brought_into_view')))}"
    with st.container(key="graph", height=440, border=False):
        name = f"Time-distance graph from {corridor.stations[0].name} to {corridor.stations[-1].name}"
        show_time_distance(graph, view, key, name, height="stretch", on_select=partial(_take_click, key))
    with st.container(gap=None):
        if station := picked_station(answer):
            _show_strip(answer, station, window, names_px(graph.stations))
    show_gestures(answer, corridor, (answer.key, corridor.ends, window, nobody_acts), *handles)
    if span:
        # The list of orders is below the graph, which may have left the window. The mark makes each pick scroll anew.
        st.html(_SCROLL.format(mark=hash(chosen)), unsafe_allow_javascript=True)
    if conflicts:
        with st.expander("The conflicts"):
            st.markdown(bullets(conflicts[:200]))


def _show_strip(answer: Answer, station: str, window: tuple[int, int], indent_px: int) -> None:
    situation, place = answer.situation, answer.situation.network.stations[station]
    stays, limits = occupancy(situation, answer.plan, place), limitations(situation, place)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**The tracks at {escape(place.name)}**", width="stretch")
        st.button("Close", key="close_strip", type="tertiary", on_click=pick_station, args=[None])
    with st.container(key="strip", height=140, border=False):
        chart = station_strip(stays, limits, list(place.tracks), window, indent_px, palette())
        show_chart(chart, "strip_chart", f"Track occupancy, {place.name}", height="stretch")


@keep_latest(16, key=lambda answer, corridor, window: (answer.picture_key, corridor.ends, window))
def _handles(answer: Answer, corridor: Corridor, window: tuple[int, int]) -> tuple[list[Handle], list[Handle]]:
    situation, plan = answer.situation, answer.plan
    return departures(situation, plan, corridor), encounters(situation, plan, corridor, window)


def bring_into_view(answer: Answer, chosen: Pick) -> None:
    """Picks a train, and changes the corridor and the hour if the graph does not show it. Any zoom is undone."""
    if chosen.train not in answer.situation.runs:  # A cancelled train has orders, and no line.
        return
    pick(chosen)
    st.session_state["brought_into_view"] = chosen
    situation, run = answer.situation, answer.situation.runs[chosen.train]
    events = [event] if (event := chosen.event(answer)) else [e for e in run.lines if not e.ended or run.finished]
    events, shown = events or [run.events[-1]], current_corridor(situation).places
    if not (seen := [event for event in events if event.place.id in shown]):
        show_corridor(corridor_through(situation, events[0].place.id, run.id))
    show_time(answer.plan.entry((seen or events)[0]))


def _find_train(answer: Answer, chosen: Pick | None) -> None:
    runs = answer.situation.runs

    def take(train: str | None) -> None:
        if train:
            bring_into_view(answer, Pick(train))
        else:
            pick(None)

    trains = (run.id for run in runs.values() if not run.finished or (chosen and chosen.train == run.id))
    found = mirror("find_train", chosen and chosen.train, take)
    choose_if_any("Find train", sorted(trains, key=by_number), "Find train", hides_label=True, width=120, **found)


def _take_click(key: str) -> None:
    """Picks the train that was clicked. A zoom, which repeats the last click, and the end of a drag pick nothing."""
    clicks = [Pick(str(one["train"]), int(one["event"])) for one in st.session_state[key]["selection"].get(PICK, ())]
    if clicks and (key, clicks) != st.session_state.get("last_click"):
        pick(clicks[0])
    st.session_state["last_click"] = key, clicks


@keep_latest(16, key=lambda answer, corridor, nobody_acts: (answer.picture_key, corridor.ends, nobody_acts))
def _graph(answer: Answer, corridor: Corridor, nobody_acts: bool) -> tuple[TimeDistance, list[Breach]]:
    if not nobody_acts:
        return graph_with_forecast(answer.situation, answer.plan, corridor), []
    situation = questions.situation_of(replace(answer.situation.scenario, overrides=()))
    plan, conflicts = if_nobody_acts(situation)
    return graph_of(situation, plan, corridor, conflicts=conflicts), conflicts
