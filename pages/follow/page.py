"""An incident as it unfolds: the clock, the news, where the trains are, and what each step changed."""

import streamlit as st

from oatcore.errors import OatError
from pages.follow.live import show_feed
from pages.follow.news import show_news
from pages.follow.steps import show_changes, show_clock, show_steps
from pages.follow.trains import show_trains
from pages.session import questions, solving, state
from pages.session.live import follower
from pages.session.waiting import show_error
from pages.widgets.sidebar import show_incident

with st.container():
    show_incident("Follow")
if live := follower():
    show_feed(live)
try:
    scenario = state.work().decided
    questions.situation_of(scenario)
except OatError as error:
    show_error(error)
    st.stop()
bar = st.container()
left, right = st.columns([5, 4], gap="medium")
# The news comes before the plan, so that news which leaves no plan can be put right.
with left:
    trains, news = st.tabs(["Where the trains are", "Other news"])
    with trains:
        show_trains(scenario)
    with news:
        show_news(scenario)
if state.is_live():
    st.stop()  # The feed moves its clock.
below = st.container()
with right:
    with st.container():  # The progress comes and goes, and must not move what is below it in the page's tree.
        answer = solving.current()
    show_changes(answer, table=below)
    show_steps(answer)
with bar:
    show_clock(answer)
