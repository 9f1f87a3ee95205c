"""Every track that each train can still use, and the routes between them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from operator import itemgetter

from oatcore.errors import NoPlanError
from oatcore.model.cost import arrival_prices, stranded_cost
from oatcore.model.network import Place, PlaceId
from oatcore.model.situation import ClosedPeriod, Event, Run, Situation
from oatcore.model.wording import at_place
from oatcore.timing.closures import open_stays
from oatcore.timing.separation import ENTRY, EXIT
from oatcore.timing.waits import Wait, WaitKind, binding_waits, owed_by

OUTSIDE = 0
"""The rail of a train that has not entered, or has left. It holds any number."""


@dataclass(eq=False, slots=True)
class Berth:
    """One event on one track. A train's first and last berths may be outside the network, with no event.

    Nobody stands at a block post, so `onward` leads past it, to the line berth that has it as its `post`.
    """

    train: str
    index: int
    event: Event | None = None
    track: str = ""
    rail: int = OUTSIDE
    convoy: str | None = None  # On a line of several blocks: where the trains that may share the rail come from.
    entered: int | None = None  # If that is in the past.
    closures: tuple[ClosedPeriod, ...] = ()
    needs: tuple[Wait, ...] = ()  # The turnarounds and overrides that a train waits for before it enters.
    post: "Berth | None" = None
    onward: list["Berth"] = field(default_factory=list)  # The planned track first.
    same_set: str | None = None  # At a layover, the other train. The two share the rail.
    handed_on: list["Berth"] = field(default_factory=list)  # The berths of that train, if it has yet to take the set.
    trouble_ahead: bool = False  # A closed or slow track, here or on the way to the next passing place.

    @property
    def first_index(self) -> int:
        """The first of the train's times that a move to this berth sets."""
        return self.index - 1 if self.post else self.index

    @property
    def is_planned(self) -> bool:
        return self.event is None or self.track == self.event.usual_track

    @property
    def is_passing_place(self) -> bool:
        return self.event is None or self.event.place.allows_passing

    def soonest_stay(self, ready: int, not_out_before: int) -> tuple[int, int]:
        """The entry and exit that get a train through soonest. That can mean waiting for a restriction to end."""
        if (event := self.event) is None:
            return ready, ready
        if not self.closures and not event.restrictions:
            return ready, max(ready + event.least_s[self.track], not_out_before)
        return min(open_stays(event, self.track, ready, self.closures, not_out_before), key=itemgetter(EXIT, ENTRY))


class Itinerary:
    """What lies ahead of one train. `berths` has, for each event, the tracks from which its end can be reached."""

    def __init__(self, situation: Situation, run: Run, berths: dict[int, list[Berth]]) -> None:
        self.run, self.berths = run, berths
        self.start, self.end = berths[run.past - 1][0], berths[len(run.events)][0]
        self.timetabled = run.earliest[: run.past] + tuple(map(max, run.earliest, run.planned))[run.past :]
        departure = situation.layovers.get(run.events[-1])
        if departure and not run.finished:  # The set stays until its next train is due.
            self.timetabled = (*self.timetabled[:-1], max(self.timetabled[-1], situation.earliest(departure.entry)))
        self.prices = arrival_prices(situation, run)
        self._least_s = {
            event.index: min(event.least_s[berth.track] for berth in berths[event.index])
            for event in run.events[run.past :]
            if not event.restrictions and not any(berth.closures for berth in berths[event.index])
        }

    def run_alone(self, times: list[int], index: int, ready: int, not_before: Sequence[int]) -> None:
        """Sets the times from `index` on to the least that the train could make with the railway to itself."""
        for step in range(index, len(times) - 1):
            if (least := self._least_s.get(step)) is not None:
                times[step], ready = ready, max(ready + least, not_before[step + 1])
            else:
                stays = [berth.soonest_stay(ready, not_before[step + 1]) for berth in self.berths[step]]
                times[step], ready = map(min, zip(*stays, strict=True))
        times[-1] = ready

    def times_alone(self, not_before: Sequence[int]) -> list[int]:
        times, index = list(not_before), self.run.past
        if not self.run.finished:
            ready = not_before[index]
            if self.start.event:
                entry = times[index - 1]
                ready = max(ready, entry + self.start.event.least_duration(self.start.track, entry))
            self.run_alone(times, index, ready, not_before)
        return times

    def cost(self, times: Sequence[int]) -> float:
        return sum(price.at(times[index]) for index, price in self.prices)


