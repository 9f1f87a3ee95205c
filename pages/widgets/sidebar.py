"""The scenario, its weights and the overrides, beside every page."""

import html
from contextlib import suppress
from functools import partial

import streamlit as st

from oatcore.analysis.happened import what_happened
from oatcore.errors import OatError
from oatcore.model.scenario import Scenario
from oatcore.storage.work.state import LIVE, WorkState
from oatcore.whatif.overrides import decisions
from pages.session import catalogue, districts, questions, state
from pages.session.address import follow_address
from pages.session.live import follower
from pages.session.waiting import show_error
from pages.text import escape
from pages.widgets.basics import show_heading
from pages.widgets.choices import choose
from pages.widgets.live import show_live
from pages.widgets.mirror import mirror
from pages.widgets.weights import show_weights
from pages.widgets.work_bar import show_work_bar

_OWN = state.WORK  # Stands for the open piece of work in the list.


def show_sidebar(*, with_question: bool) -> None:
    with st.sidebar, st.container(gap="xsmall"):
        work = state.tab().work
        was_saved = work and work.bookmark
        follow_address()
        if live := follower():
            with st.container(gap="xsmall", key="live"):
                show_live(live, redraws=with_question)
        above = st.container()
        show_work_bar()  # It learns the work's name, which the list shows.
        if not with_question:
            return
        with above:
            _choose_scenario()
        if error := catalogue.saved()[1]:
            show_error(error)
        try:
            scenario = state.scenario()
        except OatError:
            return  # The page says what is wrong.
        _show_case(state.work())
        _show_overrides(scenario)
        st.toggle(
            "Restarts and switches take time",
            scenario.restarts,
            help="A train that has to brake where it should run through, or to change track there, loses time by it.",
            **mirror("restarts", scenario.restarts, lambda on: state.change("the switch of restarts", restarts=on)),
        )
        show_weights(scenario)
        # The run before this one may still have been saving a first change, when the address and Undo were drawn.
        if work and work.bookmark and not was_saved:
            st.rerun()
        st.toggle(
            "Prove the plan in the background",
            True,
            key="prove",
            help="Works out how far from the best the plan can be, for up to a minute.",
            persist_state="session",
        )


def show_incident(page: str = "") -> None:
    """The scenario's name and what happened, which are known before any plan is."""
    try:
        scenario = state.scenario()
        situation = questions.situation_of(scenario)
    except OatError:
        return
    sentence = f"{districts.title_of(scenario.district)}. {what_happened(situation)}"
    show_heading(f"{page}: {scenario.name}" if page else scenario.name, sentence, scenario.district.about)


def _show_case(work: WorkState) -> None:
    if not (case := work.case) or (work.source == LIVE and not case.earlier):
        return
    with st.container(border=True, gap="xsmall", key="shared"):
        st.markdown(f"**{escape(case.name)}**")
        if case.note:
            st.text(case.note)
        if work.is_shared:
            st.caption(f"Shared on {case.created:%Y-%m-%d at %H:%M} UTC{_by(work.source)}, and checked again here.")
        if case.earlier or not work.is_shared:
            solved = " Changes are solved from its adopted plan." if case.earlier else ""
            st.caption(f"Step {len(case.earlier) + 1} of an incident.{solved}")
        if work.scenario != case.scenario:
            whose = "shared" if work.is_shared and not case.earlier else "adopted"
            if whose == "shared":
                st.caption("You have changed the question, so this is your own plan.")
            back = f"going back to the {whose} plan", case.scenario
            st.button(f"Back to the {whose} plan", key=f"as_{whose}", on_click=state.ask, args=back)


def _by(source: str) -> str:
    with suppress(OatError):
        if (saved := state.saved_results().about(source.removeprefix(state.SAVED_RESULT))) and saved.author:
            return f" by {escape(saved.author.name)}"
    return ""


def _show_overrides(scenario: Scenario) -> None:
    if not (changes := decisions(scenario)):
        return
    with st.container(border=True, gap="xsmall", key="overrides", height=220 if len(changes) > 4 else "content"):
        st.markdown("**Your overrides**")
        for number, (text, without) in enumerate(changes):
            with st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall"):
                st.markdown(escape(text))
                remove = partial(state.change, "the removal of an override", overrides=without)
                st.button("Remove", key=f"remove_override_{number}", size="small", on_click=remove)


def _choose_scenario() -> None:
    here = state.tab()
    key = _OWN if here.work and (here.work.bookmark or here.work.failure) else here.key
    labels = {LIVE: f"Live · {live.name}"} if (live := follower()) else {}
    labels |= {name: entry.label for name, entry in catalogue.entries().items()}
    if here.work and key not in labels:
        work, bookmark = here.work.state, here.work.bookmark
        own = f"Work · {bookmark.title if bookmark else work.scenario.name}"
        labels = {key: f"Shared · {work.case.name}" if work.case and key != _OWN else own, **labels}

    def take(chosen: str | None) -> None:
        if chosen not in (None, key, _OWN):
            state.choose_scenario(chosen)

    with st.container(key="scenario_box", gap=None):
        index = list(labels).index(key) if key in labels else None
        choose("Scenario", labels, index=index, **mirror("scenario", key if key in labels else None, take))
        # The list's own field shows one line, so the whole name is laid over it.
        st.html(f'<div class="oat-chosen" aria-hidden="true">{html.escape(labels.get(key, ""))}</div>')
