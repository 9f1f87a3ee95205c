"""A closure that lies ahead: what the remaining track can take, who is affected, and the timetable for it."""

from collections import Counter
from dataclasses import replace
from itertools import takewhile
from statistics import fmean

import pandas as pd

from oatcore.analysis.delays import NOT_GIVEN
from oatcore.errors import InputError
from oatcore.model.build.disturbances import DraftTraffic
from oatcore.model.cost import broken_links
from oatcore.model.district import Call, Connection, District, Train
from oatcore.model.network import Line, Station
from oatcore.model.plan import Plan, timetable_plan
from oatcore.model.scenario import Cancel, Closure, EndsAt, ExtraTrain, Position, StartsAt
from oatcore.model.situation import Event, Run, Situation, call_number


def capacity(situation: Situation) -> pd.DataFrame:
    """For each closed line that lies ahead, and each hour: the trains that are planned, and those that it takes.

    It takes one at a time on each open track, from the switches before it to those after. That is the most that can be.
    """
    rows = []
    for closure in (item for item in situation.scenario.disturbances if isinstance(item, Closure)):
        line = situation.network.place(closure.place)
        if not isinstance(line, Line) or closure.from_ <= situation.start:
            continue
        events = situation.events_by_place.get(line.id, [])
        tracks = len(line.tracks) - len(set(closure.tracks or line.tracks))
        takes_s = fmean([_between_switches_s(situation.runs[e.train], e) for e in events] or [0]) + line.clearance_s
        for since in range(closure.from_, min(closure.until, situation.end), 3600):
            until = min(since + 3600, closure.until)
            planned = sum(since <= situation.planned(event.entry) < until for event in events)
            rows.append((line.name, since, tracks, planned, int(tracks * (until - since) / max(takes_s, 1))))
    return pd.DataFrame(rows, columns=["line", "time", "tracks", "planned", "possible"])


def _between_switches_s(run: Run, line: Event) -> int:
    def is_open_line(event: Event) -> bool:
        return not (isinstance(event.place, Station) and event.place.has_switches)

    ways = run.events[line.index :], run.events[line.index - 1 :: -1]
    return sum(event.usual_s for way in ways for event in takewhile(is_open_line, way))


def by_operator(situation: Situation, plan: Plan) -> pd.DataFrame:
    """The timetable's trains that run at other times or on other tracks, that are cut short, and that are cancelled."""
    trains, planned = situation.scenario.district.trains, timetable_plan(situation)
    fates = {cut.train: "cancelled" if cut.whole else "cut_short" for cut in situation.cancellations}
    for run in (run for run in situation.runs.values() if not run.finished):
        is_same = (plan.times[run.id], plan.tracks[run.id]) == (planned.times[run.id], planned.tracks[run.id])
        fates.setdefault(run.id, "unchanged" if is_same else "changed")
    counts = Counter((trains[train].operator or NOT_GIVEN, fate) for train, fate in fates.items() if train in trains)
    columns = ["unchanged", "changed", "cut_short", "cancelled"]
    rows = [(name, *(counts[name, fate] for fate in columns)) for name in sorted({name for name, _ in counts})]
    return pd.DataFrame(rows, columns=["operator", *columns])


def works_timetable(situation: Situation, plan: Plan) -> District:
    """The district with the plan as its timetable. Beyond the horizon, a train keeps the delay that it has there."""
    scenario = situation.scenario
    if reported := [item.train for item in scenario.disturbances if isinstance(item, Position)]:
        raise InputError(f"a works timetable is made before the day, and train {reported[0]} has a position")
    traffic = DraftTraffic(scenario)
    for kind in (ExtraTrain, Cancel, StartsAt, EndsAt):
        for item in (item for item in scenario.disturbances if isinstance(item, kind)):
            traffic.apply(item)
    trains = {}
    for draft in (draft for draft in traffic.drafts.values() if not draft.cancelled):
        *calls, last = draft.train.calls[call_number(draft.starts) : call_number(draft.last) + 1]
        train = replace(draft.train, calls=(*calls, replace(last, line_track=None, min_run_s=None)))
        trains[train.id] = _as_planned(train, plan) if train.id in situation.runs else train
    broken = {link.connection for link in broken_links(situation, plan)}

    def is_kept(link: Connection) -> bool:
        named = link.from_train, link.to_train
        return link not in broken and all(
            train in trains and any(call.station == link.station for call in trains[train].calls) for train in named
        )

    connections = tuple(filter(is_kept, (*scenario.district.connections, *scenario.connections)))
    return replace(scenario.district, trains=trains, connections=connections)


def _as_planned(train: Train, plan: Plan) -> Train:
    times, tracks = plan.times[train.id], plan.tracks[train.id]
    calls: list[Call] = []
    late = 0
    for index, call in zip(range(0, 2 * len(train.calls), 2), train.calls, strict=True):
        if index >= len(tracks):
            calls.append(replace(call, arrival=call.arrival + late, departure=call.departure + late))
            continue
        late, onward = max(0, times[index + 1] - call.departure), next(iter(tracks[index + 1 :]), call.line_track)
        calls.append(
            replace(call, arrival=times[index], departure=times[index + 1], track=tracks[index], line_track=onward)
        )
    return replace(train, calls=tuple(calls))
