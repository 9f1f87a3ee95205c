"""The revised plan: its figures, its graph and its orders, and the means to overrule it."""

from contextlib import suppress

import streamlit as st

from oatcore.analysis.model_limits import limits_of
from oatcore.errors import OatError
from pages.reschedule.graph import show_graph
from pages.reschedule.headline import show_headline
from pages.reschedule.instructions import show_instructions
from pages.reschedule.overrule import show_overrule, show_price
from pages.session.solving import current
from pages.session.ways import blockage
from pages.text import escape
from pages.widgets.basics import show_source
from pages.widgets.sidebar import show_incident
from pages.widgets.ways import show_ways

show_incident()
# Before the plan, which can take long for a blockage. The container is always there, so that the graph stays in place.
with st.container(gap="xxsmall"), suppress(OatError):
    if blocked := blockage():
        show_ways(blocked)
        st.page_link("pages/measures/page.py", label="Change the measures, and see the buses", icon=":material/tune:")
answer = current(glimpse=True)
situation = answer.situation
# One container for all that is above the graph: if the graph moved down the page, it would lose its zoom.
above = st.container(gap="xsmall")
show_graph(answer)
show_overrule(answer)
show_instructions(answer)
with above:
    show_headline(answer)
    show_price(answer)
    if assumed := situation.scenario.district.notes:
        with st.expander(f"What was assumed in reading the district ({len(assumed)})"):
            st.markdown("\n".join(f"- {escape(note)}" for note in assumed))
    for note in (note for note in situation.notes if note not in assumed):
        st.warning(escape(note), icon=":material/warning:")
st.caption(" ".join(limits_of(situation.scenario)))
show_source(situation.scenario)
