"""The scenario, its weights and the overrides, beside every page."""

from contextlib import suppress

import streamlit as st

from oatcore.analysis.figures import what_happened
from oatcore.errors import OatError
from oatcore.model.scenario import Scenario
from oatcore.whatif.overrides import decisions
from pages.session import catalogue, state
from pages.session.address import follow_address
from pages.session.waiting import show_error
from pages.text import escape
from pages.widgets.basics import show_heading, show_source
from pages.widgets.mirror import mirror
from pages.widgets.weights import show_weights


def show_sidebar() -> None:
    with st.sidebar, st.container(gap="xsmall"):
        follow_address()
        _choose_scenario()
        if error := catalogue.saved()[1]:
            show_error(error)
        try:
            scenario = state.scenario()
        except OatError:
            return  # The page says what is wrong.
        with st.container(key="source"):
            show_source(scenario)
        _show_author(scenario)
        _show_overrides(scenario)
        st.toggle(
            "Restarts and switches take time",
            scenario.restarts,
            help="A train that has to brake where it should run through, or to change track there, loses time by it.",
            **mirror("restarts", scenario.restarts, _set_restarts),
        )
        show_weights(scenario)
        st.toggle(
            "Prove the plan in the background",
            True,
            key="prove",
            help="Works out how far from the best the plan can be, for up to a minute.",
            persist_state="session",
        )
        if not scenario.restarts:
            why = "What a train loses by an unplanned standstill. It changes the saving with restarts, and no plan."
            st.slider("A restart costs", 0, 300, 60, 10, "%d s", key="restart_s", help=why, persist_state="session")


def _set_restarts(is_on: bool) -> None:
    state.change(restarts=is_on, horizon_min=state.original().horizon_min)


def show_incident(page: str = "") -> None:
    """The scenario's name and what happened, which are known before any plan is."""
    try:
        scenario = state.scenario()
        state.situation_of(scenario)
    except OatError:
        return
    show_heading(f"{page}: {scenario.name}" if page else scenario.name, what_happened(scenario))


def _show_author(scenario: Scenario) -> None:
    if not (case := state.opened_case()):
        return
    with st.container(border=True, gap="xsmall", key="shared"):
        st.markdown(f"**{escape(case.name)}**")
        if case.note:
            st.text(case.note)
        if case.earlier:
            st.caption(f"Step {len(case.earlier) + 1} of an incident. Changes are solved from its adopted plan.")
            if scenario != case.situation.scenario:
                st.button("Back to the adopted plan", key="as_adopted", on_click=state.undo_changes)
            return
        st.caption(f"Shared on {case.created:%Y-%m-%d at %H:%M} UTC, and checked again here.")
        if scenario != case.situation.scenario:
            st.caption("You have changed the question, so this is your own plan.")
            st.button("Back to the shared plan", key="as_shared", on_click=state.undo_changes)


def _show_overrides(scenario: Scenario) -> None:
    original = state.original()
    changes: list[tuple[str, dict[str, object]]] = [
        (decision.text, {"overrides": decision.without}) for decision in decisions(scenario)
    ]
    # With restarts, a horizon that is undone would be lengthened again.
    if scenario.horizon_min != original.horizon_min and not scenario.restarts:
        changes.append((f"The horizon is {scenario.horizon_min:g} min", {"horizon_min": original.horizon_min}))
    if not changes:
        return
    with st.container(border=True, gap="xsmall", key="overrides"):
        st.markdown("**Your overrides**")
        for number, (text, undone) in enumerate(changes):
            with st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall"):
                st.markdown(escape(text))
                st.button("Undo", key=f"undo_{number}", size="small", on_click=state.change, kwargs=undone)


def _choose_scenario() -> None:
    key = state.scenario_key()
    labels = {name: entry.label for name, entry in catalogue.entries().items() if entry.is_listed or name == key}
    if key == state.DRAFT:
        labels = {key: f"Not saved · {state.original().name}", **labels}
    with suppress(OatError):
        if case := state.opened_case():
            labels = {key: f"{'Incident' if case.earlier else 'Shared'} · {case.name}", **labels}
    st.selectbox(
        "Scenario",
        labels,
        list(labels).index(key) if key in labels else None,
        format_func=labels.__getitem__,
        filter_mode="contains",
        **mirror("scenario", key if key in labels else None, lambda new: state.open_scenario(new or key)),
    )
