"""The orders that change the service: one for each turn, cancelled stretch, diversion, change of stops, and bus."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

from oatcore.analysis.wait_wording import Why
from oatcore.blockage.savings import savings_of
from oatcore.model import scenario as kinds
from oatcore.model.clock import clock, duration
from oatcore.model.district import Train
from oatcore.model.plan import Plan
from oatcore.model.situation import Cancellation, Event, Link, Run, Situation
from oatcore.model.wording import describe, listing
from oatcore.orders.binding import binding
from oatcore.orders.instruction import EVERYONE, Instruction, InstructionKind, Role, deadline, station_of
from oatcore.orders.interventions import Intervention
from oatcore.orders.running import diversion_in_words

_Shortening = kinds.StartsAt | kinds.EndsAt | kinds.Cut | kinds.Cancel


def turns_in(situation: Situation) -> list[Link]:
    """The handovers of sets that the timetable does not have."""
    added = set(situation.scenario.added_connections)
    planned = {(c.to_train, c.station) for c in situation.scenario.district.connections if c.hands_over_set}
    return [
        link
        for link in situation.links
        if link.is_turnaround and link.connection in added
        if link.is_layover or (link.connection.to_train, link.connection.station) not in planned
    ]


def service_orders(situation: Situation, plan: Plan, tracks: Mapping[Link, Intervention]) -> Iterator[Instruction]:
    """`tracks` has the changes of track that belong to a turn. What a feed has reported is news, and no order."""
    scenario = situation.scenario
    told = (item for item in scenario.service_changes if isinstance(item, kinds.StartsAt | kinds.EndsAt | kinds.Cancel))
    reported = {item.train for item in told if item.source}
    savings = savings_of(situation, plan) if scenario.measures else {}
    saved = {item: saves_s for decided, saves_s in savings.items() for item in decided.measures if saves_s < math.inf}
    lost = (each for each in situation.cancellations if each.train.id not in reported)
    orders = [order for each in lost for order in _cancelling(situation, plan, each)]
    for link in turns_in(situation):
        parts = [order for order in orders if order.events and order.events[0] in (link.arrival, link.departure)]
        orders = [*(order for order in orders if order not in parts), _turn(situation, plan, link, tracks.get(link))]
    for order in (*orders, *_other_stops(situation, plan), *_other_measures(situation, plan)):
        saves_s = max((saved[item] for item in order.measures if item in saved), default=None)
        yield replace(order, saves_s=saves_s, is_given=not any(item in scenario.measures for item in order.measures))


def _turn(situation: Situation, plan: Plan, link: Link, tracks: Intervention | None) -> Instruction:
    arrival, departure, connection = link.arrival, link.departure, link.connection
    leaves = f"as train {connection.to_train} at {clock(plan.exit(departure))}"
    text = f"Turn at {arrival.place.name} on track {plan.track(arrival)}, and leave {leaves}"
    for events in tracks.diversions if tracks else ():
        if len(events) > 1:
            way = diversion_in_words(situation, plan, [event for event in events if event not in (arrival, departure)])
            text += f". {'On the way out' if events[0] is departure else 'On the way in'}, {way[0].lower()}{way[1:]}"
    lost = [
        (each, stretch)
        for each in situation.cancellations
        for stretch in each.stretches
        for event, end in ((arrival, stretch[0]), (departure, stretch[1]))
        if each.train.id == situation.runs[event.train].serves and end.station == connection.station
    ]
    for each, stretch in lost:
        since, until = (situation.network.stations[call.station].name for call in stretch)
        text += f". Train {each.train.id} is cancelled from {since} to {until}"
    why = _why(situation, lost[0][0].train) if lost else None
    items = situation.scenario.service_changes
    own = [item for item in items if isinstance(item, kinds.Turn) and item.layover == connection]
    unserved = [since.departure for each, (since, _) in lost if since is each.train.calls[0]]
    events = (arrival, departure, *(tracks.diverted if tracks else ()))
    return Instruction(
        deadline(situation, min([_told_at(situation, plan, arrival), *(plan.entry(e) for e in events[2:]), *unserved])),
        (arrival.train, departure.train),
        connection.station,
        InstructionKind.TURN,
        text,
        why or Why(f"Train {connection.to_train} has no other set there"),
        EVERYONE if lost or len(events) > 2 else (Role.SIGNALLER, Role.OPERATOR),
        events,
        binds=binding(situation, plan, tracks) if tracks else (),
        measures=(*(item for each, _ in lost for item in _shortening(situation, each.train.id)), *own),
    )


def _cancelling(situation: Situation, plan: Plan, lost: Cancellation) -> Iterator[Instruction]:
    """The orders that have yet to be carried out, for each stretch of a train that is not run."""
    train, stations = lost.train, situation.network.stations
    runs = [run for run in situation.runs.values() if run.serves == train.id]

    def order(due: int, run: str, station: str, kind: InstructionKind, text: str, *events: Event) -> Instruction:
        why, measures = _why(situation, train), _shortening(situation, train.id)
        return Instruction(
            deadline(situation, due), (run,), station, kind, text, why, EVERYONE, events, measures=measures
        )

    for since, until in lost.stretches:
        one, other = stations[since.station].name, stations[until.station].name
        before = next((run for run in reversed(runs) if run.planned[0] < since.arrival), None)
        after = next((run for run in runs if run.planned[0] == until.arrival), None)
        text = f"End at {one}. The run on to {other} is cancelled"
        if before and before.runs_on:
            yield order(since.arrival, before.id, since.station, InstructionKind.END, text)
        elif before and not before.finished:
            text += ", and the train starts again there" if until is not train.calls[-1] else ""
            last = before.events[-1]
            yield order(_told_at(situation, plan, last), before.id, since.station, InstructionKind.END, text, last)
        if after and not (first := after.events[0]).ended:
            text = f"Start at {other}, leaving at {clock(plan.exit(first))}. The run from {one} is cancelled"
            due = plan.entry(first) if before else min(since.departure, plan.entry(first))
            yield order(due, after.id, until.station, InstructionKind.START, text, first)
        elif since is train.calls[0] and not after and until.arrival > situation.start:
            text = f"Cancel the run from {one} at {clock(since.departure)} to {other}"
            yield order(since.departure, train.id, since.station, InstructionKind.CANCEL, text)


def _shortening(situation: Situation, train: str) -> tuple[kinds.Measure, ...]:
    return tuple(
        item for item in situation.scenario.service_changes if isinstance(item, _Shortening) and item.train == train
    )


def _other_stops(situation: Situation, plan: Plan) -> Iterator[Instruction]:
    changes = defaultdict[tuple[str, str], dict[Event, kinds.Measure]](dict)
    for item in situation.scenario.service_changes:
        if (
            isinstance(item, kinds.SkipStop | kinds.ExtraStop)
            and (call := _call(situation, item.train, item.station, item.visit))
            and not call.begun
        ):
            changes[call.train, item.kind][call] = item
    for (train, kind), own in changes.items():
        calls = sorted(own, key=lambda call: call.index)
        where, run = listing([call.place.name for call in calls]), situation.runs[train]
        text, why = f"Also stop at {where}", _why_it_stops(situation, plan, calls[0])
        if kind == InstructionKind.SKIP_STOP:
            text, late_s = f"Do not stop at {where}", plan.entry(calls[0]) - situation.planned(calls[0].entry)
            why = (
                Why(f"It is {duration(late_s)} late, and makes up time") if late_s >= 60 else _why(situation, run.train)
            )
            if last := _stop_before(run, calls[0]):
                text += f". Tell the passengers before {last.place.name}"
        due = deadline(situation, _told_at(situation, plan, calls[0]))
        parts = due, (train,), station_of(calls[0]), InstructionKind(kind), text, why, EVERYONE
        yield Instruction(*parts, tuple(calls), measures=tuple(own.values()))


def _other_measures(situation: Situation, plan: Plan) -> Iterator[Instruction]:
    for item in situation.scenario.service_changes:
        if isinstance(item, kinds.Bus) and item.until > situation.start:
            yield _buses(situation, item)
        elif isinstance(item, kinds.Divert):
            yield from _diversion(situation, plan, item)
        elif isinstance(item, kinds.ExtraTrain) and item in situation.scenario.measures:
            yield from _extra_train(situation, plan, item)


def _buses(situation: Situation, bus: kinds.Bus) -> Instruction:
    """They are sent for at once, since it is their way there that sets when they can begin."""
    closures = (item for item in situation.scenario.disturbances if isinstance(item, kinds.Closure))
    why = Why(next((describe(item, situation.network) for item in closures), "They take the trains' passengers"))
    parts = situation.start, (), bus.stations[0], InstructionKind.BUS, describe(bus, situation.network), why
    return Instruction(*parts, (Role.OPERATOR, Role.PASSENGERS), measures=(bus,))


def _diversion(situation: Situation, plan: Plan, divert: kinds.Divert) -> Iterator[Instruction]:
    if not (call := _call(situation, divert.train, divert.calls[0].station, divert.visit)) or call.ended:
        return
    run, stations = situation.runs[call.train], situation.network.stations
    timetabled = situation.scenario.district.trains.get(divert.train, run.train)
    leaves, *via, back = (stations[each.station].name for each in divert.calls)
    text = f"Run from {leaves} to {back} " + (f"by way of {via[len(via) // 2]}" if via else "directly")
    served = {each.station for each in run.train.calls if each.stop}
    if passed := [stations[c.station].name for c in timetabled.calls if c.stop and c.station not in served]:
        text += f". It does not call at {listing(passed)}"
    due = deadline(situation, plan.entry(call) if call.stop else _told_at(situation, plan, call))
    way = run.events[call.index : call.index + 2 * len(divert.calls) - 1]
    parts = due, (run.id,), station_of(call), InstructionKind.DIVERT, text, _why(situation, timetabled)
    yield Instruction(*parts, EVERYONE, way, measures=(divert,))


def _extra_train(situation: Situation, plan: Plan, extra: kinds.ExtraTrain) -> Iterator[Instruction]:
    if (run := situation.runs.get(extra.train)) and run.serves == run.id and not (first := run.events[0]).ended:
        way = f"from {first.place.name} at {clock(plan.exit(first))} to {run.events[-1].place.name}"
        text, why = f"Run as an extra train {way}", Why("It brings a train set to where it is needed")
        parts = deadline(situation, plan.entry(first)), (run.id,), station_of(first), InstructionKind.EXTRA_TRAIN
        yield Instruction(*parts, text, why, EVERYONE, (first,), measures=(extra,))


def _call(situation: Situation, train: str, station: str, visit: int | None) -> Event | None:
    runs = (run for run in situation.runs.values() if run.train.id == train)
    calls = ((run, call) for run in runs for call in run.stations if call.place.id == station)
    return next((call for run, call in calls if (run.visit(call) or 1) == (visit or 1)), None)


def _stop_before(run: Run, call: Event) -> Event | None:
    return next((each for each in reversed(run.events[: call.index]) if each.stop and not each.ended), None)


def _told_at(situation: Situation, plan: Plan, call: Event) -> int:
    """When a train's passengers must know of a change at a call: while they can still get off at the stop before."""
    run = situation.runs[call.train]
    if last := _stop_before(run, call):
        return plan.entry(last)
    return situation.start if run.past and run.train.carries_passengers else plan.entry(call)


