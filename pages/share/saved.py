"""The saved results: listed, opened, compared and deleted."""

import streamlit as st

from oatcore.analysis.corridors import incident_corridor
from oatcore.analysis.differences import differences
from oatcore.charts.time_distance.chart import View, time_distance_spec
from oatcore.charts.time_distance.table import graph_of
from oatcore.errors import OatError
from oatcore.planning.case import may_change
from oatcore.report.side_by_side import common_part, side_by_side
from oatcore.storage.saved_results import Saved, SavedResults
from pages.access import login
from pages.session import state
from pages.session.address import show_link
from pages.session.waiting import show_error
from pages.text import distinct, escape
from pages.widgets.basics import palette, show_chart, show_differences
from pages.widgets.robustness import compare_robustness
from pages.widgets.tables import show_list

_MOST_ROWS = 20


def show_saved() -> None:
    try:
        _show_saved(state.saved_results())
    except OatError as error:
        show_error(error)


def _show_saved(results: SavedResults) -> None:
    if not (listed := results.listed()):
        st.info("No result is saved yet. **Save and get a link** puts the open plan here.")
        return
    found = listed
    if len(listed) > _MOST_ROWS:
        wanted = st.text_input("Find by title or date", key="find_result", width=400).casefold()
        found = [saved for saved in listed if wanted in _label(saved).casefold()]
    with st.container(gap="xsmall", key="saved_results"):
        for saved in found[:_MOST_ROWS]:
            _show_row(results, saved)
    if len(found) > _MOST_ROWS:
        st.caption(f"These are the newest {_MOST_ROWS} of {len(found)}.")
    if len(listed) > 1:
        _compare(results, {saved.id: _label(saved) for saved in listed})


def _label(saved: Saved) -> str:
    return f"{saved.title} · {saved.created:%Y-%m-%d %H:%M} · {saved.id[:6]}"


def _show_row(results: SavedResults, saved: Saved) -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, key=f"result_{saved.id}"):
        st.text(f"{saved.created:%Y-%m-%d %H:%M} UTC", width=165)
        st.text(saved.title + (f" · {saved.author.name}" if saved.author else ""), width="stretch")
        if st.button("Open", key=f"open_{saved.id}"):
            state.open_key(state.SAVED_RESULT + saved.id)
            st.switch_page("pages/reschedule/page.py")
        with st.popover("Link"):
            show_link(saved.id)
        if not may_change(login.user(), saved.author):
            return
        with st.popover("Delete"):
            st.text("Its link will stop working, for everyone.")
            if st.button("Delete for good", key=f"delete_{saved.id}", type="primary"):
                results.delete(saved.id)
                st.rerun()


def _compare(results: SavedResults, labels: dict[str, str]) -> None:
    st.subheader("Compare two", anchor=False)
    chosen = [
        column.selectbox(
            name, labels, None, distinct(labels).__getitem__, key=f"compare_{name}", filter_mode="contains"
        )
        for name, column in zip("AB", st.columns(2), strict=True)
    ]
    if len(cases := [results.load(result) for result in chosen if result]) < 2:
        return
    show_list(side_by_side(*cases), "side_by_side", what="What", one="A", other="B")
    common, one, other = common_part(*cases), cases[0].result.plan, cases[1].result.plan
    if not common.runs:
        st.caption("They have no train's run in common, so there are no orders to compare.")
    else:
        if any(len(case.situation.runs) > len(common.runs) for case in cases):
            st.caption(f"Below are only the {len(common.runs)} trains that both follow over the same run.")
        graph = graph_of(common, one, incident_corridor(common), other)
        view = View(trains=set(graph.under["train"]), names=("A", "B"))
        show_chart(time_distance_spec(graph, palette(), view), "both", "The two plans in one time-distance graph")
        with st.container(key="differences"):
            show_differences(differences(common, one, other), "A", "B")
    compare_robustness({side: (case.situation, case.result.plan) for side, case in zip("AB", cases, strict=True)})
    for about in dict.fromkeys(case.situation.scenario.district.about for case in cases):
        st.caption(escape(about))
