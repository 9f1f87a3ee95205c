"""From a day's timetable and a district's track to the district of that day."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from itertools import groupby, pairwise

from oatcore.errors import Caution, InputError
from oatcore.model.district import Connection, District, Feed
from oatcore.model.wording import counted
from oatcore.timetable.complete import Completed, Options, timed
from oatcore.timetable.demand_cut import with_demand_within
from oatcore.timetable.laying.connections import carried_over, handovers_in_day, new_links, with_sets_as_on
from oatcore.timetable.laying.figures import Precedents
from oatcore.timetable.laying.same_trains import published_runs, same_trains
from oatcore.timetable.laying.stations import with_new_stations
from oatcore.timetable.laying.tracks import with_fewest_conflicts
from oatcore.timetable.sketch import Sketch, SketchCall, SketchTrain, sketch_of
from oatcore.timetable.wording import free_name, some, trains_named

_OF_THE_TRACK = "Of the track:"


def laid_on(
    track: District, sketch: Sketch, options: Options, *, pairs_sets: bool = True, without: Collection[str] = ()
) -> Completed:
    """The district of a sketch's trains on the track, whose ids its stations must have. Raises InputError.

    A train that the track's timetable has too is taken as the planner left it, and the others take after like trains.
    """
    # The day is timed on its own network, which shows where new stations lie and where trains enter the track.
    day = replace(timed(sketch).without(without), assumptions=sketch.assumptions)
    # A track that was cut out of its feed, or described by hand, ends where the planner wanted it to.
    grows = bool(track.feed and all(call.station for call in track.feed.calls))
    base = with_new_stations(sketch_of(track), day, grows=grows)
    new = base.stations.keys() - track.network.stations.keys()
    own = _on_new_halts(base) if new else base
    same = {
        key: names
        for key, names in same_trains(track, day).items()
        if not any(call.stop and call.station in new for call in day.trains[key].calls)
    }
    unchanged = {name for names in same.values() for name in names}
    trains, parts = _on_track(day, sketch, own, same)
    published = published_runs(track.feed) or track.trains
    added = [key for key in track.trains if key not in trains and key not in published]
    if trains.keys() == unchanged == track.trains.keys() - set(added):
        trains, unchanged, added = dict(own.trains), set(own.trains), []
    precedents = Precedents(track, list(own.trains.values()))
    if others := {key: train for key, train in trains.items() if key not in unchanged}:
        trains |= precedents.applied(replace(base, trains=others))
    carried, fresh = list(carried_over(own, trains, unchanged)), list[Connection]()
    if others or len(unchanged) < len(track.trains):
        day = with_sets_as_on(track, own, day, list(handovers_in_day(carried, parts)), pairs=pairs_sets)
        fresh = list(new_links(day, parts, trains, carried, track, unchanged))
    notes = [*day.assumptions, *base.assumptions, *_left_out(day, base, parts, added)]
    laid = replace(
        base,
        trains=trains,
        connections=(*carried, *fresh),
        about=_about(track, sketch),
        assumptions=(*notes, *_taken_over(track, precedents, trains, unchanged)),
        feed=sketch.feed and _renamed(sketch.feed, parts),
    )
    if sketch.demand or sketch.counts:
        laid = with_demand_within(laid, day)
        if track.has_demand and (laid.demand, laid.counts) != (track.demand, track.counts):
            laid = laid.assuming("The file's own passengers take the place of the track's.")
    elif track.has_demand and others:
        told = "The passengers are the track's own, although the timetable is another."
        is_unlike = len(others) > len(unchanged)
        laid = laid.assuming(Caution(f"{told} On another kind of day, their figures mislead.") if is_unlike else told)
    return with_fewest_conflicts(laid, options, unchanged, fresh)


def _on_track(
    day: Sketch, stated: Sketch, own: Sketch, same: Mapping[str, list[str]]
) -> tuple[dict[str, SketchTrain], dict[str, list[str]]]:
    """The trains on the track, and the names there of each of the day's, in running order."""
    trains, parts = dict[str, SketchTrain](), dict[str, list[str]]()
    given = {name for names in same.values() for name in names}
    for key, train in day.trains.items():
        parts[key] = same.get(key, [])
        trains |= {name: own.trains[name] for name in parts[key]}
        for calls in () if key in same else _stretches(train, stated.trains[key], own):
            given.add(name := free_name(key, given, day.trains))
            parts[key].append(name)
            trains[name] = replace(train, id=name, calls=calls)
    if not trains:
        known = some(station.name for station in own.stations.values())
        raise InputError(f"no train of that day runs on the track, whose stations are {known}")
    return trains, parts


