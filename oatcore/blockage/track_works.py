"""A closure that lies ahead: what the remaining track can take, who is affected, and the timetable for it."""

from collections import Counter
from dataclasses import replace
from itertools import takewhile
from statistics import fmean
from typing import NamedTuple

import pandas as pd

from oatcore.analysis.delays import NOT_GIVEN
from oatcore.analysis.horizon import holds_until
from oatcore.errors import InputError
from oatcore.model.build.disturbances import DraftTraffic
from oatcore.model.build.train_draft import TrainDraft
from oatcore.model.clock import clock
from oatcore.model.cost import broken_links
from oatcore.model.district import District
from oatcore.model.network import Line
from oatcore.model.plan import Plan, timetable_plan
from oatcore.model.scenario import Closure, Position, Scenario
from oatcore.model.situation import Situation, call_number
from oatcore.publishing.trips import PublishedDay
from oatcore.timetable.deconflict import as_planned


def capacity(situation: Situation) -> pd.DataFrame:
    """For each closure of a line that lies ahead, hour by hour: the timetable's trains there, and how many it takes.

    It takes one at a time on each open track, from the switches before it to those after. That is the most that can be.
    Of a closed stretch, the line that is the fullest is given.
    """
    scenario, rows = situation.scenario, []
    closures = (item for item in scenario.disturbances if isinstance(item, Closure))
    for closure in (closure for closure in closures if closure.from_ > scenario.start):
        lines = [place for place in closure.places(situation.network) if isinstance(place, Line)]
        if not (necks := [_bottleneck(scenario, closure, line) for line in lines]):
            continue
        neck = max(necks, key=lambda neck: (not neck.tracks, len(neck.entries) * neck.takes_s / max(neck.tracks, 1)))
        name = situation.network.stretch_name(*closure.place)
        for since in range(closure.from_, closure.until, 3600):
            until = min(since + 3600, closure.until)
            planned = sum(since <= entry < until for entry in neck.entries)
            rows.append((name, since, until, neck.tracks, planned, int(neck.tracks * (until - since) / neck.takes_s)))
    return pd.DataFrame(rows, columns=["line", "since", "until", "tracks", "planned", "possible"])


class _Bottleneck(NamedTuple):
    tracks: int
    takes_s: float
    entries: list[int]  # A train that would be on the line when it closes enters then.


def _bottleneck(scenario: Scenario, closure: Closure, line: Line) -> _Bottleneck:
    """It has the whole timetable, since a situation lacks what is cancelled or lies beyond its horizon."""
    entries, takes_s = [], []
    for train in (train for train in scenario.district.trains.values() if all(map(train.passes, line.id))):
        stays = TrainDraft(train, scenario).stays
        for stay in (stay for stay in stays if stay.place is line):
            ways = stays[stay.index :], stays[stay.index - 1 :: -1]
            takes_s.append(sum(s.usual_s for way in ways for s in takewhile(lambda s: not s.place.has_switches, way)))
            if stays[stay.index + 1].due > closure.from_:
                entries.append(max(stay.due, closure.from_))
    tracks = len(line.tracks) - len(set(closure.tracks or line.tracks))
    return _Bottleneck(tracks, max(fmean(takes_s or [0]) + line.clearance_s, 1), entries)


def by_operator(situation: Situation, plan: Plan) -> pd.DataFrame:
    """The timetable's trains with other times, tracks or calls, those that are cut short, and that are cancelled."""
    trains, planned = situation.scenario.district.trains, timetable_plan(situation)
    fates = {lost.train.id: "cancelled" if lost.whole else "cut_short" for lost in situation.cancellations}
    for run in (run for run in situation.runs.values() if not run.finished):
        is_same = (plan.times[run.id], plan.tracks[run.id]) == (planned.times[run.id], planned.tracks[run.id])
        fates.setdefault(run.serves, "unchanged" if is_same and run.train == trains.get(run.id) else "changed")
    counts = Counter((trains[train].operator or NOT_GIVEN, fate) for train, fate in fates.items() if train in trains)
    columns = ["unchanged", "changed", "cut_short", "cancelled"]
    rows = [(name, *(counts[name, fate] for fate in columns)) for name in sorted({name for name, _ in counts})]
    return pd.DataFrame(rows, columns=["operator", *columns])


def works_timetable(situation: Situation, plan: Plan) -> District:
    """The district with the plan as its timetable, in which each part of a train that is cut is a train of its own.

    It knows its trains by the ids and the times of the plan's GTFS feed, so that it can be followed on the day.
    """
    scenario = situation.scenario
    if seen := [*scenario.past, *(item.train for item in scenario.disturbances if isinstance(item, Position))]:
        raise InputError(f"a works timetable is made before the day, and train {seen[0]} has been reported")
    if (until := holds_until(situation, plan)) is not None:
        raise InputError(
            f"the plan holds only until {clock(until)}, and later trains would run into the works or into each other. "
            "Plan until the service has recovered"
        )
    traffic, trains = DraftTraffic(scenario), {}
    for draft in (draft for draft in traffic.drafts.values() if not draft.cancelled):
        *calls, last = draft.train.calls[call_number(draft.starts) : call_number(draft.last) + 1]
        train = replace(draft.train, id=draft.id, calls=(*calls, replace(last, line_track=None, min_run_s=None)))
        trains[train.id] = as_planned(train, plan) if train.id in situation.runs else train
    broken, connections = {link.connection for link in broken_links(situation, plan)}, []
    for link in (link for link in (*scenario.district.connections, *scenario.added_connections) if link not in broken):
        feeder, onward = (traffic.draft(train, link.station).id for train in (link.from_train, link.to_train))
        if all(key in trains and trains[key].passes(link.station) for key in (feeder, onward)):
            connections.append(replace(link, from_train=feeder, to_train=onward))
    feed = scenario.district.feed and PublishedDay(situation, plan).as_feed(scenario.district.feed)
    return replace(scenario.district, trains=trains, connections=tuple(connections), feed=feed)
