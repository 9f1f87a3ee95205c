"""What else could be done, and at what price: turning trains, an extra train, other weights, or a longer wait."""

import streamlit as st

from pages.measures.extra_path import show_extra_path
from pages.measures.service import show_service
from pages.measures.sweep import show_sweep
from pages.measures.takes_longer import show_takes_longer
from pages.widgets.basics import errors_shown
from pages.widgets.sidebar import show_incident

VIEWS = {
    "Turn and cancel trains": show_service,
    "A path for an extra train": show_extra_path,
    "Sweep a weight": show_sweep,
    "What if it takes longer?": show_takes_longer,
}

show_incident("Measures and trade-offs")
view = st.segmented_control(
    "Measure",
    list(VIEWS),
    default=next(iter(VIEWS)),
    required=True,
    key="measure",
    label_visibility="collapsed",
    persist_state="session",
)
with errors_shown():
    VIEWS[view]()