def _renamed(feed: Feed, parts: Mapping[str, list[str]]) -> Feed:
    first = {key: names[0] for key, names in parts.items() if names}
    return replace(feed, calls=tuple(call._replace(train=first.get(call.train, "")) for call in feed.calls))


def _about(track: District, sketch: Sketch) -> str:
    """The track's own text under the new date, since it may credit others for the track."""
    if track.feed and sketch.feed and (old := f"{track.feed.day:%A %Y-%m-%d}") in track.about:
        return track.about.replace(old, f"{sketch.feed.day:%A %Y-%m-%d}")
    if track.about in sketch.about:
        return sketch.about
    return f"{sketch.about} {_OF_THE_TRACK} {track.about.rpartition(_OF_THE_TRACK)[2].strip()}".strip()


def _on_new_halts(base: Sketch) -> Sketch:
    """The track's own trains, passing its new halts on the track of the line."""
    whole, trains = timed(base), {}
    for key, train in whole.trains.items():
        calls = list(train.calls)
        for number, call in enumerate(train.calls):
            if call.track is None:
                side = calls[number - 1].line_track
                calls[number] = replace(call, track=side, line_track=side, min_dwell_s=0)
        trains[key] = replace(train, calls=tuple(calls))
    return replace(base, trains=trains)


def _stretches(train: SketchTrain, stated: SketchTrain, base: Sketch) -> Iterator[tuple[SketchCall, ...]]:
    """Each unbroken part of a timed train's run on the track. The track itself tells which stations it passes."""
    listed = {call.station for call in stated.calls if call.stop or (call.arrival, call.departure) != (None, None)}
    for is_inside, group in groupby(train.calls, lambda call: call.station in base.stations):
        if is_inside and len(calls := list(group)) > 1:
            yield tuple(
                replace(
                    call,
                    track=call.track if call.track in (base.stations[call.station].tracks or ()) else None,
                    line_track=None,
                    min_run_s=call.min_run_s if onward and onward.station in listed else None,
                    km=None,
                )
                for call, onward in pairwise([*calls, None])
                if call and (call.station in listed or call is calls[0] or not onward)
            )


def _left_out(day: Sketch, base: Sketch, parts: Mapping[str, list[str]], added: list[str]) -> Iterator[str]:
    if added:
        yield Caution(f"Left out, since the feed lacks them and this is another timetable: {trains_named(added)}.")
    calls = (call for key, names in parts.items() if names for call in day.trains[key].calls)
    if beyond := [day.stations[call.station].name for call in calls if call.station not in base.stations]:
        yield Caution(f"Trains are followed only on the track, which lacks these stations: {some(beyond)}.")
    if elsewhere := [key for key, names in parts.items() if not names]:
        yield f"Left out, since they use none of the track's lines: {trains_named(elsewhere)}."


def _taken_over(
    track: District, precedents: Precedents, trains: Mapping[str, SketchTrain], unchanged: Collection[str]
) -> Iterator[str]:
    if unchanged:
        yield f"The track's timetable has {counted(len(unchanged), 'train')} of this day, taken as they are there."
    others = [train for key, train in trains.items() if key not in unchanged]
    if by_number := [train.id for train in others if train.id in track.trains]:
        yield f"Figures and least times are those of the track's train of the same number: {trains_named(by_number)}."
    if by_kind := [train.id for train in others if train.id not in track.trains and precedents.like(train)]:
        yield f"Figures, loads and least times are those of like trains on the track: {trains_named(by_kind)}."
