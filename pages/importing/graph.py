"""The imported timetable as a time-distance graph."""

from collections.abc import Sequence
from dataclasses import replace

import streamlit as st

from oatcore.analysis.corridors import Corridor, corridor_between, corridor_through, incident_corridor
from oatcore.charts.time_distance.chart import View
from oatcore.charts.time_distance.table import graph_of
from oatcore.errors import InputError
from oatcore.model.checker import Breach
from oatcore.model.clock import clock
from oatcore.model.plan import Plan, timetable_plan
from oatcore.model.situation import Event, Situation
from pages.importing.steps import Import
from pages.text import escape, searchable
from pages.widgets.choices import choose, station_names
from pages.widgets.graphs import show_time_distance

_HALF_HOUR_S, _WINDOW_S = 1800, 7200


def show_timetable_graph(
    steps: Import, day: Situation, plan: Plan, conflicts: Sequence[Breach], focus: Sequence[Event]
) -> None:
    """Draws the timetable round the events in `focus`, with any other plan over it."""
    usual = steps.step(
        "Choosing a corridor",
        (day.scenario.district, [(event.train, event.index) for event in focus]),
        lambda: corridor_through(day, focus[0].place.id, focus[0].train) if focus else incident_corridor(day),
    )
    starts = range(max(day.start, 0) // _HALF_HOUR_S * _HALF_HOUR_S, day.end + 1, _HALF_HOUR_S)
    wanted = plan.entry(focus[0]) - _WINDOW_S / 2 if focus else day.start
    nearest = min(starts, key=lambda start: abs(start - wanted))
    key = steps.key(f"graph-{hash((usual.ends, nearest, starts))}")  # Another focus sets the boxes anew.
    with st.container(horizontal=True, vertical_alignment="bottom"):
        corridor = _choose_corridor(day, usual, key)
        start = choose("From time", starts, nearest, format_func=clock, key=f"{key}-time", width=110)
    graph = replace(graph_of(day, plan, corridor, conflicts=conflicts), is_record=True)
    is_changed = plan != timetable_plan(day)
    colour_by, drawn = ("delay", "New timetable") if is_changed else ("category", "Timetable")
    view = View((start, start + _WINDOW_S), colour_by, names=(drawn, "Before"))
    name = f"Time-distance graph from {corridor.stations[0].name} to {corridor.stations[-1].name}"
    with st.container(key="import-graph"):
        show_time_distance(graph, view, "import-chart", name, height=460)


def _choose_corridor(day: Situation, usual: Corridor, key: str) -> Corridor:
    names = {station: searchable(name) for station, name in station_names(day.network).items()}
    first, last = (
        choose(label, names, end, key=f"{key}-{label}", width=220)
        for label, end in zip(("Graph from", "Graph to"), usual.ends, strict=True)
    )
    try:
        return corridor_between(day.scenario.district, first, last)
    except InputError as error:
        st.caption(escape(error))
        return usual
