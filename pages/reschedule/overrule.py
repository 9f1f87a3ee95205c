"""What can be done about the picked train: report it late, or overrule the plan."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from oatcore.limits import LONGEST_MIN
from oatcore.live.positions import Timetable
from oatcore.live.sightings import replaced_in_words, with_reports
from oatcore.model.clock import clock, exact_duration, from_minutes
from oatcore.model.scenario import Delay, Override
from oatcore.model.situation import Event
from oatcore.whatif import overrides as overrule
from pages.reschedule.picking import Pick, pick, picked
from pages.reschedule.price import add_disturbance, ask_priced
from pages.session import state
from pages.session.solving import Answer
from pages.text import escape
from pages.widgets.basics import errors_shown
from pages.widgets.choices import choose
from pages.widgets.corridor import keep_view

_LATE, _LOSES = "Report it late", "It loses time"
_LONGEST_HOLD_S = 4 * 3600

T = TypeVar("T")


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
        action = _choose("What to do", "action", actions, suggested, chosen)
        options, show_form = forms[action]
        apply = show_form(answer, chosen, options)
        if st.button("Apply", key="apply", type="primary"):
            with errors_shown():
                apply()
                keep_view(state.scenario())
                st.rerun()


def _overruling(overrides: tuple[Override, ...]) -> Callable[[], None]:
    return partial(state.change, "the override", overrides=overrides)


def _minutes(label: str, chosen: Pick) -> float:
    key = f"minutes_{hash(chosen)}"
    return float(st.container(key="minutes").number_input(label, 0.0, float(LONGEST_MIN), 10.0, 1.0, "%g", key))


def _report_late(answer: Answer, chosen: Pick, _: object) -> Callable[[], None]:
    scenario = replace(state.scenario(), measures=answer.case.scenario.measures)
    late = _minutes("Minutes late now", chosen)

    def apply() -> None:
        asked = with_reports(scenario, [Timetable(scenario).late_by(chosen.train, late)])
        news = f"Train {chosen.train} is {exact_duration(from_minutes(late))} late", replaced_in_words(scenario, asked)
        ask_priced(answer, ". ".join(filter(None, news)), asked)

    return apply


def _loses_time(answer: Answer, chosen: Pick, events: list[Event]) -> Callable[[], None]:
    event, run = _choose_event(answer, chosen, events), answer.situation.runs[chosen.train]
    delay = Delay(run.train.id, event.place.id, _minutes("Minutes", chosen), run.visit(event))
    return partial(add_disturbance, answer, delay)


def _choose(label: str, name: str, options: Iterable[T], first: object, *depends_on: object) -> T:
    """A field of the form. It starts afresh when what it `depends_on` changes, such as the pick."""
    with st.container(key=name):
        return choose(label, options, first, key=f"{name}_{hash(depends_on)}", hides_label=True)


def _choose_event(answer: Answer, chosen: Pick, events: Sequence[Event]) -> Event:
    by_index = {event.index: event for event in events}
    labels = {e.index: f"{e.place.name}, {clock(answer.plan.entry(e) // 60 * 60)}" for e in events}
    nearest = min(by_index, key=lambda index: abs(index - (chosen.at or 0)))
    return by_index[_choose("Where", "where", labels, nearest, chosen, answer.key, *by_index)]


def _hold(answer: Answer, chosen: Pick, events: list[Event]) -> Callable[[], None]:
    event = _choose_event(answer, chosen, events)
    first = overrule.hold_from(answer.situation, answer.plan, event) // 60 * 60 + 60
    now = answer.plan.exit(event) // 60 * 60 + 60
    times = {time: f"until {clock(time)}" for time in range(first, max(first, now) + _LONGEST_HOLD_S, 60)}
    until = _choose("Until", "until", times, max(first, now) + 120, chosen, first, now)
    return _overruling(overrule.with_hold(answer.situation, event, until))


def _pin(answer: Answer, chosen: Pick, tracks: dict[Event, list[str]]) -> Callable[[], None]:
    event = _choose_event(answer, chosen, list(tracks))
    used = answer.plan.track(event)
    listed = sorted(tracks[event], key=lambda track: track == used)
    labels = {track: f"track {track} (as now)" if track == used else f"track {track}" for track in listed}
    track = _choose("Track", "track", labels, None, chosen, answer.key, event.index)
    return _overruling(overrule.with_pin(answer.situation, event, track))


def _choice(_: Answer, chosen: Pick, choices: list[overrule.OverrideChoice]) -> Callable[[], None]:
    def remoteness(n: int) -> tuple[bool, int]:
        return choices[n].other != chosen.other, abs(choices[n].event.index - (chosen.at or 0))

    texts = {number: choice.text for number, choice in enumerate(choices)}
    number = _choose("How", "choice", texts, min(texts, key=remoteness), chosen, *texts.values())
    st.caption(escape(choices[number].text))
    return _overruling(choices[number].overrides)
