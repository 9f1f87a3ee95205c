"""Time-distance graphs."""

from typing import Any

import streamlit as st

from oatcore.analysis.corridors import Corridor
from oatcore.analysis.differences import differences
from oatcore.charts.time_distance.chart import View, time_distance_spec, window_of
from oatcore.charts.time_distance.table import TimeDistance, graph_of
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from pages.widgets.basics import palette, show_chart, show_differences


def show_time_distance(graph: TimeDistance, view: View, key: str, alt: str, **options: Any) -> None:
    show_chart(time_distance_spec(graph, palette(), view), key, alt, **options)


def show_two_plans(
    situation: Situation, plan: Plan, under: Plan, corridor: Corridor, names: tuple[str, str], around: int | None = None
) -> None:
    """Draws one plan over another, and lists what differs."""
    graph = graph_of(situation, plan, corridor, under)
    view = View(window_of(graph, around), trains=set(graph.under["train"]), names=names)
    show_time_distance(graph, view, "overlay", "The two plans in one time-distance graph")
    with st.container(key="differences"):
        show_differences(differences(situation, plan, under), *names)
