"""The planner's desk: what happened, the graph to work in, and beside it the one view that is open."""

import streamlit as st

from oatcore.analysis.model_limits import limits_of
from pages.reschedule.clock.view import show_clock_view
from pages.reschedule.gestures import take_gesture
from pages.reschedule.graph import show_graph
from pages.reschedule.headline import show_headline
from pages.reschedule.instructions import show_orders_view
from pages.reschedule.overrule import show_overrule
from pages.reschedule.price import show_price
from pages.reschedule.share.view import show_share_view
from pages.reschedule.trouble.view import show_trouble_view
from pages.reschedule.ways.view import show_ways_view
from pages.reschedule.what_if.view import show_what_if_view
from pages.session.live import follower
from pages.session.solving import Answer, answer_so_far
from pages.session.views import View, current_view, open_view
from pages.text import bullets, escape
from pages.widgets.basics import errors_shown
from pages.widgets.mirror import mirror
from pages.widgets.sidebar import show_incident


def label_of(view: View) -> str:
    return "Live" if view == View.CLOCK and follower() else view


def show_notes(answer: Answer) -> None:
    situation, assumed = answer.situation, answer.situation.scenario.district.notes
    for note in (note for note in situation.notes if note not in assumed):
        notes.warning(escape(note), icon=":material/warning:")
    if assumed:
        with st.expander(f"What was assumed in reading the district ({len(assumed)})"):
            st.markdown(bullets(assumed))
    st.caption(
        "Ctrl + scroll zooms the graph, and a double click resets it. ◇ is a changed station track. "
        f"Shaded sections are single track. {' '.join(limits_of(situation.scenario))}"
    )


# Each gets the answer, if there is one yet, and the room below the graph for what is too wide to stand beside it.
VIEWS = {
    View.ORDERS: show_orders_view,
    View.TROUBLE: show_trouble_view,
    View.WAYS: show_ways_view,
    View.CLOCK: show_clock_view,
    View.WHAT_IF: show_what_if_view,
    View.SHARE: show_share_view,
}

# Every part has its place from the outset: if the graph moved in the page's tree, it would be drawn anew.
with st.container():
    show_incident()
view, above = current_view(), st.container(gap=None, key="above")
left, right = st.container(key="desk").columns([2, 1] if view is View.ORDERS else [6, 5], gap="small")
below = st.container(key="below").container(key=f"below_{view.name.lower()}")
with right.container(gap="xsmall", horizontal_alignment="right"):
    chosen = mirror("view", view, open_view)
    st.segmented_control("View", View, required=True, format_func=label_of, label_visibility="collapsed", **chosen)
    with st.container(key="aside", gap="xsmall"):
        price, overrule, first, second = (st.container(gap="xsmall") for _ in range(4))
notes, panel = (first, second) if view is View.TROUBLE else (second, first)  # Most warnings are about an entry.
with above.container(gap="xsmall", key="progress"):
    answer = answer_so_far(glimpse=True)
if answer:
    if take_gesture(answer):
        st.rerun()
    with left.container(gap="xxsmall"):
        show_graph(answer)
    with price:
        show_price(answer)
    with overrule:
        show_overrule(answer)
with panel.container(gap="xsmall", key=f"panel_{view.name.lower()}"), errors_shown():
    VIEWS[view](answer, below)
if answer:
    show_notes(answer)
    with above:
        show_headline(answer)
