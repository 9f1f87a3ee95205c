"""One place's tracks, and one train's run, with the plan beside the timetable."""

from collections import Counter

import pandas as pd

from oatcore.analysis.causes import Split
from oatcore.model.clock import duration
from oatcore.model.district import Train
from oatcore.model.network import Network, Place, Station
from oatcore.model.plan import Plan
from oatcore.model.scenario import Closure, SlowLine
from oatcore.model.situation import Event, Run, Situation
from oatcore.model.wording import describe

TIMETABLE, PLAN = "Timetable", "Plan"
_MOST_STEPS = 400


def most_telling_place(situation: Situation, plan: Plan) -> Place:
    """A place that is closed or slow, or else the station where the plan differs most from the timetable."""
    network = situation.network
    for item in situation.scenario.disturbances_by_place:
        if isinstance(item, Closure | SlowLine):
            return network.place(item.place if isinstance(item, Closure) else item.line)

    def changes(station: Station) -> tuple[int, int]:
        events = [event for event in situation.events_by_place.get(station.id, ()) if not event.ended]
        late = sum(plan.exit(event) > situation.runs[event.train].planned[event.index + 1] for event in events)
        return late + sum(event.is_track_change(plan.track(event)) for event in events), len(events)

    return max(network.stations.values(), key=changes)


def window_times(situation: Situation, plan: Plan) -> list[int]:
    """Round times to bound a view with, from just before now to the end of the plan."""
    last = max([situation.start + 1, *(times[-1] for times in plan.times.values())])
    step = 300 * (1 + (last - situation.start) // (300 * _MOST_STEPS))
    return list(range(max(0, situation.start - 300) // step * step, last + step, step))


def occupancy(situation: Situation, plan: Plan, place: Place) -> pd.DataFrame:
    """Two rows for each stay at a place: its `version` is TIMETABLE in one, and PLAN in the other.

    In the plan, a train whose set lays over stays until the next train takes the set.
    """
    rows = []
    for event in situation.events_by_place.get(place.id, ()):
        run = situation.runs[event.train]
        entry, exit_ = run.planned[event.index : event.index + 2]
        route = route_of(run.train, situation.network)
        late = max(0, plan.entry(event) - entry, plan.exit(event) - exit_)
        rows.append((event.train, route, TIMETABLE, event.planned_track, entry, exit_, 0, "", ""))
        taken = plan.entry(situation.layovers.get(event, event))
        stay = plan.track(event), plan.entry(event), max(plan.exit(event), taken)
        change = "pinned" if event.pinned else "moved" if plan.track(event) != event.planned_track else ""
        rows.append((event.train, route, PLAN, *stay, late, _track_note(event, plan), change))
    columns = ["train", "route", "version", "track", "entry", "exit", "delay_s", "note", "change"]
    return pd.DataFrame(rows, columns=columns).sort_values("entry", kind="stable", ignore_index=True)


def limitations(situation: Situation, place: Place) -> pd.DataFrame:
    """The closures and speed restrictions at a place, a row for each track. `until` is missing if one never ends."""
    rows: list[tuple[str, str, int, int | None, str]] = []
    network = situation.network
    for item in situation.scenario.disturbances_by_place:
        if isinstance(item, Closure) and network.place(item.place).id == place.id:
            rails = {place.tracks[track].rail for track in item.tracks or place.tracks}
            tracks = [name for name, track in place.tracks.items() if track.rail in rails]
            rows += [(track, "Closed", item.from_, item.until, describe(item, network)) for track in tracks]
        elif isinstance(item, SlowLine) and network.place(item.line).id == place.id:
            since = situation.start if item.from_ is None else item.from_
            tracks = list(item.tracks or place.tracks)
            rows += [(track, "Slow", since, item.until, describe(item, network)) for track in tracks]
    return pd.DataFrame(rows, columns=["track", "kind", "since", "until", "text"])


def train_run(run: Run, plan: Plan, split: Split) -> pd.DataFrame:
    """A row for each station. Delays are on arrival, and `why` tells what is lost there and on the line before."""
    rows, calls = [], Counter[str]()
    for event in run.stations:
        index, name = event.index, event.place.name
        calls[name] += 1
        line = run.events[index - 1 : index] if index else ()
        why = [text for stay in (*line, event) for text in _why(stay, split)]
        why += [f"comes on line track {_noted_track(way, plan)}" for way in line if _track_note(way, plan)]
        rows.append(
            {
                "station": name if calls[name] == 1 else f"{name} (visit {calls[name]})",
                "planned_arrival": run.planned[index],
                "planned_departure": run.planned[index + 1],
                "arrival": plan.entry(event),
                "departure": plan.exit(event),
                "track": _noted_track(event, plan),
                "delay_s": split.delay_s[index],
                "own_s": split.own_s[index],
                "knock_on_s": split.delay_s[index] - split.own_s[index],
                "departure_delay_s": split.delay_s[index + 1],
                "why": "; ".join(why),
            }
        )
    return pd.DataFrame(rows)


def route_of(train: Train, network: Network) -> str:
    return f"{network.stations[train.calls[0].station].name} to {network.stations[train.calls[-1].station].name}"


def _why(event: Event, split: Split) -> list[str]:
    index, on_line = event.index, "on the way, " if event.on_line else ""
    texts = [] if index or not split.own_s[0] else [f"enters {duration(split.own_s[0])} late"]
    if (own := split.own_s[index + 1] - split.own_s[index]) > 0:
        texts.append(f"{on_line}loses {duration(own)} to the disturbance")
    texts += [f"{on_line}{loss.reason} ({duration(loss.seconds)})" for loss in split.losses if loss.event is event]
    return texts


def _track_note(event: Event, plan: Plan) -> str:
    moved = f"planned {event.planned_track}" if plan.track(event) != event.planned_track else ""
    return ", ".join(filter(None, ["pinned" if event.pinned else "", moved]))


def _noted_track(event: Event, plan: Plan) -> str:
    return f"{plan.track(event)} ({note})" if (note := _track_note(event, plan)) else plan.track(event)
