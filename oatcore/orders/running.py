"""The orders for how trains run: who goes first, on which track, and who is held."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

from oatcore.analysis.swaps import Swap, stretch
from oatcore.analysis.wait_wording import Why
from oatcore.model.clock import clock, duration
from oatcore.model.plan import Plan
from oatcore.model.situation import Event, Situation
from oatcore.model.wording import at_place, counted, listing
from oatcore.orders.binding import binding, hold, refusing
from oatcore.orders.instruction import EVERYONE, Instruction, InstructionKind, Role, deadline, station_of
from oatcore.orders.interventions import Intervention, Pause, facing, passing_place
from oatcore.timing.waits import WaitKind

ANNOUNCED_S = 300

_MOST_ORIGINS = 4


def running_order(situation: Situation, plan: Plan, obeyed: Plan, decided: Intervention) -> Instruction:
    """An intervention as an order, with neither its reason nor its saving. `obeyed` has the times that orders give."""
    kind, roles = _kind_and_roles(situation, decided)
    told = defaultdict(list)
    for train, sentence in _sentences(situation, plan, decided):
        told[train].append(sentence)
    first, *others = ((train, ". ".join(sentences)) for train, sentences in told.items())
    text = ". ".join([first[1], *(f"Train {train}: {own[0].lower()}{own[1:]}" for train, own in others)])
    places = [passing_place(situation, plan, swap)[0] for swap in decided.passings]
    events = [*places, *decided.diverted, *(pause.event(situation) for pause in decided.pauses)]
    events += (link.departure for link in decided.dropped)
    events += (situation.runs[train].station_at(index) for train, index in decided.early[:1])
    return Instruction(
        situation.start if decided.works else deadline(situation, _takes_effect(situation, plan, obeyed, decided)),
        tuple(decided.trains),
        station_of(events[0]),
        kind,
        text,
        Why(""),
        roles,
        tuple(events),
        binds=binding(situation, plan, decided),
        refusal=() if decided.works else refusing(situation, plan, decided),
        is_meet=any(swap.is_meet for swap in decided.passings),
    )


def planners_holds(situation: Situation, plan: Plan) -> Iterator[Instruction]:
    """An order for each hold among the overrides. The trains know nothing of it until it is passed on."""
    for event in (event for event in situation.events() if event.held_until > situation.start and not event.ended):
        due = min(event.held_until, max(plan.entry(event), situation.planned(event.entry)))
        yield Instruction(
            deadline(situation, due),
            (event.train,),
            station_of(event),
            InstructionKind.HOLD,
            wait_in_orders(situation, event, event.held_until),
            Why("Held by your override"),
            roles_for_wait(event, event.held_until - max(due, situation.planned(event.exit))),
            (event,),
            binds=(hold(situation, event, event.held_until),),
        )


def wait_in_orders(situation: Situation, event: Event, until: int) -> str:
    if event.on_line:
        return f"Stand at the signal before {stretch(situation, [event])[1]} until {clock(until)}"
    return f"Wait at {event.place.name} until {clock(until)}"


def roles_for_wait(event: Event, seconds: int) -> tuple[Role, ...]:
    """Who must know of a wait. A long one at a platform is for everyone to know."""
    if seconds < ANNOUNCED_S:
        return (Role.SIGNALLER,)
    return EVERYONE if event.stop else (Role.SIGNALLER, Role.OPERATOR)


def _kind_and_roles(situation: Situation, decided: Intervention) -> tuple[InstructionKind, tuple[Role, ...]]:
    if decided.works:
        return InstructionKind.RETIME, EVERYONE
    if decided.dropped:
        return InstructionKind.CONNECTION, (Role.OPERATOR, Role.PASSENGERS)
    if decided.early:
        return InstructionKind.EARLY, (Role.SIGNALLER, Role.OPERATOR)
    roles = {Role.SIGNALLER}
    for pause in decided.pauses:
        roles.update(EVERYONE if _is_for_connection(pause) else ())
        roles.update(roles_for_wait(pause.event(situation), pause.until - pause.ready))
    if any(event.stop for event in decided.diverted):
        roles.add(Role.PASSENGERS)
    told = tuple(role for role in Role if role in roles)
    if decided.passings:
        return InstructionKind.SEQUENCE, told
    if decided.diversions:
        return InstructionKind.PLATFORM if all(e.stop for e in decided.diverted) else InstructionKind.TRACK, told
    return InstructionKind.HOLD, told


def _takes_effect(situation: Situation, plan: Plan, obeyed: Plan, decided: Intervention) -> int:
    """The first time at which a train would do something else without the order."""
    events = [*decided.diverted, *(pair[0] for pair in decided.pairs)]
    events += (passing_place(situation, plan, swap)[0] for swap in decided.passings)
    for line in (event for event in decided.diverted if event.on_line):
        held = (second for first, second in facing(situation, plan, line) if first is line)
        events += (situation.runs[other.train].events[other.index - 1] for other in held)
    # A train that stands somewhere already need only be told before it would leave.
    times = [situation.earliest(event.exit) if event.begun else obeyed.entry(event) for event in events]
    times += (pause.ready for pause in decided.pauses)
    times += (obeyed.exit(link.departure) for link in decided.dropped)
    return min([*times, *map(obeyed.time, decided.early)])


def _sentences(situation: Situation, plan: Plan, decided: Intervention) -> Iterator[tuple[str, str]]:
    """Each train that is told something, and what."""
    places = {id(swap): passing_place(situation, plan, swap)[0] for swap in decided.passings}
    for place in dict.fromkeys(places.values()):
        yield place.train, _giving_way(situation, plan, [s for s in decided.passings if places[id(s)] is place])
    for events in decided.diversions:
        if len(events) > 1 or events[0].index or situation.same_set.get(events[0]) not in decided.diverted:
            text, onward = diversion_in_words(situation, plan, events), situation.layovers.get(events[-1])
            yield (
                events[0].train,
                f"{text}, and leave from there as train {situation.number(onward.train)}" if onward else text,
            )
    if decided.works:
        yield "", _retiming(situation, plan, decided)
        return
    for pause in decided.pauses:
        event = pause.event(situation)
        outside = f"Wait outside the district, and enter {event.place.name} at {clock(pause.until)}"
        yield event.train, wait_in_orders(situation, event, pause.until) if pause.moment[1] else outside
    for link in decided.dropped:
        text = f"Leave {link.departure.place.name} without the connection from train {link.arrival.train}"
        yield link.departure.train, text
    if decided.early:
        run = situation.runs[decided.early[0][0]]
        since, until = (run.station_at(decided.early[end][1]).place.name for end in (0, -1))
        most = max(situation.planned(moment) - plan.time(moment) for moment in decided.early)
        yield (
            run.id,
            f"Run up to {duration(most)} early " + (f"at {since}" if since == until else f"from {since} to {until}"),
        )


def _giving_way(situation: Situation, plan: Plan, passings: list[Swap]) -> str:
    swap, *more = passings = sorted(passings, key=lambda each: plan.entry(each.ahead[0]))
    place, beside = passing_place(situation, plan, swap)
    run, other = situation.runs[place.train], situation.runs[beside.train]
    here, there = stretch(situation, swap.behind)
    trains = list(dict.fromkeys(each.ahead[0].train for each in passings))
    who = f"trains {listing(trains)}" if len(trains) > 1 else f"train {other.id}"
    if place.on_line:
        return f"Be overtaken by {who} between {here} and {stretch(situation, [place])[1]}"
    if more:
        return f"Let {who} go first from {here}"
    if swap.is_meet and plan.entry(place) <= plan.exit(beside):
        planned_there = run.planned[swap.behind[-1].index + 2] >= other.planned[swap.ahead[-1].index - 1]
        return f"Meet {who} at {here}" + (f" instead of {there}" if planned_there else "")
    if not swap.is_meet and place.index and plan.entry(place) < plan.entry(beside):
        return f"Be overtaken by {who} at {here}"
    return f"Let {who} go first from {here} to {there}"


def diversion_in_words(situation: Situation, plan: Plan, events: Sequence[Event]) -> str:
    if len(events) == 1 and events[0].stop:
        call = events[0]
        return f"Call at platform {plan.track(call)} instead of {call.planned_track} {at_place(call.place)}"
    ways = (_way(situation, plan, list(same)) for _, same in groupby(events, plan.track))
    text = f"Take {listing([way for way in ways if way])}"
    turns = [pair for line in events if line.on_line for pair in facing(situation, plan, line)]
    for word, end in (("after", 0), ("before", 1)):
        if trains := list(dict.fromkeys(pair[end].train for pair in turns if pair[1 - end] in events)):
            text += f", {word} {'trains' if len(trains) > 1 else 'train'} {listing(trains)}"
    calls = [(plan.track(event), event.place.name) for event in events if event.stop]
    platforms = [f"{track} at {listing([name for _, name in same])}" for track, same in groupby(calls, lambda c: c[0])]
    return f"{text}. Call at platform {', then '.join(platforms)}" if platforms else text


def _way(situation: Situation, plan: Plan, events: list[Event]) -> str:
    """A stretch on one track, in words. It is empty for a halt or a block post, which give no choice."""
    first, track, lines = events[0], plan.track(events[0]), [event for event in events if event.on_line]
    how = "against the traffic" if any(track in line.wrong_lines for line in lines) else ""
    ends = dict.fromkeys(end for end in (first, events[-1]) if end.place.has_switches and not end.stop)
    where = ["from {} to {}".format(*stretch(situation, lines))] if lines else []
    where += [f"at {listing([station.place.name for station in ends])}"] if ends else []
    where = where or ([at_place(first.place)] if first.place.has_switches else [])
    return f"track {track} {how or f'instead of {first.planned_track}'} {', and '.join(where)}" if where else ""


def _retiming(situation: Situation, plan: Plan, decided: Intervention) -> str:
    """A few words for each of the stations that most trains leave later. The timetable itself has the rest."""
    later = defaultdict[str, dict[str, int]](dict)
    for run in sorted((situation.runs[train] for train in decided.trains), key=lambda run: plan.times[run.id][1]):
        if minutes := (plan.times[run.id][1] - run.planned[1]) // 60:
            later[run.events[0].place.name][f"{run.train.id} at {clock(plan.times[run.id][1])}"] = minutes
    text = f"Notice: run {counted(len(decided.trains), 'train')} to the works timetable"
    for name in sorted(later, key=lambda name: -len(later[name]))[:_MOST_ORIGINS]:
        trains, each = list(later[name]), later[name].values()
        which = listing(trains) if len(trains) < 3 else f"{len(trains)} trains, from {trains[0]} to {trains[-1]}"
        text += f". Leaving {name} {' to '.join(map(str, sorted({min(each), max(each)})))} min later: {which}"
    return text + ". Others leave other stations later" * (len(later) > _MOST_ORIGINS)


def _is_for_connection(pause: Pause) -> bool:
    return bool(pause.wait and pause.wait.kind is WaitKind.TRANSFER)
