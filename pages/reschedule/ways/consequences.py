"""What the open plan means to passengers, train sets and operators, and its timetable for track works."""

import pandas as pd
import streamlit as st

from oatcore.blockage import track_works
from oatcore.blockage.sets import sets_out_of_place
from oatcore.model.wording import counted
from oatcore.report.tables import TIME_TO_MINUTE, Column, table_of
from oatcore.storage.workspace import Workspace, saved_name
from oatcore.timetable.deconflict import conflicts
from pages.session.solving import Answer
from pages.text import escape
from pages.widgets.mirror import kept
from pages.widgets.passengers import show_passengers
from pages.widgets.saving import save_district_button
from pages.widgets.tables import show_table


def show_consequences(answer: Answer) -> None:
    situation, plan = answer.situation, answer.plan
    st.subheader("With the way that is in use", anchor=False)
    show_passengers(answer.case)
    left, right = st.columns(2)
    with left:
        titles = {"operator": "Operator", "unchanged": "Unchanged", "changed": "Changed", "cut_short": "Cut short"}
        show_table(table_of(track_works.by_operator(situation, plan), **titles, cancelled="Cancelled"), "operators")
    with right:
        if rows := sets_out_of_place(situation):
            sets = pd.DataFrame(rows, columns=["station", "category", "sets"])
            show_table(table_of(sets, station="Sets end up at", category="Category", sets="More than planned"), "sets")
    if not (hours := track_works.capacity(situation)).empty:
        _show_works(answer, hours)


def _show_works(answer: Answer, hours: pd.DataFrame) -> None:
    st.subheader("Track works", anchor=False)
    period = {"since": Column("From", TIME_TO_MINUTE), "until": Column("Until", TIME_TO_MINUTE)}
    titles = {"tracks": "Open tracks", "planned": "Trains planned", "possible": "It takes at most"}
    show_table(table_of(hours, line="Line", **period, **titles), "capacity")
    st.caption("One train at a time on each open track, from the switches before the closure to those after it.")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        typed = st.text_input(
            "Name of the works timetable", width=320, **kept("works_name", "", "the timetable's name")
        )
        saves = save_district_button(name := saved_name(typed), "save_works")
    if saves:
        Workspace().save_district(name, district := track_works.works_timetable(answer.situation, answer.plan))
        left = f" It has {counted(len(found), 'conflict')}: see Districts." if (found := conflicts(district)) else ""
        st.success(f"Saved as “{escape(name)}”.{left}")
