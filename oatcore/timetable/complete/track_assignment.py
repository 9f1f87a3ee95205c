"""Tracks for the events that have none, with as few conflicts as can be found. No time changes.

Each train in turn takes its cheapest way past the others. A conflict that lasts grows dearer, until a train gives way
at the price of a new one, which a third may then avoid.
"""

import random
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from oatcore.errors import InputError
from oatcore.limits import MOST_AT_ONCE
from oatcore.model.clock import clock
from oatcore.model.network import Move
from oatcore.model.situation import Event, Moment, Run, Situation
from oatcore.model.wording import at_place
from oatcore.timing.separation import spare_s

_CONFLICT, _NO_ROUTE = 1000, 10**9
_PATIENCE, _MOST_EVENTS_TRIED = 60, 300_000
_MOST_COMPARED = 10_000_000  # Tracks against rivals. It binds only where scores of trains are in one place.

Tracks = dict[str, list[str]]
RunMove = tuple[Run, int]  # A way into or out of a station, by the index of its time.
Clash = frozenset[Event | RunMove]  # Two events on one rail, or two moves whose routes cross.


def assign_tracks(situation: Situation, among: Mapping[Moment, Sequence[str]]) -> Tracks:
    """Each train's track at each of its events, for the fewest conflicts found.

    An event whose planned track is "" is free to choose, from those that `among` has for its entry, if any.
    """
    assigner = _Assigner(situation, among)
    runs = sorted(situation.runs.values(), key=lambda run: run.planned[0])
    for run in runs:
        assigner.reroute(run)
    suspects, fewest = assigner.in_conflict(runs)
    best, tried, idle = dict(assigner.tracks), 0, 0
    rng, compared = random.Random(0), 0
    while fewest and idle < _PATIENCE and tried < _MOST_EVENTS_TRIED and compared < _MOST_COMPARED:
        # In a fixed order, a few trains can hand one conflict round for ever.
        for run in rng.choices(suspects, k=len(suspects)):
            assigner.penalties.update(assigner.clashes(run))
            assigner.reroute(run, rng)
            tried += len(run.events)
            compared += sum(len(assigner.choices[event]) * len(assigner.rivals.get(event, ())) for event in run.events)
        suspects, count = assigner.in_conflict(suspects)
        idle += 1
        if count < fewest:
            best, fewest, idle = dict(assigner.tracks), count, 0
    assigner.tracks = best
    assigner.penalties.clear()
    for run in runs if tried else ():  # Takes back the detours that gained nothing.
        assigner.reroute(run)
    return assigner.tracks


class _Assigner:
    def __init__(self, situation: Situation, among: Mapping[Moment, Sequence[str]]) -> None:
        self.situation = situation
        self.tracks: Tracks = {}
        self.penalties: Counter[Clash] = Counter()
        self.rivals, self.crossers = _rivals(situation), _crossers(situation)
        self.choices = {
            event: [event.planned_track]
            if event.planned_track
            else list(among.get(event.entry) or event.least_s or event.place.tracks)
            for event in situation.events()
        }
        self.sides = _sides(situation)

    def in_conflict(self, suspects: list[Run]) -> tuple[list[Run], int]:
        """The trains in conflict that have a choice, and the number of conflicts. Each involves one of the suspects."""
        clashes = {clash for run in suspects for clash in self.clashes(run) if any(map(self._is_free, clash))}
        trains = {party.train if isinstance(party, Event) else party[0].id for clash in clashes for party in clash}
        return [run for run in self.situation.runs.values() if run.id in trains], len(clashes)

    def _is_free(self, party: Event | RunMove) -> bool:
        events = [party] if isinstance(party, Event) else party[0].events[party[1] - 1 : party[1] + 1]
        return any(len(self.choices[event]) > 1 for event in events)

    def clashes(self, run: Run) -> Iterator[Clash]:
        tracks = self.tracks[run.id]
        for event, track in zip(run.events, tracks, strict=True):
            yield from self._on_rail(event, track)
        for index, (before, after) in enumerate(pairwise(tracks), 1):
            yield from self._crossed(run, index, before, after)

    def reroute(self, run: Run, rng: random.Random | None = None) -> None:
        """Gives a train the tracks with the cheapest conflicts: the most usual ones, or any with a random generator."""
        costs: dict[str, float] = {"": 0}
        came_from: list[dict[str, str]] = []
        for event in run.events:
            steps = {
                track: min(
                    (cost + self._step(run, event.index, before, track), before) for before, cost in costs.items()
                )
                for track in self.choices[event]
            }
            came_from.append({track: before for track, (_, before) in steps.items()})
            costs = {
                track: cost
                + self._price(self._on_rail(event, track))
                + (rng.random() if rng else self._unusualness(event, track, rank))
                for rank, (track, (cost, _)) in enumerate(steps.items())
            }
        tracks = [min(costs, key=costs.__getitem__)]
        for befores in came_from[:0:-1]:
            tracks.append(befores[tracks[-1]])
        self.tracks[run.id] = tracks[::-1]

    def _step(self, run: Run, index: int, before: str, after: str) -> float:
        if not index:
            return 0
        if not self.situation.can_move(run, index, before, after):
            return _NO_ROUTE
        return self._price(self._crossed(run, index, before, after)) + 0.1 * (before != after)

    def _unusualness(self, event: Event, track: str, rank: int) -> float:
        """A small price that keeps trains to their direction's side of a line, and to the main tracks."""
        side = self.sides.get((event.place.id, event.origin))
        if side is None or track == side:
            return 0.01 * rank
        return 0.5 if _other_side(track) == _other_side(side) else 2

    def _price(self, clashes: Iterator[Clash]) -> int:
        return sum(_CONFLICT * (1 + self.penalties[clash]) for clash in clashes)

    def _on_rail(self, event: Event, track: str) -> Iterator[Clash]:
        for other in self.rivals.get(event, ()):
            if other.train in self.tracks and other.rail(self.tracks[other.train][other.index]) == event.rail(track):
                yield frozenset((event, other))
        same = self.situation.same_set.get(event)
        if same and same.train in self.tracks and same.rail(self.tracks[same.train][same.index]) != event.rail(track):
            yield frozenset((event, same))

    def _crossed(self, run: Run, index: int, before: str, after: str) -> Iterator[Clash]:
        for other, at in self.crossers.get((run, index), ()):
            if other.id in self.tracks:
                station, move = run.move_at(index, before, after)
                gap = self.situation.network.crossing_gap(station.id, move, self._move(other, at))
                if abs(run.planned[index] - other.planned[at]) < gap:
                    yield frozenset(((run, index), (other, at)))

    def _move(self, run: Run, index: int) -> Move:
        return run.move_at(index, *self.tracks[run.id][index - 1 : index + 1])[1]


