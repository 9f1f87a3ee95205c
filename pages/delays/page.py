"""Delays: who is late, how much of it nobody could have avoided, and who passed it to whom."""

import pandas as pd
import streamlit as st

from oatcore.analysis import delays
from oatcore.analysis.cause_tree import cause_tree
from oatcore.charts.delays import cause_tree_chart, delay_bars, delay_over_time_chart
from oatcore.model.clock import clock, duration
from oatcore.report.content import group_table, train_table
from oatcore.report.tables import TIME, Column, minutes_column, table_of
from pages.session import solving
from pages.session.splits import splits_of
from pages.widgets.basics import errors_shown, palette, show_chart, show_tabs
from pages.widgets.robustness import show_robustness
from pages.widgets.sidebar import show_incident
from pages.widgets.tables import show_list, show_table
from pages.widgets.timetable_conflicts import show_timetables_share

_MOST_BARS = 25


def choose_threshold(late_after_s: int) -> int:
    """The delay that still counts as on time. Swedish "RT+5" counts up to 5:59, so the choices end in 59 s."""
    choices = sorted({0, late_after_s, *(minute * 60 + 59 for minute in (*range(11), 15, 20, 30, 60))})
    return int(st.select_slider("On time is up to", choices, late_after_s, duration, key=f"threshold-{late_after_s}"))


def show_trains() -> None:
    late = trains[trains["delay_s"] > 0]
    if late.empty:
        st.success("Every train reaches its last station on time.")
    else:
        show_chart(delay_bars(late.head(_MOST_BARS), "train", palette(), threshold_s), "by-train", "Delay by train")
        if len(late) > _MOST_BARS:
            st.caption(f"The {_MOST_BARS} latest of {len(late)} delayed trains.")
    show_table(train_table(trains), "trains")


def show_groups() -> None:
    for by in ("category", "operator"):
        st.subheader(f"By {by}", anchor=False)
        groups = delays.group_delays(trains, by, threshold_s)
        left, right = st.columns([2, 3])
        with left:
            show_chart(delay_bars(groups, by, palette()), f"by-{by}", f"Delay by {by}")
        with right:
            show_table(group_table(groups, by), by)


def show_causes() -> None:
    tree, losses = cause_tree(splits), delays.knock_on_losses(plan, splits)
    if tree.empty:
        st.success("No train ends late, so there is nothing to trace.")
        return
    st.caption(
        "Each train stands under the late train that cost it the most, or else under the disturbance. "
        "In brackets is what it lost at the time."
    )
    with st.container(height=620 if len(tree) > _MOST_BARS else "content", border=False, key="tree"):
        show_chart(cause_tree_chart(tree, palette()), "cause-tree", "Who passed delay to whom")
    if len(losses):
        st.subheader("All knock-on delay", anchor=False)
        names = {"train": "Train", "place": "Where", "reason": "Why"}
        lost = {"lost_s": minutes_column("Lost"), "kept_s": minutes_column("Left at its last station")}
        show_table(table_of(losses, time=Column("From", TIME), **names, **lost), "losses")


def show_over_time() -> None:
    left, right = st.columns([3, 2], gap="large")
    with left:
        chart = delay_over_time_chart(delays.delay_over_time(situation, plan, splits), palette())
        show_chart(chart, "over-time", "Delay over time")
        st.caption("A train counts from when it is due to enter until it reaches its last station.")
    with right:
        st.subheader(f"Still carried at {horizon}", anchor=False)
        none = "No delay is left at the horizon."
        show_rows(carried, "carried", none, train="Train", place="Where", delay_s=minutes_column("Delay"))


def show_promises() -> None:
    st.subheader("Broken delivery commitments", anchor=False)
    names: dict[str, Column | str] = {"train": "Train", "operator": "Operator", "last_station": "Followed to"}
    names |= {"delay_s": minutes_column("Delay"), "allowed_s": minutes_column("Allowed")}
    kept = f"None: all {len(commitments)} are kept." if len(commitments) else "No train here has one."
    show_rows(broken, "commitments", kept, **names, over_s=minutes_column("Broken by"))
    st.subheader("Broken connections", anchor=False)
    names = {"station": "Station", "from_train": "From train", "to_train": "To train"}
    names |= {"arrival": Column("Arrives", TIME), "departure": Column("Leaves", TIME)}
    names |= {"needs_s": minutes_column("Needs"), "spare_s": minutes_column("To spare")}
    show_rows(missed, "missed", "None.", **names)
    if len(held := connections[connections["spare_s"] >= 0]):
        with st.expander(f"Transfers and turnarounds that hold: {len(held)}"):
            show_table(table_of(held, kind="Kind", **names), "held")
    if situation.cancellations:
        st.caption("Cancelled trains and stops are not counted here, and nor are their connections.")


def show_rows(frame: pd.DataFrame, key: str, otherwise: str, **titles: Column | str) -> None:
    if frame.empty:
        st.success(otherwise)
    else:
        show_list(table_of(frame, **titles), key)


show_incident("Delays")
answer = solving.current()
situation, plan, splits = answer.situation, answer.plan, splits_of(answer)
trains, carried = delays.train_delays(situation, plan, splits), delays.carried_at_horizon(situation, plan, splits)
commitments, connections = delays.commitments(trains), delays.connections(situation, plan)
broken, missed = commitments[commitments["over_s"] > 0], connections[connections["spare_s"] < 0]
horizon = clock(situation.end // 60 * 60)

figures, setting = st.columns([4, 1], gap="medium")
with setting:
    threshold_s = choose_threshold(int(situation.weights.late_after_s))
with figures, st.container(horizontal=True, horizontal_alignment="distribute", key="delay-figures"):
    for label, value, meaning in (
        ("Total delay", trains["delay_s"].sum(), "At each train's last station, without weights."),
        ("The disturbance's own", trains["own_s"].sum(), "What each train would lose with the railway to itself."),
        ("Knock-on", trains["knock_on_s"].sum(), "The rest: waiting for other trains, and what follows from that."),
        ("Left at the horizon", carried["delay_s"].sum(), f"Carried by the trains under way at {horizon}."),
    ):
        st.metric(label, duration(value), help=meaning, width="content")
    on_time, share = delays.punctuality(trains, threshold_s)
    st.metric(f"On time: {on_time} of {len(trains)}", f"{share * 100:.0f} %", width="content")

with errors_shown():
    show_timetables_share(answer)

views = {
    "Trains": show_trains,
    "Who passed it on": show_causes,
    "Categories and operators": show_groups,
    "Over time": show_over_time,
    "Commitments and connections": show_promises,
    "Robustness": lambda: show_robustness(situation, plan),
}
show_tabs(views, "delay-view")
