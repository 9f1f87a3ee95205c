"""Stronger measures than waiting, with their price: short turns at a closure, and a path for an extra train."""

import streamlit as st

from pages.measures.extra_path import show_extra_path
from pages.measures.service import show_service
from pages.widgets.sidebar import show_incident

VIEWS = {
    "Turn and cancel trains": show_service,
    "A path for an extra train": show_extra_path,
}

show_incident("Measures")
view = st.segmented_control(
    "Measure",
    list(VIEWS),
    default=next(iter(VIEWS)),
    required=True,
    key="measure",
    label_visibility="collapsed",
    persist_state="session",
)
VIEWS[view]()
