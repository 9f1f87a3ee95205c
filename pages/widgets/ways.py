"""The ways to run the service, each with its figures and a button to adopt it."""

import streamlit as st

from oatcore.analysis.figures import figures_of
from oatcore.blockage import passengers
from oatcore.blockage.choosing import Way
from oatcore.errors import OatError
from oatcore.model.clock import duration
from oatcore.model.wording import counted, listing
from pages.session import ways
from pages.session.waiting import show_error
from pages.session.ways import Blockage
from pages.text import escape

_MOST_NAMED = 5


def show_ways(blocked: Blockage) -> None:
    job = ways.search_for(blocked)
    is_running = not job.is_done

    @st.fragment(run_every=1.0 if is_running else None)
    def offers() -> None:
        if is_running and job.is_done:
            st.rerun()  # Only a run of the whole page ends the polling.
        try:
            found = job.value() if job.is_done else job.interim or []
        except OatError as error:
            show_error(error)
            return
        if is_running:
            st.caption(f"Looking for ways to run the service, for up to {ways.TIME_LIMIT_S} s. The best so far:")
        elif len(found) == 1 and not found[0].service.changed and not ways.withdrawn_by(found[0]):
            st.caption("No turn or cancellation was found that would lower the cost.")
            return
        for way in ways.with_the_one_in_use(found):
            show_way(blocked, way)

    with st.container(gap="xxsmall", key="ways"):
        offers()


def show_way(blocked: Blockage, way: Way) -> None:
    situation, figures = way.situation, figures_of(way.situation, way.result.plan)
    told = [f"Cost {duration(figures.cost)}", f"Delay {duration(figures.total_delay_s)}"]
    told += [f"Late trains {figures.late_trains}", f"Cancelled legs {figures.cancelled_legs}"]
    if figures.cancelled_legs and passengers.has_loads(situation):
        told.append(f"Rides cut {passengers.rides_cut(situation):,}")
    if way.is_cut_short:
        told.append("Its search was cut short, so it may cost less")
    if withdrawn := ways.withdrawn_by(way):
        trains = listing(withdrawn) if len(withdrawn) <= _MOST_NAMED else counted(len(withdrawn), "train")
        told.append(f"Withdraws the measures for {trains}")
    is_in_use = ways.is_in_use(way)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall"):
        # Keyed by its measures, so that a click never adopts a way that has just taken this one's place.
        label, key = "In use" if is_in_use else "Adopt", f"way_{hash((way.title, way.service))}"
        if st.button(label, key=key, size="small", disabled=is_in_use):
            ways.adopt(blocked, way)
            st.rerun()
        st.markdown(f"**{escape(way.title)}** · {escape(' · '.join(told))}", width="stretch")
