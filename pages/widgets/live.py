"""The live plan beside every page: its gravest alert, and whether this tab shows it or a copy of it."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from oatcore.control.alerts import alerts_of
from oatcore.control.follower import Follower
from oatcore.errors import InputError, OatError
from oatcore.model.clock import clock
from oatcore.storage.work.state import LIVE
from pages.session import state
from pages.session.views import View, go_to_view
from pages.session.waiting import told
from pages.text import escape

STYLES = {
    "standing": (st.error, ":material/front_hand:"),
    "changed": (st.warning, ":material/alt_route:"),
    "better": (st.success, ":material/trending_up:"),
    "late": (st.info, ":material/schedule:"),
    "closed": (st.info, ":material/block:"),
}


def show_live(follower: Follower, *, redraws: bool) -> None:
    """With `redraws`, a tab that shows the live plan is drawn again when that changes."""
    st.session_state["live_drawn"] = None

    @st.fragment(run_every=2)
    def status() -> None:
        drawn, live = st.session_state["live_drawn"], follower.state
        if (redraws and state.catch_up()) or (drawn and drawn != news_of(follower)):
            st.rerun()
        alerts = alerts_of(live, follower.proposal) if live else []
        at = f"at {clock(live.followed.case.situation.start // 60 * 60)}" if live else "is waiting for the feed"
        label = f"Live {at}" + (f" · alerts: {len(alerts)}" if alerts else "")
        st.markdown(f":material/sensors: {label}")
        if troubles := follower.troubles:
            st.caption(f":orange[:material/warning:] {escape(troubles[0])}")
        if alerts:
            STYLES[alerts[0].kind][0](escape(alerts[0].text.partition(". ")[0]))

    status()
    # Outside the fragment, where a click can be lost among its runs.
    if st.button("Open the alerts", key="to_live", size="small"):
        go_to_view(View.CLOCK)
    if refusal := st.session_state.pop("live_refusal", None):
        st.toast(told(refusal), icon=":material/error:", duration="infinite")
    work = state.tab().work
    if work and work.state.source == LIVE and not state.is_live():
        with st.container(border=True, gap="xsmall", key="live_copy"):
            st.markdown("**This is your own copy of the live plan.** It stands still, and changes nothing for others.")
            if (
                (case := work.state.case) and not case.earlier and work.state.scenario != case.scenario
            ) or work.state.plan:
                st.button(
                    "Apply to the live plan", key="apply_live", type="primary", on_click=act, args=[_apply, follower]
                )
            st.button("Back to the live plan", key="back_live", on_click=state.open_key, args=[LIVE])


def news_of(follower: Follower) -> object:
    """A value that changes whenever the Live view has something new to show."""
    live, proposal = follower.state, follower.proposal
    return live and live.published, proposal and proposal.case.created, follower.troubles


def act(action: Callable[..., None], *arguments: Any) -> None:
    """The callback for a planner's action on the follower."""
    try:
        action(*arguments)
    except OatError as error:
        st.session_state["live_refusal"] = error
    state.catch_up()


def _apply(follower: Follower) -> None:
    work = state.work()
    if not (work.case and (shown := work.plan_for(work.scenario))) or work.case.earlier:
        raise InputError("Only a plan that Reschedule has shown can be applied, and only if its clock has not moved.")
    follower.apply(work.case, shown.case)
    state.open_key(LIVE)
