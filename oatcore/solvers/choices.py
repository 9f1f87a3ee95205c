"""What the rules leave open: orders at places and on crossing routes, and ways round closures and restrictions."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import product
from typing import NamedTuple

from oatcore.model.network import Move
from oatcore.model.situation import Event, Moment, Situation
from oatcore.solvers.windows import Windows

Route = tuple[str, str]
"""The tracks that a train uses before and after one of its times."""


class Spacing(NamedTuple):
    """That `after` is at least so many seconds later than `before`. None stands for the start of the service day.

    If it `checks`, a train that should run through is checked until then.
    """

    before: Moment | None
    after: Moment | None
    seconds: int
    checks: bool = True


class OnTracks(NamedTuple):
    event: Event
    tracks: tuple[str, ...]


class OnRoutes(NamedTuple):
    moment: Moment
    routes: tuple[Route, ...]


class Disjunction(NamedTuple):
    """A rule with options: where all the uses of any one case are made, all the spacings of some option are kept."""

    cases: list[tuple[OnTracks | OnRoutes, ...]]
    options: list[list[Spacing]]


def routes_at(situation: Situation, moment: Moment) -> list[Route]:
    run, index = situation.runs[moment[0]], moment[1]
    pairs = product(run.events[index - 1].least_s, run.events[index].least_s)
    return [route for route in pairs if situation.can_move(run, index, *route)]


def disjunctions_of(windows: Windows, trains: Collection[str]) -> Iterator[Disjunction]:
    """The disjunctions that each train has by itself, and those where two of them meet."""
    situation = windows.situation.only(trains)
    for event in situation.events():
        if not event.ended:
            yield from _closures(situation, event, event.exit)
            if departure := situation.layovers.get(event):
                yield from _closures(situation, event, departure.exit)
            yield from _restrictions(event)
    for one, other in windows.meetings():
        if one.train in trains and other.train in trains and not (one.ended and other.ended):
            if situation.same_set.get(one) is not other:
                yield _order(situation, one, other)
                yield from _around_layover(situation, one, other)
                yield from _around_layover(situation, other, one)
            if one.place.id in situation.network.route_conflicts:
                yield from _crossings(situation, one, other)


def _closures(situation: Situation, event: Event, freed: Moment) -> Iterator[Disjunction]:
    closed = defaultdict(list)
    for track in event.least_s:
        for blockage in set(situation.closures_of(event, track)):
            closed[blockage].append(track)
    for (since, until), tracks in sorted(closed.items()):
        options = [[Spacing(freed, None, -since)], [Spacing(None, event.entry, until)]]
        yield Disjunction([(OnTracks(event, tuple(tracks)),)], options)


def _restrictions(event: Event) -> Iterator[Disjunction]:
    for since, until, tracks, least_s in event.restrictions:
        options = [[Spacing(event.entry, event.exit, least_s, checks=False)], [Spacing(event.entry, None, 1 - since)]]
        options += [] if until is None else [[Spacing(None, event.entry, until, checks=False)]]
        if slowed := tuple(track for track, usual in event.least_s.items() if track in tracks and usual < least_s):
            yield Disjunction([(OnTracks(event, slowed),)], options)


def _order(situation: Situation, one: Event, other: Event) -> Disjunction:
    options = []
    for first, second in ((one, other), (other, one)):
        headway = first.headway_to(second)
        leaves_behind = [] if headway is None else [Spacing(first.exit, second.exit, headway)]
        if first.begun and second.begun:
            if situation.earliest(first.entry) <= situation.earliest(second.entry):
                options.append([] if second.ended else leaves_behind)
        elif headway is None:
            options.append([Spacing(first.exit, second.entry, first.place.clearance_s)])
        else:
            options.append([Spacing(first.entry, second.entry, headway), *leaves_behind])
    return Disjunction(_on_one_rail(one, other), options)


def _around_layover(situation: Situation, arrival: Event, other: Event) -> Iterator[Disjunction]:
    if (departure := situation.layovers.get(arrival)) and not (arrival.begun and other.begun):
        gap = arrival.place.clearance_s
        options = [
            [Spacing(other.exit, arrival.entry, gap, checks=False)],
            [Spacing(departure.exit, other.entry, gap, checks=False)],
        ]
        yield Disjunction(_on_one_rail(arrival, other), options)


def _on_one_rail(one: Event, other: Event) -> list[tuple[OnTracks | OnRoutes, ...]]:
    ones, others = _tracks_by_rail(one), _tracks_by_rail(other)
    return [(OnTracks(one, ones[rail]), OnTracks(other, others[rail])) for rail in ones if rail in others]


def _tracks_by_rail(event: Event) -> dict[str, tuple[str, ...]]:
    rails = dict[str, tuple[str, ...]]()
    for track in event.least_s:
        rail = event.place.tracks[track].rail
        rails[rail] = (*rails.get(rail, ()), track)
    return rails


def _crossings(situation: Situation, one: Event, other: Event) -> Iterator[Disjunction]:
    station = str(one.place.id)
    for (moment, moves), (other_moment, other_moves) in product(_moves(situation, one), _moves(situation, other)):
        if all(index < situation.runs[train].past for train, index in (moment, other_moment)):
            continue
        # By gap, and by the other train's routes that need it: the routes of this train that cross just those.
        crossing = defaultdict[int, dict[tuple[Route, ...], list[Route]]](lambda: defaultdict(list))
        for route, move in moves.items():
            gaps = {way: situation.network.crossing_gap(station, move, made) for way, made in other_moves.items()}
            for gap in sorted(set(gaps.values()) - {0}):
                crossing[gap][tuple(way for way in gaps if gaps[way] >= gap)].append(route)
        for gap, cases in crossing.items():
            yield Disjunction(
                [(OnRoutes(moment, tuple(own)), OnRoutes(other_moment, crossed)) for crossed, own in cases.items()],
                [[Spacing(moment, other_moment, gap)], [Spacing(other_moment, moment, gap)]],
            )


def _moves(situation: Situation, event: Event) -> list[tuple[Moment, dict[Route, Move]]]:
    run = situation.runs[event.train]
    return [
        ((run.id, index), {route: run.move_at(index, *route)[1] for route in routes_at(situation, (run.id, index))})
        for index in (event.index, event.index + 1)
        if 0 < index < len(run.events)
    ]
