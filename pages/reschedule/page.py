"""The planner's desk: what happened, the graph to work in, and the next orders."""

import streamlit as st

from oatcore.analysis.model_limits import limits_of
from pages.reschedule.gestures import take_gesture
from pages.reschedule.graph import show_graph
from pages.reschedule.headline import show_headline
from pages.reschedule.instructions import show_instructions, show_next_orders
from pages.reschedule.overrule import show_overrule
from pages.reschedule.price import show_price
from pages.reschedule.welcome import show_welcome
from pages.session.solving import current
from pages.text import bullets, escape
from pages.widgets.sidebar import show_incident
from pages.widgets.ways import is_blocked, show_ways

# Every part has its place from the outset: if the graph moved in the page's tree, it would be drawn anew.
with st.container():
    show_incident()
above, bar = st.container(gap=None, key="above"), st.container()
left, right = st.container(key="desk").columns([5, 2], gap="small")
with right, st.container(key="aside", gap="xsmall"):
    decisions, ways, orders = (st.container(gap="xsmall") for _ in range(3))
with above.container(gap="xsmall", key="progress"):
    answer = current(glimpse=True)
take_gesture(answer)
situation, assumed = answer.situation, answer.situation.scenario.district.notes
with left.container(gap="xxsmall"):
    show_graph(answer, bar)
with decisions:
    with st.container(gap=None):
        show_price(answer)
    with st.container(gap=None):
        show_overrule(answer)
if is_blocked(situation.scenario):
    with ways:
        show_ways(answer)
        st.page_link("pages/measures/page.py", label="Change the measures", icon=":material/tune:")
with orders:
    show_welcome()
    show_next_orders(answer)
    for note in (note for note in situation.notes if note not in assumed):
        st.warning(escape(note), icon=":material/warning:")
with above:
    show_headline(answer)
show_instructions(answer)
if assumed:
    with st.expander(f"What was assumed in reading the district ({len(assumed)})"):
        st.markdown(bullets(assumed))
st.caption(
    "Ctrl + scroll zooms the graph, and a double click resets it. ◇ is a changed station track. "
    f"Shaded sections are single track. {' '.join(limits_of(situation.scenario))}"
)
