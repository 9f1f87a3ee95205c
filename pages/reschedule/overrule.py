"""Overruling the plan for the picked train, and what that costs."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import streamlit as st

from oatcore.analysis.differences import differences
from oatcore.analysis.figures import figures_of
from oatcore.errors import OatError
from oatcore.model.clock import clock
from oatcore.model.scenario import Override
from oatcore.model.situation import Event
from oatcore.whatif import overrides as overrule
from pages.reschedule.picking import Pick, picked
from pages.session import questions, solving, state
from pages.session.solving import Answer
from pages.session.waiting import show_progress
from pages.text import escape, minutes
from pages.widgets.basics import show_differences
from pages.widgets.robustness import compare_robustness

_HINT = (
    "Click a train or an order to overrule it. Ctrl + scroll zooms, a drag pans, and a double click resets."
    " ◇ is a changed station track. Shaded sections are single track."
)

Overrides = tuple[Override, ...]


def show_overrule(answer: Answer) -> None:
    situation, plan, chosen = answer.situation, answer.plan, picked(answer)
    with st.container(horizontal=True, vertical_alignment="center", border=True, key="overrule"):
        if not chosen:
            st.caption(_HINT)
            return
        train = chosen.train
        meets, swaps = overrule.possible_meets(situation, plan, train), overrule.possible_swaps(situation, plan, train)
        pins, holds = overrule.pinnable(situation, train), overrule.holdable(situation, train)
        forms: dict[str, tuple[object, Callable[[], Overrides]]] = {
            "Hold": (holds, partial(_hold, answer, chosen, holds)),
            "Pin a track": (pins, partial(_pin, answer, chosen, pins)),
            "Swap trains": (swaps, partial(_choice, chosen, swaps)),
            "Move a meet": (meets, partial(_choice, chosen, meets)),
        }
        if not (actions := [action for action, (options, _) in forms.items() if options]):
            st.caption(f"Train {escape(train)} has nothing left to decide.")
            return
        st.markdown(f"**Overrule {escape(train)}**", width="content")
        action = st.container(key="action", width=140).selectbox(
            "What to do",
            actions,
            actions.index(suggested) if (suggested := chosen.action or "Hold") in actions else 0,
            key=_key("action", chosen),
            label_visibility="collapsed",
        )
        overrides = forms[action][1]()
        if st.button("Apply", key="apply", type="primary"):
            state.change("the override", overrides=overrides)
            st.rerun()


def _key(name: str, chosen: Pick, *more: object) -> str:
    """A new pick starts the form afresh."""
    return f"{name}_{hash((chosen, *more))}"


def _choose_event(answer: Answer, chosen: Pick, events: Sequence[Event]) -> Event:
    by_index = {event.index: event for event in events}
    index = st.container(key="where", width=270).selectbox(
        "Where",
        by_index,
        min(range(len(events)), key=lambda n: abs(events[n].index - (chosen.at or 0))),
        format_func=lambda i: f"{by_index[i].place.name}, {clock(answer.plan.entry(by_index[i]) // 60 * 60)}",
        key=_key("where", chosen, answer.key, *by_index),
        label_visibility="collapsed",
    )
    return by_index[index]


def _hold(answer: Answer, chosen: Pick, events: list[Event]) -> Overrides:
    event = _choose_event(answer, chosen, events)
    first = answer.plan.exit(event) // 60 * 60 + 60
    until = st.container(key="until", width=140).selectbox(
        "Until",
        range(first, first + 4 * 3600, 60),
        2,
        format_func=lambda time: f"until {clock(time)}",
        key=_key("until", chosen, first),
        label_visibility="collapsed",
    )
    return overrule.with_hold(answer.situation, event, until)


def _pin(answer: Answer, chosen: Pick, tracks: dict[Event, list[str]]) -> Overrides:
    event = _choose_event(answer, chosen, list(tracks))
    used = answer.plan.track(event)
    track = st.container(key="track", width=170).selectbox(
        "Track",
        sorted(tracks[event], key=lambda track: track == used),
        format_func=lambda track: f"track {track}" + " (as now)" * (track == used),
        key=_key("track", chosen, answer.key, event.index),
        label_visibility="collapsed",
    )
    return overrule.with_pin(answer.situation, event, track)


def _choice(chosen: Pick, choices: list[overrule.OverrideChoice]) -> Overrides:
    def remoteness(n: int) -> tuple[bool, int]:
        return choices[n].other != chosen.other, abs(choices[n].event.index - (chosen.at or 0))

    numbers = range(len(choices))
    number = st.container(key="choice", width=430).selectbox(
        "How",
        numbers,
        min(numbers, key=remoteness),
        format_func=lambda n: choices[n].text,
        key=_key("choice", chosen, *(choice.text for choice in choices)),
        label_visibility="collapsed",
    )
    return choices[number].overrides


def show_price(answer: Answer) -> None:
    """The plan against the one that the same weights give without any override."""
    situation = answer.situation
    if not situation.scenario.overrides or answer.searching:
        return
    free = solving.solve_aside(replace(situation.scenario, overrides=()))
    if not free.is_done:
        show_progress(free, lambda job: (job.seconds / solving.TIME_LIMIT_S, "Pricing your overrides."), "Stop pricing")
        return
    try:
        plan = free.value().plan
    except OatError as error:
        st.caption(f"Your overrides have no price to show. Without them: {escape(error)}")
        return
    ours, theirs = figures_of(situation, answer.plan), figures_of(situation, plan)
    price = (
        f"**Your overrides cost {minutes(answer.result.cost - free.value().cost)}** by your weights. Without them, the"
        f" total delay is {minutes(theirs.total_delay_s)} instead of {minutes(ours.total_delay_s)}, and the late trains"
        f" {theirs.late_trains} instead of {ours.late_trains}."
    )
    with st.expander(price, key="price", icon=":material/pan_tool:"):
        if st.toggle("Compare their robustness", key="price_robustness"):
            without = questions.situation_of(replace(situation.scenario, overrides=()))
            compare_robustness({"Without overrides": (without, plan), "With them": (situation, answer.plan)})
        # Below the switch, since a table is loaded late, and would then move the switch from under the pointer.
        show_differences(differences(situation, plan, answer.plan), "Without overrides", "With them")