def _rivals(situation: Situation) -> dict[Event, list[Event]]:
    """For each event, those that cannot share a rail with it."""
    rivals, reach = defaultdict(list), situation.network.longest_gap_s
    for events in situation.events_by_place.values():
        spans = {e: (situation.planned(e.entry), situation.planned(situation.rail_freed(e))) for e in events}
        near: list[Event] = []
        for event in sorted(events, key=spans.__getitem__):
            entry = spans[event][0]
            near = [other for other in near if spans[other][1] + reach > entry]
            for other in near:
                is_rival = other.train != event.train and situation.same_set.get(event) is not other
                if is_rival and spare_s(other, spans[other], event, spans[event]) < 0:
                    rivals[event].append(other)
                    rivals[other].append(event)
            if max(len(rivals.get(event, ())), sum(spans[other][1] >= entry for other in near)) >= MOST_AT_ONCE:
                raise InputError(
                    f"more than the limit of {MOST_AT_ONCE} trains are {at_place(event.place)} at {clock(entry)}. "
                    "Are the times right?"
                )
            near.append(event)
    return rivals


def _crossers(situation: Situation) -> dict[RunMove, list[RunMove]]:
    """For each move, those so close to it in time that their routes must not cross."""
    crossers = defaultdict(list)
    for station, reach in situation.network.longest_crossing_gap.items():
        near: list[RunMove] = []
        for run, index in sorted(situation.moves_at(station), key=lambda move: move[0].planned[move[1]]):
            near = [(other, at) for other, at in near if other.planned[at] + reach > run.planned[index]]
            for other in (other for other in near if other[0] is not run):
                crossers[run, index].append(other)
                crossers[other].append((run, index))
            near.append((run, index))
    return crossers


def _sides(situation: Situation) -> dict[tuple[object, str | None], str]:
    """The usual track of each line, by the station that trains come from. Stated tracks set the example."""
    sides: dict[tuple[object, str | None], str] = {}

    def keep(event: Event, track: str) -> None:
        assert isinstance(event.place.id, tuple)
        for origin in event.place.id:
            sides.setdefault((event.place.id, origin), track if origin == event.origin else _other_side(track))

    runs = sorted(situation.runs.values(), key=lambda run: -len(run.events))
    doubles = [[event for event in run.lines if len(event.place.tracks) > 1] for run in runs]
    stated = [event for events in doubles for event in events if event.planned_track]
    uses = Counter((event.place.id, event.origin, event.planned_track) for event in stated)
    for event in sorted(stated, key=lambda event: -uses[event.place.id, event.origin, event.planned_track]):
        keep(event, event.planned_track)
    for events in doubles:
        side = next((sides[key] for event in events if (key := (event.place.id, event.origin)) in sides), "1")
        for event in events:
            keep(event, side)
            side = _other_side(_other_side(sides[event.place.id, event.origin]))
    return sides


def _other_side(track: str) -> str:
    """The first track of the other direction. As a rule, odd tracks serve one direction and even ones the other."""
    return "2" if int(track) % 2 else "1"
