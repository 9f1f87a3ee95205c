"""Timelines: the tracks of one place, the run of one train, and the network."""

import streamlit as st

from oatcore.charts.delays import run_chart
from oatcore.charts.schematic.chart import schematic_chart
from oatcore.charts.schematic.table import incidents_by_place, schematic
from oatcore.charts.timelines import tables as timelines
from oatcore.charts.timelines.occupancy import occupancy_chart
from oatcore.model.clock import clock, duration
from oatcore.model.network import Place
from oatcore.report.tables import TIME, Column, minutes_column, table_of
from pages.session import solving, state
from pages.session.solving import Answer
from pages.session.splits import splits_of
from pages.text import escape
from pages.widgets.basics import palette, show_chart, show_tabs
from pages.widgets.choices import choose
from pages.widgets.sidebar import show_incident
from pages.widgets.tables import show_list

_FIRST_VIEW_S = 2 * 3600


def show_occupancy(answer: Answer) -> None:
    situation, plan, network = answer.situation, answer.plan, answer.situation.network
    places: list[Place] = [*network.stations.values(), *network.lines]
    question = f"{state.scenario_key()}-{situation.start}-{situation.end}"  # The choices outlast a change of weights.
    left, right = st.columns([1, 2], gap="large")
    first = places.index(timelines.most_telling_place(situation, plan))
    with left:
        names = {number: place.name for number, place in enumerate(places)}
        place = places[choose("Station or line", names, first, key=f"place-{question}")]
    times = timelines.window_times(situation, plan)
    latest = max(times[1], min(situation.end + 900, situation.start + _FIRST_VIEW_S))
    shown = times[0], max(time for time in times if time <= latest)
    since, until = right.select_slider("Period", times, shown, clock, key=f"period-{question}")
    stays, limits = timelines.occupancy(situation, plan, place), timelines.limitations(situation, place)
    window = since, max(until, since + 300)
    chart = occupancy_chart(stays, limits, list(place.tracks), window, situation.start, palette())
    show_chart(chart, "occupancy", f"Track occupancy, {place.name}")
    st.caption(
        "A label gives the train and its minutes late, and says if it is moved to another track or pinned there."
    )
    for incident in incidents_by_place(situation.scenario).get(place.id, ()):
        st.caption(escape(f"{incident}."))


def show_run(answer: Answer) -> None:
    situation, splits = answer.situation, splits_of(answer)
    if not splits:
        st.info("No train runs within the horizon.")
        return

    def label(train: str) -> str:
        facts, late = situation.runs[train].train, splits[train].final_s
        parts = train, facts.category, timelines.route_of(facts, situation.network)
        return " · ".join([*filter(None, parts), f"{duration(late)} late" if late else "on time"])

    trains = {train: label(train) for train in sorted(splits, key=lambda train: -splits[train].final_s)}
    # The labels change with the plan, and Streamlit remembers a choice by its label.
    key, chosen = f"train-{answer.key}", st.session_state.get("run-of")

    def remember() -> None:
        st.session_state["run-of"] = st.session_state[key]

    with st.container(key="train"):
        train = choose("Train", trains, chosen, key=key, width=620, on_change=remember)
    calls = timelines.train_run(situation.runs[train], answer.plan, splits[train])
    show_chart(run_chart(calls, palette()), "run", f"Delay of train {train}, station by station")
    times = {"planned_arrival": "Due in", "arrival": "Arrives", "planned_departure": "Due out", "departure": "Leaves"}
    clocks = {name: Column(title, TIME) for name, title in times.items()}
    late = minutes_column("Arrives late")
    table = table_of(calls, station="Station", **clocks, delay_s=late, track="Track", why="What happens")
    show_list(table, "calls")
    if situation.runs[train].runs_on:
        st.caption("The train runs on beyond the horizon, where it is not planned.")


def show_network(answer: Answer) -> None:
    stations, lines = schematic(answer.situation.scenario)
    show_chart(schematic_chart(stations, lines, palette()), "network", "Schematic of the network")
    st.caption(
        "Not to scale. One line is single track, and two are double track or more. "
        "A station's mark holds its number of tracks, and * means that it has restrictions."
    )
    limited = stations.sort_values("restrictions", key=lambda texts: texts == "", kind="stable")
    table = table_of(limited, station="Station", kind="Kind", track_names="Tracks", restrictions="Restrictions")
    show_list(table, "stations")


show_incident("Timelines")
answer = solving.current()
views = {"Track occupancy": show_occupancy, "One train's run": show_run, "Network": show_network}
show_tabs(views, "timeline", answer)
