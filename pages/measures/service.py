"""Running the service in a blockage: what is allowed, the ways on offer, and a way of the planner's own."""

import streamlit as st

from oatcore.blockage.choosing import Way, own_way
from oatcore.blockage.options import options_of
from oatcore.blockage.service import Parts, parts_in_words
from oatcore.errors import OatError
from oatcore.limits import LONGEST_MIN
from oatcore.model.scenario import Scenario
from oatcore.model.wording import by_number
from oatcore.runtime.jobs import Job
from pages.measures.consequences import show_consequences
from pages.session import questions, solving, state, ways
from pages.session.waiting import await_job, show_error
from pages.session.ways import Blockage
from pages.text import distinct, escape
from pages.widgets.mirror import kept
from pages.widgets.ways import show_way, show_ways

_OWN_LIMIT_S = 15
_WHAT = "the change to what is allowed"


def show_service() -> None:
    try:
        if not (blocked := ways.blockage()):
            st.info("Trains are turned short of a closure, and nothing is closed in this scenario.")
            st.page_link("pages/editor/page.py", label="Add a closure", icon=":material/edit:")
            return
        with st.expander("What is allowed"):
            _show_allowed(blocked.situation.scenario)
        show_ways(blocked)
        if st.toggle("Make a way of your own", key="own_way"):
            _show_own(blocked)
    except OatError as error:
        show_error(error)
    show_consequences(solving.current())


def _show_allowed(scenario: Scenario) -> None:
    trains, fields = scenario.district.trains, state.work().fields
    stations = distinct({key: s.name for key, s in scenario.district.network.stations.items() if s.has_switches})
    categories = sorted({train.category for train in trains.values()} - {""})
    left, right = st.columns(2)
    turn_at = kept("turn_at", [], _WHAT, stations)
    left.multiselect(
        "Turn trains only at", stations, format_func=stations.__getitem__, placeholder="Any station", **turn_at
    )
    names = [*categories, *sorted(trains, key=by_number)]
    right.multiselect(
        "Never turn or cancel", names, placeholder="Categories or trains", **kept("kept_whole", [], _WHAT, names)
    )
    left.number_input(
        "Minutes to turn a set",
        0.0,
        float(LONGEST_MIN),
        step=1.0,
        format="%g",
        placeholder="The district's shortest",
        **kept("turn_min", None, _WHAT),
    )
    right.checkbox("Freight may be cancelled", **kept("cancels_freight", False, _WHAT))
    spares = [tuple(spare) for spare in fields.get("spares", ())]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        station = st.selectbox("A spare set stands at", stations, None, stations.__getitem__, width=220)
        category = st.selectbox("For", categories, None, width=180)
        if st.button("Add the spare", disabled=not (station and category)):
            state.fill_in("the spare set", {"spares": [*spares, (station, category)]})
            st.rerun()
        for number, (station, category) in enumerate(spares):
            others = {"spares": spares[:number] + spares[number + 1 :]}
            label = escape(f"{category} at {stations.get(station, station)}")
            st.button(label, f"spare_{number}", icon=":material/close:", on_click=state.fill_in, args=(_WHAT, others))


def _show_own(blocked: Blockage) -> None:
    """It starts from the way that is in use, or else from the best."""
    situation, job = blocked.situation, ways.search_for(blocked)
    found = (job.value() if job.is_done else job.interim) or []
    start = next((way for way in found if way.situation.scenario == state.scenario()), next(iter(found), None))
    changed = dict(st.session_state.setdefault(f"own_{hash(blocked.key)}", start.service.changed if start else ()))
    wanted: dict[str, Parts] = {}
    with st.form("own_form", border=False):
        with st.container(horizontal=True, gap="xsmall"):
            for train, options in options_of(situation, blocked.allowed).items():
                options = list(dict.fromkeys([*options, changed.get(train, options[0])]))
                labels = {parts: f"{train} {parts_in_words(situation, train, parts)}" for parts in options}
                index = options.index(changed.get(train, options[0]))
                wanted[train] = st.container(key=f"own_train_{len(wanted)}", width=330).selectbox(
                    escape(train), options, index, distinct(labels).__getitem__, label_visibility="collapsed"
                )
        starts = st.form_submit_button("Solve it", type="primary")

    def work(job: Job[Way]) -> Way:
        return own_way(situation, blocked.allowed, wanted, _OWN_LIMIT_S, job.stop)

    if own := questions.long_jobs().ask_on_demand("own way", (blocked.key, tuple(wanted.items())), work, starts):
        await_job(own, lambda job: (job.seconds / _OWN_LIMIT_S, "Solving your own way."))
        with st.container(key="own_result"):
            show_way(blocked, way := own.value())
            for train, parts in (item for item in way.service.changed if item[1] != wanted.get(item[0])):
                st.caption(escape(f"For want of a set, train {train} {parts_in_words(situation, train, parts)}."))
