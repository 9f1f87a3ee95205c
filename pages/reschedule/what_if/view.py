"""The What if view."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.reschedule.what_if.extra_path import show_extra_path
from pages.reschedule.what_if.sweep import show_sweep
from pages.reschedule.what_if.takes_longer import show_takes_longer
from pages.session.solving import Answer
from pages.widgets.basics import show_tabs

_QUESTIONS = {"It takes longer": show_takes_longer, "An extra train": show_extra_path, "Another weight": show_sweep}


def show_what_if_view(answer: Answer | None, _: DeltaGenerator) -> None:
    if answer and not answer.searching:
        show_tabs(_QUESTIONS, "what-if", answer)
    else:
        st.caption("These questions start from the final plan, and there is none yet.")
