"""The trains that a closure holds up, and which of them can turn short and take over each other's runs."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np
from scipy.optimize import linear_sum_assignment

from oatcore.analysis.conflicts import if_nobody_acts
from oatcore.model import scenario as kinds
from oatcore.model.district import Connection, ConnectionKind
from oatcore.model.network import Station
from oatcore.model.plan import Plan
from oatcore.model.situation import Event, Run, Situation
from oatcore.timing.closures import reopening

USUAL_TURN_S = 360
SHORTEST_LOSS_S = 60
WORTH_TURNING_S = 600  # A train that loses less does better to wait.
LATEST_DEPARTURE_S = 1200


@dataclass(frozen=True)
class HeldTrain:
    """A closure is in its way from event `first` to event `last`. `times` are those that it would keep without one.

    If it `is_blocked`, no track is open to it, and `loss_s` is its wait for the opening. Otherwise it is the plan's.
    """

    run: Run
    first: Event
    last: Event
    times: tuple[int, ...]
    is_blocked: bool
    loss_s: int

    def stops_before(self) -> list[Event]:
        """Where it can end, nearest the closure first."""
        return [stop for stop in self.run.events[1 : self.first.index][::-1] if _can_turn(stop)]

    def stops_after(self) -> list[Event]:
        """Where another set can take over its run."""
        return [stop for stop in self.run.events[self.last.index + 1 : -1] if _can_turn(stop)]


@dataclass(frozen=True)
class ShortTurn:
    """The set of `inbound` ends at `arrival`, and runs the rest of `outbound` from `departure`, `late_s` late."""

    inbound: HeldTrain
    outbound: HeldTrain
    arrival: Event
    departure: Event
    turn_s: int

    @property
    def arrives(self) -> int:
        return self.inbound.times[self.arrival.index]

    @property
    def leaves(self) -> int:
        """By the timetable."""
        return self.outbound.run.planned[self.departure.index + 1]

    @property
    def late_s(self) -> int:
        return max(0, self.arrives + self.turn_s - self.leaves)


def held_trains(situation: Situation, plan: Plan) -> list[HeldTrain]:
    """In the order in which they reach a closure."""
    if not situation.closures:
        return []
    alone, _ = if_nobody_acts(situation)
    closed, held = {place for place, _ in situation.closures}, []
    for run in situation.runs.values():
        waits = {event: _waits(situation, alone, event) for event in run.events if event.place.id in closed}
        if met := [event for event in waits if _meets_closure(situation, event, alone.entry(event), plan.exit(event))]:
            blocked = [event for event in met if min(waits[event])]
            first, last = (blocked or met)[0], (blocked or met)[-1]
            loss = max(min(waits[event]) for event in blocked) if blocked else plan.exit(last) - alone.exit(last)
            if blocked or loss >= SHORTEST_LOSS_S:
                held.append(HeldTrain(run, first, last, alone.times[run.id], bool(blocked), loss))
    return sorted(held, key=lambda train: (train.times[train.first.index], train.run.id))


def usual_turn_s(situation: Situation) -> int:
    """The shortest turnaround that the district has."""
    connections = situation.scenario.district.connections
    return min((c.min_s for c in connections if c.hands_over_set), default=USUAL_TURN_S)


def propose_turns(situation: Situation, held: Collection[HeldTrain], turn_s: int) -> list[ShortTurn]:
    """The pairing that spares the most waiting, in order of time. A train gives its set once, and gets one once."""
    trains = [train for train in held if train.loss_s >= WORTH_TURNING_S]
    gains, turns = np.zeros((len(trains), len(trains))), {}
    for row, inbound in enumerate(trains):
        for column, outbound in enumerate(trains):
            turn = next(_turns(situation, inbound, outbound, turn_s), None)
            if turn and turn.late_s <= LATEST_DEPARTURE_S and turn.late_s < outbound.loss_s:
                turns[row, column] = turn
                # Between pairings that spare as much, the sets leave in the order in which they came.
                standing = ((turn.leaves - turn.arrives) / 86_400) ** 2
                gains[row, column] = inbound.loss_s + outbound.loss_s - turn.late_s - standing
    pairs = zip(*linear_sum_assignment(gains, maximize=True), strict=True)
    return sorted((turns[pair] for pair in pairs if pair in turns), key=lambda turn: turn.arrives)


def with_turns(situation: Situation, turns: Collection[ShortTurn]) -> kinds.Scenario:
    """A train that runs on both sides of the closure becomes two, and the far one has a letter after its number."""
    scenario = situation.scenario
    disturbances, connections = list(scenario.disturbances), list(scenario.connections)
    ends = {turn.arrival.train: turn.arrival for turn in turns}
    weights, names = dict(scenario.weights.train), dict[str, str]()
    for turn in turns:
        run, name = turn.outbound.run, turn.outbound.run.id
        if stops := turn.outbound.stops_before():
            ends.setdefault(run.id, stops[0])
            name = names[run.id] = _free_name(situation, run.id, names.values())
            disturbances += _copy_of(scenario, run, name)
            weights |= {name: weights[run.id]} if run.id in weights else {}
        else:  # The set that was to enter late no longer matters.
            disturbances = [d for d in disturbances if not (isinstance(d, kinds.LateEntry) and d.train == name)]
        station = _station(turn.departure)
        disturbances.append(kinds.StartsAt(name, station, _visit(run, turn.departure)))
        if run.planned[turn.departure.index] <= scenario.start:  # Or the timetable would have it there already.
            disturbances.append(kinds.LateEntry(name, 0))
        connections.append(Connection(turn.arrival.train, name, station, turn.turn_s, ConnectionKind.LAYOVER))
    disturbances += [kinds.EndsAt(t, _station(stop), _visit(situation.runs[t], stop)) for t, stop in ends.items()]
    connections += _handed_over(situation, turns, names)
    return replace(
        scenario,
        disturbances=tuple(disturbances),
        connections=tuple(connections),
        weights=replace(scenario.weights, train=weights),
        source="",
    )


def _meets_closure(situation: Situation, event: Event, due: int, gone: int) -> bool:
    """Whether any track of its place is closed between the two times."""
    periods = (period for track in event.place.tracks for period in situation.closures_of(event, track))
    return any(period.overlaps(due, gone) for period in periods)


def _waits(situation: Situation, alone: Plan, event: Event) -> list[int]:
    """For each track that it may use, the wait until that is open."""
    waits, stay = [], alone.exit(event) - alone.entry(event)
    for track in event.least_s:
        entry = alone.entry(event)
        while until := reopening(situation.closures_of(event, track), entry, entry + stay):
            entry = until
        waits.append(entry - alone.entry(event))
    return waits


def _can_turn(event: Event) -> bool:
    return event.stop and not event.ended and isinstance(event.place, Station) and event.place.has_switches


def _turns(situation: Situation, inbound: HeldTrain, outbound: HeldTrain, turn_s: int) -> Iterator[ShortTurn]:
    one, other = inbound.run, outbound.run
    if one is other or one.train.category != other.train.category:
        return
    placed = any(isinstance(d, kinds.Position) and d.train == other.id for d in situation.scenario.disturbances)
    if (placed or other.past > 1) and not outbound.stops_before():
        return  # It is out on the line with nowhere to end, and must wait for the opening.
    for arrival in inbound.stops_before():
        for departure in outbound.stops_after():
            # The one would have left by the line on which the other would have come.
            if arrival.place is departure.place and (
                one.events[arrival.index + 1].place is other.events[departure.index - 1].place
            ):
                yield ShortTurn(inbound, outbound, arrival, departure, turn_s)


def _station(event: Event) -> str:
    assert isinstance(event.place, Station)
    return event.place.id


def _visit(run: Run, event: Event) -> int | None:
    return run.visits[event.index] if run.visits[event.index] > 1 else None


def _free_name(situation: Situation, train: str, given: Collection[str]) -> str:
    extras = (item.train for item in situation.scenario.disturbances if isinstance(item, kinds.ExtraTrain))
    taken = {*situation.scenario.district.trains, *extras, *given}
    return next(name for letters in count(1) if (name := train + "B" * letters) not in taken)


def _copy_of(scenario: kinds.Scenario, run: Run, name: str) -> list[kinds.Disturbance]:
    """The same run under another name, to the same end."""
    own = [d for d in scenario.disturbances if isinstance(d, kinds.ExtraTrain | kinds.EndsAt) and d.train == run.id]
    copies: list[kinds.Disturbance] = [replace(item, train=name) for item in own]
    if run.id in scenario.district.trains:
        copies.insert(0, kinds.ExtraTrain(name, run.id, run.train.calls[0].arrival))
    return copies


def _handed_over(situation: Situation, turns: Collection[ShortTurn], names: dict[str, str]) -> Iterator[Connection]:
    """The connections beyond the closure, under the names that the trains have there."""
    starts = {turn.departure.train: turn.departure.index for turn in turns if turn.departure.train in names}

    def name(event: Event) -> str:
        return names[event.train] if event.train in starts and event.index >= starts[event.train] else event.train

    for link in situation.links:
        connection = replace(link.connection, from_train=name(link.arrival), to_train=name(link.departure))
        if connection != link.connection:
            yield connection