class Layout:
    """All of a situation that no decision changes."""

    def __init__(self, situation: Situation) -> None:
        self.situation = situation
        places: list[Place] = [*situation.network.stations.values(), *situation.network.lines]
        rails = dict.fromkeys((place.id, track.rail) for place in places for track in place.tracks.values())
        self.rails: dict[tuple[PlaceId, str], int] = {rail: number for number, rail in enumerate(rails, OUTSIDE + 1)}
        handovers = [
            Wait(departure.entry, arrival.exit, 0, WaitKind.LAYOVER)
            for arrival, departure in situation.layovers.items()
        ]
        self._needs = owed_by([*binding_waits(situation), *handovers])
        self.takers = {arrival.train: departure.train for arrival, departure in situation.layovers.items()}
        built: dict[str, dict[int, list[Berth]]] = {}
        for train in situation.runs:
            chain = [train]
            while chain[-1] in self.takers and chain[-1] not in built:
                chain.append(self.takers[chain[-1]])
            for later in reversed(chain):  # A train's last tracks are those from which the next can leave.
                if later not in built:
                    built[later] = self._berths(situation.runs[later], built.get(self.takers.get(later, "")))
        self.itineraries = {run.id: Itinerary(situation, run, built[run.id]) for run in situation.runs.values()}

    @cached_property
    def least_stranded_cost(self) -> float:
        """What the legs ahead cost that are too slow even for a train on its own."""
        situation = self.situation
        return sum(
            stranded_cost(situation, run, [0, *accumulate(min(event.least_s.values()) for event in run.events)])
            for run in situation.runs.values()
        )

    def closed_rails(self, time: int) -> dict[int, int]:
        """The rails that are closed at a time, and when each opens."""
        closures = self.situation.closures.items()
        return {
            self.rails[rail]: period.until
            for rail, periods in closures
            for period in periods
            if period.overlaps(time, time + 1)
        }

    def _berths(self, run: Run, takers: dict[int, list[Berth]] | None) -> dict[int, list[Berth]]:
        count = len(run.events)
        berths = {count: [Berth(run.id, count, needs=tuple(self._needs[run.id, count]))]}
        for event in reversed(run.events[max(run.past - 1, 0) :]):
            made = self._berths_of(run, event, berths[event.index + 1])
            berths[event.index] = [berth for berth in made if berth.onward and self._shares_rail(berth, takers)]
            if not berths[event.index]:
                raise NoPlanError(
                    f"Train {run.id} has no route onward from any track it may use {at_place(event.place)}."
                )
        berths[-1] = [Berth(run.id, -1, onward=berths.get(0, []))]
        arrival = self.situation.same_set.get(run.events[0])
        if arrival and arrival.begun:  # The set holds its rail, also once the train that brought it has gone.
            waiting = berths[run.past - 1][0]
            waiting.same_set, rail = arrival.train, self.rails[arrival.rail(arrival.usual_track)]
            waiting.rail = waiting.rail or rail
        return berths

    def _shares_rail(self, berth: Berth, takers: dict[int, list[Berth]] | None) -> bool:
        """Links the berths of a layover's two trains. False for one on a rail that the other train cannot have."""
        if not (berth.event and (other := self.situation.same_set.get(berth.event))):
            return True
        berth.same_set = other.train
        if other.begun:
            return berth.event.begun or berth.rail == self.rails[other.rail(other.usual_track)]
        if takers and berth.event in self.situation.layovers:
            berth.handed_on = [taker for taker in takers[0] if taker.rail == berth.rail]
            return bool(berth.handed_on)
        return True

    def _berths_of(self, run: Run, event: Event, following: list[Berth]) -> Iterator[Berth]:
        situation, index, quickest_s = self.situation, event.index, min(event.least_s.values())
        convoy = None if event.headway_to(event) is None else event.origin
        entered, needs = run.earliest[index] if event.begun else None, tuple(self._needs.get((run.id, index), ()))
        ahead = following[0].event
        is_open = ahead is None or run.station_at(ahead.index).place.id in situation.network.open_stations
        is_post_ahead, is_passing_ahead = ahead and ahead.at_block_post, following[0].is_passing_place
        for track in sorted(event.least_s, key=event.usual_track.__ne__):
            rail, closures = self.rails[event.rail(track)], situation.closures_of(event, track)
            onward = [b for b in following if is_open or situation.can_move(run, index + 1, track, b.track)]
            onward = [beyond for post in onward for beyond in post.onward] if is_post_ahead else onward
            berth = Berth(run.id, index, event, track, rail, convoy, entered, closures, needs, onward=onward)
            berth.trouble_ahead = bool(closures or event.restrictions or event.least_s[track] > quickest_s) or (
                not is_passing_ahead and any(beyond.trouble_ahead for beyond in onward)
            )
            for beyond in onward if event.at_block_post else ():
                beyond.post, beyond.needs = berth, beyond.needs + berth.needs
            yield berth
