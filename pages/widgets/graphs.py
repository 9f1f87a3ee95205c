"""Time-distance graphs."""

from typing import Any

import streamlit as st
from streamlit.dataframe_util import convert_anything_to_arrow_bytes

from oatcore.analysis.corridors import Corridor
from oatcore.analysis.differences import differences
from oatcore.charts.theme import Palette
from oatcore.charts.time_distance.chart import View, time_distance_spec, window_of
from oatcore.charts.time_distance.table import TimeDistance, graph_of
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.runtime.jobs import keep_latest
from pages.widgets.basics import palette, show_chart, show_differences


def show_time_distance(graph: TimeDistance, view: View, key: str, alt: str, **options: Any) -> None:
    show_chart(dict(_packed(graph, palette(), view)[1]), key, alt, **options)


@keep_latest(4, key=lambda graph, colours, view: (id(graph), colours, repr(view)))
def _packed(graph: TimeDistance, colours: Palette, view: View) -> tuple[TimeDistance, dict[str, Any]]:
    """The specification, with its tables as they are sent. The cache holds the graph, so that its id is not reused."""
    spec = time_distance_spec(graph, colours, view)
    tables = {name: convert_anything_to_arrow_bytes(table) for name, table in spec["datasets"].items()}
    return graph, spec | {"datasets": tables}


def show_two_plans(
    situation: Situation, plan: Plan, under: Plan, corridor: Corridor, names: tuple[str, str], around: int | None = None
) -> None:
    """Draws one plan over another, and lists what differs."""
    graph = graph_of(situation, plan, corridor, under)
    view = View(window_of(graph, around), trains=set(graph.under["train"]), names=names)
    show_time_distance(graph, view, "overlay", "The two plans in one time-distance graph")
    with st.container(key="differences"):
        show_differences(differences(situation, plan, under), *names)
