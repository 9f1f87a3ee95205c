"""The Clock view."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from oatcore.errors import OatError
from pages.reschedule.clock.feed import show_feed
from pages.reschedule.clock.steps import show_changes, show_clock, show_steps
from pages.reschedule.clock.trains import show_trains
from pages.session import questions, state
from pages.session.live import follower
from pages.session.solving import Answer


def show_clock_view(answer: Answer | None, below: DeltaGenerator) -> None:
    if live := follower():
        show_feed(live)
    try:
        scenario = state.work().decided
        questions.situation_of(scenario)
    except OatError:
        return  # The page says what is wrong.
    clock, trains, steps = (st.container(gap="xsmall") for _ in range(3))
    with trains:  # They need no plan, so that a report which leaves none can be put right.
        show_trains(scenario)
    if state.is_live():
        return  # The feed moves its clock.
    if not answer or answer.searching:
        clock.caption("The clock can be moved once there is a final plan.")
        return
    with clock:
        show_clock(answer)
        show_changes(answer, table=below)
    with steps:
        show_steps(answer)