def _why_it_stops(situation: Situation, plan: Plan, call: Event) -> Why:
    """The timetabled stop, nearest in time, that another train does not make there."""
    missed = [
        (c.departure, lost.train.id)
        for lost in situation.cancellations
        for c in lost.calls
        if c.stop and c.station == call.place.id
    ]
    for item in situation.scenario.service_changes:
        if (
            isinstance(item, kinds.SkipStop)
            and item.station == call.place.id
            and (other := _call(situation, item.train, item.station, item.visit))
        ):
            missed.append((plan.entry(other), item.train))
    train = min(missed, key=lambda each: abs(each[0] - plan.entry(call)), default=(0, None))[1]
    return Why(
        f"It takes the passengers of train {train}" if train else "Passengers there would wait long for another train"
    )


def _why(situation: Situation, train: Train) -> Why:
    """Why a train does not run whole: a closure on its way, or the set that it has lost."""
    calls = train.calls
    scenario, stations = situation.scenario, {call.station for call in calls}
    for closure in (item for item in scenario.disturbances if isinstance(item, kinds.Closure)):
        ends = {closure.place} if isinstance(closure.place, str) else set(closure.place)
        is_on_its_way = ends <= stations or (closure.is_stretch and ends & stations)
        if is_on_its_way and calls[0].departure < closure.until and calls[-1].arrival > closure.from_:
            return Why(describe(closure, situation.network))
    shortened = {lost.train.id for lost in situation.cancellations}
    for turn in scenario.district.connections:
        if turn.hands_over_set and turn.to_train == train.id and turn.from_train in shortened:
            return Why(f"Its set was to come with train {turn.from_train}, which is cut short", turn.from_train)
    return Why("It thins out the queue after the closure" if situation.closures else "As the scenario has it")
