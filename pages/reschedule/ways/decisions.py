"""The measures of the way in use, each with a tick box."""

from dataclasses import replace
from functools import partial

import streamlit as st

from oatcore.blockage.decisions import Decision, decisions_of
from oatcore.blockage.ticking import forbidding, is_taken, ticked
from oatcore.errors import InputError
from oatcore.model.wording import counted
from oatcore.planning.case import Case
from pages.reschedule.ways.allowed import allow
from pages.reschedule.ways.cards import take_measures
from pages.session import state
from pages.session.waiting import told
from pages.text import escape
from pages.widgets.mirror import mirror_field


def show_decisions(in_use: Case) -> None:
    """Lists the decisions of the fullest way that has all those in use, so that an unticked one can be ticked again."""
    taken = set(in_use.scenario.measures)
    fuller = (way for way in (in_use, *in_use.other_ways) if taken <= set(way.scenario.measures))
    whole = max(fuller, key=lambda way: len(way.scenario.measures))
    if notice := st.session_state.pop("tick_notice", None):
        st.toast(notice, icon=":material/info:", duration="long")
    with st.container(gap=None, key="decisions"):
        for decision in decisions_of(whole.situation):
            name, is_on = f"decision--{hash(decision.text)}", is_taken(decision, in_use.scenario)
            with st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall"):
                st.checkbox(
                    escape(decision.text),
                    help="It has taken effect, and can no longer be withdrawn." if decision.has_taken_effect else None,
                    disabled=decision.has_taken_effect,
                    width="stretch",
                    wrap=True,
                    **mirror_field(name, is_on, partial(_tick, whole, in_use, decision)),
                )
                if not decision.has_taken_effect:
                    st.button("Forbid", f"forbid--{name}", type="tertiary", on_click=_forbid, args=[decision])


def _tick(whole: Case, in_use: Case, decision: Decision, is_on: bool) -> None:
    asked = state.scenario()  # It has the last tick already, if the page has yet to show that.
    present = in_use.scenario if asked.choose_measures else asked
    try:
        way = ticked(whole.situation, present, decision, is_on=is_on)
    except InputError as error:
        st.session_state["tick_notice"] = told(error)
        return
    if more := sum(is_taken(each, way) != is_taken(each, present) for each in decisions_of(whole.situation)) - 1:
        how = "ticked" if is_on else "unticked"
        st.session_state["tick_notice"] = (
            f"With it, OAT has {how} {counted(more, 'other measure')}, so that every train has a set."
        )
    what = f"{'ticking' if is_on else 'unticking'} “{decision.text}”"
    others = (whole, *(other for other in in_use.other_ways if other is not whole))
    take_measures(what, way, replace(in_use, other_ways=()), others)


def _forbid(decision: Decision) -> None:
    allow(**vars(forbidding(state.scenario(), decision)))
