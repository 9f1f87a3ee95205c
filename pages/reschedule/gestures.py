"""What is dragged in the graph becomes an override or a disturbance, which Undo takes back."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import streamlit as st

from oatcore.analysis.corridors import Corridor
from oatcore.charts.time_distance.handles import Handle, possible_moves
from oatcore.errors import InputError
from oatcore.model.scenario import Closure, SlowLine
from oatcore.whatif.edits import Entry
from oatcore.whatif.overrides import with_hold
from pages.reschedule.picking import Pick, pick, pick_station
from pages.reschedule.price import add_disturbance
from pages.session import questions, state
from pages.session.solving import Answer
from pages.session.waiting import told
from pages.widgets.corridor import keep_view

_KEY = "gestures"
_SLOWER_MIN = 5
_HTML, _SCRIPT = (Path(__file__).with_suffix(ending).read_text(encoding="utf-8") for ending in (".html", ".js"))


def show_gestures(
    answer: Answer, corridor: Corridor, key: object, departures: list[Handle], encounters: list[Handle]
) -> None:
    """Lets the graph's handles be dragged. `key` must change whenever they do."""
    stations = [{"id": s.id, "name": s.name, "km": corridor.km[s.id]} for s in corridor.stations if not s.is_block_post]
    data = {"stations": stations, "departures": departures, "encounters": encounters, "now": answer.situation.start}
    data |= {"question": questions.fingerprint(answer.situation.scenario), "plan": answer.key, "key": str(hash(key))}
    # A value, unlike a trigger, is not lost when a poll for progress cuts a run short.
    st.components.v2.component("oat_gestures", html=_HTML, js=_SCRIPT)(
        key=_KEY, data=data, on_gesture_change=partial(_take_at_once, answer)
    )


def _take_at_once(answer: Answer) -> None:
    """Saves the page a run, if the plan that was drawn still answers the open question."""
    work = (open_work := state.tab().work) and open_work.state
    if work and (shown := work.plan_for(work.scenario)) and shown.case.result is answer.result:
        take_gesture(answer)


def take_gesture(answer: Answer) -> bool:
    """Acts on the last gesture, once. Says whether that has changed the question."""
    gesture = st.session_state.get(_KEY, {}).get("gesture")
    if not gesture or gesture["id"] == st.session_state.get("last_gesture"):
        return False
    try:
        if gesture["question"] != questions.fingerprint(answer.situation.scenario):
            raise InputError("The plan changed while you were dragging. Try again.")
        is_changed = _apply(answer, gesture)
    except InputError as error:
        is_changed = False
        st.toast(told(error), icon=":material/error:")
    st.session_state["last_gesture"] = gesture["id"]
    return is_changed


def _apply(answer: Answer, gesture: Mapping[str, Any]) -> bool:
    situation = answer.situation
    match gesture["kind"]:
        case "pick":
            pick(Pick(gesture["train"], gesture["event"]))
        case "station":
            pick_station(gesture["station"])
        case "hold":
            event = situation.runs[gesture["train"]].events[gesture["event"]]
            state.change("the hold", overrides=with_hold(situation, event, int(gesture["until"])))
        case "move":
            moves = possible_moves(situation, answer.plan, gesture["train"])
            if not (moves := [move for move in moves if (move.other, move.to) == (gesture["other"], gesture["to"])]):
                raise InputError("The two trains can no longer pass each other there.")
            nearest = min(moves, key=lambda move: abs(move.event.index - gesture["event"]))
            state.change("the moved meet", overrides=nearest.overrides)
        case "area":
            add_disturbance(answer, _area(gesture))
            keep_view(state.scenario())
    return gesture["kind"] not in ("pick", "station")


def _area(gesture: Mapping[str, Any]) -> Entry:
    (first, *other), since, until = gesture["ends"], int(gesture["since"]), int(gesture["until"])
    mode, _, track = gesture["mode"].partition("-")
    if mode == "close":
        return Closure((first, other[0]) if other else first, since, until, (track,) if track else None)
    if not other:
        raise InputError("To slow a stretch, drag from one station to another.")
    return SlowLine((first, other[0]), extra_min=_SLOWER_MIN, from_=since, until=until)
