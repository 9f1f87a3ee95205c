"""What can be done about the picked train: report it late, or overrule the plan."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from oatcore.errors import InputError
from oatcore.limits import LONGEST_MIN
from oatcore.live.positions import Timetable
from oatcore.live.sightings import with_reports
from oatcore.model.clock import clock, duration, from_minutes
from oatcore.model.scenario import Delay, Override
from oatcore.model.situation import Event
from oatcore.whatif import overrides as overrule
from pages.reschedule.picking import Pick, pick, picked
from pages.reschedule.price import add_disturbance, ask_priced
from pages.session import state
from pages.session.solving import Answer
from pages.session.waiting import show_error
from pages.text import escape

_LATE, _LOSES = "Report it late", "It loses time"
_LONGEST_HOLD_S = 4 * 3600

Overrides = tuple[Override, ...]


def show_overrule(answer: Answer) -> None:
    situation, plan, chosen = answer.situation, answer.plan, picked(answer)
    if not chosen:
        return
    train = chosen.train
    with st.container(border=True, gap="xsmall", key="overrule"):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.markdown(f"**Train {escape(train)}**", width="stretch")
            st.button("Close", key="unpick", type="tertiary", on_click=pick, args=[None])
        pins, holds = overrule.pinnable(situation, train), overrule.holdable(situation, train)
        ahead = [event for event in situation.runs[train].events[:-1] if not (event.ended or event.at_block_post)]
        forms: dict[str, tuple[Any, Callable[[Answer, Pick, Any], Callable[[], None]]]] = {
            _LATE: (ahead, _report_late),
            _LOSES: (ahead, _loses_time),
            "Hold": (holds, _hold),
            "Pin a track": (pins, _pin),
            "Swap trains": (overrule.possible_swaps(situation, plan, train), _choice),
            "Move a meet": (overrule.possible_meets(situation, plan, train), _choice),
            "Move an overtaking": (overrule.possible_overtakings(situation, plan, train), _choice),
        }
        if not (actions := [action for action, (options, _) in forms.items() if options]):
            st.caption("It has nothing left to decide.")
            return
        suggested = chosen.action or ("Hold" if chosen.at is None else _LATE)
        action = st.container(key="action").selectbox(
            "What to do",
            actions,
            actions.index(suggested) if suggested in actions else 0,
            key=_key("action", chosen),
            label_visibility="collapsed",
        )
        options, show_form = forms[action]
        apply = show_form(answer, chosen, options)
        try:
            if st.button("Apply", key="apply", type="primary"):
                apply()
                st.rerun()
        except InputError as error:
            show_error(error)


def _overruling(overrides: Overrides) -> Callable[[], None]:
    return partial(state.change, "the override", overrides=overrides)


def _minutes(label: str, chosen: Pick) -> float:
    key = _key("minutes", chosen)
    return float(st.container(key="minutes").number_input(label, 0.0, float(LONGEST_MIN), 10.0, 1.0, "%g", key))


def _report_late(answer: Answer, chosen: Pick, _: object) -> Callable[[], None]:
    scenario = replace(state.scenario(), measures=answer.case.scenario.measures)
    late = _minutes("Minutes late now", chosen)

    def apply() -> None:
        asked = with_reports(scenario, [Timetable(scenario).late_by(chosen.train, late)])
        ask_priced(answer, f"Train {chosen.train} is {duration(from_minutes(late))} late", asked)

    return apply


def _loses_time(answer: Answer, chosen: Pick, events: list[Event]) -> Callable[[], None]:
    event, run = _choose_event(answer, chosen, events), answer.situation.runs[chosen.train]
    return partial(
        add_disturbance, answer, Delay(run.train.id, event.place.id, _minutes("Minutes", chosen), run.visit(event))
    )


def _key(name: str, chosen: Pick, *more: object) -> str:
    """A key for a field, which is new for each pick so that the form starts afresh."""
    return f"{name}_{hash((chosen, *more))}"


def _choose_event(answer: Answer, chosen: Pick, events: Sequence[Event]) -> Event:
    by_index = {event.index: event for event in events}
    index = st.container(key="where").selectbox(
        "Where",
        by_index,
        min(range(len(events)), key=lambda n: abs(events[n].index - (chosen.at or 0))),
        format_func=lambda i: f"{by_index[i].place.name}, {clock(answer.plan.entry(by_index[i]) // 60 * 60)}",
        key=_key("where", chosen, answer.key, *by_index),
        label_visibility="collapsed",
    )
    return by_index[index]


def _hold(answer: Answer, chosen: Pick, events: list[Event]) -> Callable[[], None]:
    event = _choose_event(answer, chosen, events)
    first, now = (
        time // 60 * 60 + 60
        for time in (overrule.hold_from(answer.situation, answer.plan, event), answer.plan.exit(event))
    )
    until = st.container(key="until").selectbox(
        "Until",
        range(first, max(first, now) + _LONGEST_HOLD_S, 60),
        max(0, now - first) // 60 + 2,
        format_func=lambda time: f"until {clock(time)}",
        key=_key("until", chosen, first, now),
        label_visibility="collapsed",
    )
    return _overruling(overrule.with_hold(answer.situation, event, until))


def _pin(answer: Answer, chosen: Pick, tracks: dict[Event, list[str]]) -> Callable[[], None]:
    event = _choose_event(answer, chosen, list(tracks))
    used = answer.plan.track(event)
    track = st.container(key="track").selectbox(
        "Track",
        sorted(tracks[event], key=lambda track: track == used),
        format_func=lambda track: f"track {track}" + (" (as now)" if track == used else ""),
        key=_key("track", chosen, answer.key, event.index),
        label_visibility="collapsed",
    )
    return _overruling(overrule.with_pin(answer.situation, event, track))


def _choice(_: Answer, chosen: Pick, choices: list[overrule.OverrideChoice]) -> Callable[[], None]:
    def remoteness(n: int) -> tuple[bool, int]:
        return choices[n].other != chosen.other, abs(choices[n].event.index - (chosen.at or 0))

    numbers = range(len(choices))
    number = st.container(key="choice").selectbox(
        "How",
        numbers,
        min(numbers, key=remoteness),
        format_func=lambda n: choices[n].text,
        key=_key("choice", chosen, *(choice.text for choice in choices)),
        label_visibility="collapsed",
    )
    st.caption(escape(choices[number].text))
    return _overruling(choices[number].overrides)
