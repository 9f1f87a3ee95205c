"""The connections of another day: the track's own where they still hold, and train sets by its rules."""

from collections import defaultdict
from collections.abc import Collection, Container, Iterator, Mapping
from dataclasses import replace
from statistics import multimode

from oatcore.model.district import Connection, ConnectionKind, District
from oatcore.timetable.sketch import Sketch, SketchTrain
from oatcore.timetable.train_sets import handover, put_away, wait_s, with_paired_sets

_MOST_LONGER_S = 1800  # Two trains that are this much further apart than they were share only their numbers.


def carried_over(own: Sketch, trains: Mapping[str, SketchTrain], unchanged: Container[str]) -> Iterator[Connection]:
    """The track's connections between trains that run on this day too, and still meet as they did."""
    for link in own.connections:
        ends = link.from_train, link.to_train
        if all(end in unchanged for end in ends):
            yield link
        elif all(end in trains for end in ends):
            first, second = (trains[end] for end in ends)
            wait, before = wait_s(first, second, link.station), _wait_s(own, link)
            if wait is not None and link.min_s <= wait <= before + _MOST_LONGER_S:
                stays = link.kind is ConnectionKind.LAYOVER
                made = handover(first, second, link.station, may_stay=stays, least_s=link.min_s)
                yield made if made and link.hands_over_set else link


def with_sets_as_on(track: District, own: Sketch, day: Sketch, known: list[Connection], *, pairs: bool) -> Sketch:
    """The day with the track's turning times, and with sets paired if the track has any, apart from the `known`."""
    handovers = defaultdict(list)
    for link in track.connections:
        if link.hands_over_set:
            handovers[link.station].append(link)
    turns = {station: max(multimode(link.min_s for link in links)) for station, links in handovers.items()}
    if pairs and handovers:
        usual = max(multimode(link.min_s for links in handovers.values() for link in links))
        day = with_paired_sets(day, dict.fromkeys(day.stations, usual) | turns, _settled(track, day, known))

    def by_the_rules(link: Connection) -> Connection:
        if not link.hands_over_set or link.station not in turns:
            return link
        could_stay = (
            each.kind
            for each in handovers[link.station]
            if (made := handover(own.trains[each.from_train], own.trains[each.to_train], each.station))
            and made.kind is ConnectionKind.LAYOVER
        )
        kind = ConnectionKind.TURNAROUND if set(could_stay) == {ConnectionKind.TURNAROUND} else link.kind
        return replace(link, min_s=min(turns[link.station], _wait_s(day, link)), kind=kind)

    return replace(day, connections=tuple(map(by_the_rules, day.connections)))


def _settled(track: District, day: Sketch, known: list[Connection]) -> tuple[set[str], set[str]]:
    """The arrivals and departures that have a set, or get none since the track has none for that train or terminus."""
    links = [link for link in track.connections if link.hands_over_set]
    starts, ends = ({train.calls[end].station for train in track.trains.values()} for end in (0, -1))
    setless = (starts & ends) - {link.station for link in links}

    def unpaired(end: int, paired: set[str]) -> set[str]:
        alone = {(key, train.calls[end].station) for key, train in track.trains.items() if key not in paired}
        termini = ((key, train.calls[end].station) for key, train in day.trains.items())
        return {key for key, station in termini if station in setless or (key, station) in alone}

    return (
        {link.from_train for link in known} | unpaired(-1, {link.from_train for link in links}),
        {link.to_train for link in known} | unpaired(0, {link.to_train for link in links}),
    )


def _wait_s(sketch: Sketch, link: Connection) -> int:
    return wait_s(sketch.trains[link.from_train], sketch.trains[link.to_train], link.station) or 0


def handovers_in_day(links: list[Connection], parts: Mapping[str, list[str]]) -> Iterator[Connection]:
    """The handovers among the links, under the names that the day's timetable has for their trains."""
    whole = {name: key for key, names in parts.items() for name in names}
    for link in links:
        if link.hands_over_set and (first := whole[link.from_train]) != (second := whole[link.to_train]):
            yield replace(link, from_train=first, to_train=second)


def new_links(
    day: Sketch,
    parts: Mapping[str, list[str]],
    trains: Mapping[str, SketchTrain],
    carried: list[Connection],
    track: District,
    unchanged: Container[str],
) -> Iterator[Connection]:
    """The day's own connections on the track, but for those that the planner has replaced or removed."""

    def set_ends(links: Collection[Connection]) -> set[tuple[str, str, str]]:
        sets = [link for link in links if link.hands_over_set]
        return {end for c in sets for end in (("in", c.from_train, c.station), ("out", c.to_train, c.station))}

    taken, before = set_ends(carried), set_ends(track.connections)
    joined = {(link.from_train, link.to_train, link.station) for link in carried}
    for link in day.connections:
        ends = parts[link.from_train][-1:] + parts[link.to_train][:1]
        if len(ends) < 2 or not all(any(c.station == link.station for c in trains[end].calls) for end in ends):
            continue
        named = replace(link, from_train=ends[0], to_train=ends[1])
        was_removed = all(end in unchanged for end in ends) and not set_ends([named]) & before
        if was_removed or set_ends([named]) & taken or (*ends, link.station) in joined:
            continue
        stays = trains[ends[0]].calls[-1].station == link.station == trains[ends[1]].calls[0].station
        yield named if stays else put_away(named)
