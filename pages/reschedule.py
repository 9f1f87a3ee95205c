"""The revised plan: its figures, its graph and its orders."""

import streamlit as st

from pages.common.solving import current
from pages.common.text import escape, minutes

answer = current()
st.title(escape(answer.situation.scenario.name), anchor=False)
st.metric("Cost", minutes(answer.result.cost))
