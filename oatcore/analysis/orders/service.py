"""Orders that change the service: to cancel, end, start and turn trains, and to drop connections."""

from collections.abc import Iterator

from oatcore.analysis.orders.instruction import Instruction, InstructionKind
from oatcore.analysis.orders.reasons import Why
from oatcore.model import scenario as kinds
from oatcore.model.clock import clock, duration
from oatcore.model.cost import broken_links
from oatcore.model.district import Call, Train
from oatcore.model.plan import Plan
from oatcore.model.situation import Cancellation, Event, Run, Situation
from oatcore.model.wording import describe


def service_orders(situation: Situation, plan: Plan) -> Iterator[Instruction]:
    for cancellation in situation.cancellations:
        yield from _cancelling(situation, plan, cancellation)
    added = set(situation.scenario.connections)
    planned = {(c.to_train, c.station) for c in situation.scenario.district.connections if c.hands_over_set}
    for link in situation.links:
        is_planned = (link.departure.train, link.connection.station) in planned and not link.is_layover
        if link.is_turnaround and link.connection in added and not is_planned:
            arrival, onward = link.arrival, link.departure.train
            text = (
                f"Turn at {arrival.place.name}, on track {plan.track(arrival)}, "
                f"and leave as train {onward} at {clock(plan.exit(link.departure))}"
            )
            yield _at(plan, arrival, InstructionKind.TURN, text, Why(f"Train {onward} has no other set there", onward))
    for link in broken_links(situation, plan):
        feeder, leaves = link.arrival.train, plan.exit(link.departure)
        text = f"Leave {link.departure.place.name} without the connection from train {feeder}"
        why = Why(f"It would have to wait {duration(plan.entry(link.arrival) + link.min_s - leaves)}", feeder)
        station = link.connection.station
        yield Instruction(
            leaves, link.departure.train, station, InstructionKind.CONNECTION, text, why, (link.departure,)
        )


def _cancelling(situation: Situation, plan: Plan, lost: Cancellation) -> Iterator[Instruction]:
    def name(call: Call) -> str:
        return situation.network.stations[call.station].name

    run, first, last = situation.runs.get(lost.train), lost.calls[0], lost.calls[-1]
    if lost.whole or (not run and lost.train not in situation.bygone):
        part = "" if lost.whole else " in this plan's hours"
        text = f"Cancel the run from {name(first)} at {clock(first.departure)} to {name(last)}{part}"
        why = _why(situation, lost.train, lost.calls)
        if last.arrival > situation.start:
            yield Instruction(first.departure, lost.train, first.station, InstructionKind.CANCEL, text, why)
        return
    if not run or run.finished:
        return
    start, end, twins = run.events[0], run.events[-1], _twins(situation, run.train)
    before = [call for call in lost.calls if call.departure <= run.planned[0] and call in run.train.calls[:-1]]
    after = [call for call in lost.calls if call not in before]
    why = _why(situation, lost.train, run.train.calls)
    if before and not start.ended:
        text = f"Start at {start.place.name}, leaving at {clock(plan.exit(start))}. "
        earlier = next((twin for twin in twins if twin.planned[0] < run.planned[0]), None)
        since = earlier.events[-1].place.name if earlier else name(before[0])
        text += f"The run from {since} is cancelled" + f", and train {earlier and earlier.id} ends there" * bool(
            earlier
        )
        yield _at(plan, start, InstructionKind.START, text, why)
    if after:
        ends = run.train.calls[run.train.calls.index(after[0]) - 1]
        later = next((twin for twin in twins if twin.planned[0] > run.planned[0]), None)
        until = later.events[0].place.name if later else name(after[-1])
        text = f"End at {name(ends)}. The run on to {until} is cancelled"
        text += f", and train {later and later.id} goes on from there" * bool(later)
        events = () if run.runs_on else (end,)
        time = ends.arrival if run.runs_on else plan.entry(end)
        yield Instruction(time, run.id, ends.station, InstructionKind.END, text, why, events)


def _twins(situation: Situation, train: Train) -> list[Run]:
    """The other parts of a train that is cut in two."""
    return [run for run in situation.runs.values() if run.id != train.id and run.train.calls == train.calls]


def _why(situation: Situation, train: str, calls: tuple[Call, ...]) -> Why:
    """A closure on the train's way, or the set that it has lost."""
    scenario, stations = situation.scenario, {call.station for call in calls}
    for closure in (item for item in scenario.disturbances if isinstance(item, kinds.Closure)):
        ends = {closure.place} if isinstance(closure.place, str) else set(closure.place)
        if ends <= stations and calls[0].departure < closure.until and calls[-1].arrival > closure.from_:
            return Why(describe(closure, situation.network))
    shortened = {lost.train for lost in situation.cancellations}
    for turn in scenario.district.connections:
        if turn.hands_over_set and turn.to_train == train and turn.from_train in shortened:
            return Why(f"Its set was to come with train {turn.from_train}, which is cut short", turn.from_train)
    return Why("It thins out the queue after the closure" if situation.closures else "As the scenario has it")


def _at(plan: Plan, call: Event, kind: InstructionKind, text: str, why: Why) -> Instruction:
    return Instruction(plan.entry(call), call.train, str(call.place.id), kind, text, why, (call,))
