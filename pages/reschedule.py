"""The revised plan: its figures, its graph and its orders, and the means to overrule it."""

import streamlit as st

from pages.common.sidebar import show_incident
from pages.common.solving import current
from pages.common.text import escape
from pages.common.widgets import show_source
from pages.plan_view.graph import show_graph
from pages.plan_view.headline import show_headline
from pages.plan_view.orders import show_orders
from pages.plan_view.overrule import show_overrule, show_price

show_incident()
answer = current()
situation = answer.situation
headline = st.container(gap="xsmall")
price = st.container() if situation.scenario.overrides else headline
for note in situation.notes:
    st.warning(escape(note), icon=":material/warning:")
show_graph(answer)
show_overrule(answer)
show_orders(answer)
with headline:
    show_headline(answer)
with price:
    show_price(answer)
st.caption(
    "This is decision support, and sets no signals. The plan gives no time for braking, restarting or crossovers."
    " It never cancels, reroutes or turns a train by itself, and does not plan the traffic beyond its horizon."
)
show_source(situation.scenario)
