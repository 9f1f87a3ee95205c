"""The server's live feed: what is wrong with it, the alerts, and what the planner can do about them."""

import streamlit as st

from oatcore.control.alerts import Alert, alerts_of
from oatcore.control.follower import Follower
from oatcore.errors import InputError, cautions_and_rest
from oatcore.model.clock import clock, parse_clock
from oatcore.model.scenario import Expected
from oatcore.storage.work.state import LIVE
from pages.session import state
from pages.text import escape
from pages.widgets.live import STYLES, act, news_of

_MOST_LISTED = 5


def show_feed(follower: Follower) -> None:
    st.session_state["live_drawn"], live = news_of(follower), follower.state
    with st.container(gap="xsmall", key="feed"):
        with st.container(horizontal=True, vertical_alignment="center"):
            scenario = live.followed.case.scenario if live else None
            last = (
                f"The plan is from {clock(scenario.start // 60 * 60)} on {scenario.day}"
                if scenario
                else "No plan is made yet"
            )
            st.markdown(f"**Live feed.** {last}. The feed is read every {follower.interval_s:g} s.")
            if live and not state.is_live():
                st.button("Show the live plan in this tab", key="follow_feed", on_click=state.open_key, args=[LIVE])
        cautions, notes = cautions_and_rest(scenario.notes if scenario else ())
        with st.container(key="feed_trouble"):
            if told := [line for text in (*follower.troubles, *cautions) for line in text.splitlines()]:
                st.warning("  \n".join(map(escape, told)), icon=":material/warning:")
        if not live:
            return
        with st.container(gap="xsmall", key="alerts"):
            for number, alert in enumerate(alerts := alerts_of(live, follower.proposal)):
                _show_alert(follower, alert, number)
            if not alerts:
                st.markdown("There are no alerts.")
        if notes:
            st.caption(escape(" ".join(notes)))


def _show_alert(follower: Follower, alert: Alert, number: int) -> None:
    show, icon = STYLES[alert.kind]
    lines = [f"- {escape(text)}" for text in alert.details]
    show("\n".join([f"**{escape(alert.text)}.**", *lines[:_MOST_LISTED]]), icon=icon)
    with st.container(horizontal=True, gap="xsmall"):
        if alert.stand:
            _offer_time(follower, alert.stand)
        if closures := alert.closures:
            key = f"reopen_line--{hash(closures[0])}"
            st.button("Reopen the line", key=key, on_click=act, args=[follower.reopen, closures])
        elif alert.stand:
            train = alert.stand.train
            st.button("Close the line", key=f"close_line--{train}", on_click=act, args=[follower.close_line, train])
        if alert.proposal:
            # Keyed by its decisions, so that a click never adopts another plan than it showed.
            key = f"adopt_live--{hash(frozenset(decision.text for decision in alert.proposal.decisions))}"
            st.button("Adopt", key=key, type="primary", on_click=act, args=[follower.adopt, alert.proposal])
        if more := lines[_MOST_LISTED:]:
            st.popover(f"{len(more)} more", key=f"more_{number}").markdown("\n".join(more))


def _offer_time(follower: Follower, stand: Expected) -> None:
    key, train = f"moves_at--{stand.train}", stand.train

    def set_time() -> None:
        try:
            follower.set_time(train, parse_clock(st.session_state[key]))
        except InputError as error:
            raise error.within(f"The time for train {train}") from None
        st.session_state[key] = ""

    label = f"Train {escape(train)} moves at"
    st.text_input(label, key=key, placeholder=clock(stand.until // 60 * 60), label_visibility="collapsed", width=80)
    st.button("Set the time", key=f"set_time--{train}", on_click=act, args=[set_time])
