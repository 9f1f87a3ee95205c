"""Orders that change the service: to cancel, end, start and turn trains, and to drop connections."""

from collections.abc import Iterator
from dataclasses import replace

from oatcore.model import scenario as kinds
from oatcore.model.clock import clock, duration
from oatcore.model.cost import broken_links
from oatcore.model.district import Train
from oatcore.model.plan import Plan
from oatcore.model.situation import Cancellation, Situation
from oatcore.model.wording import describe
from oatcore.orders.instruction import Instruction, InstructionKind, instruction_for
from oatcore.orders.reasons import Why


def service_orders(situation: Situation, plan: Plan) -> Iterator[Instruction]:
    for cancellation in situation.cancellations:
        yield from _cancelling(situation, plan, cancellation)
    added = set(situation.scenario.added_connections)
    planned = {(c.to_train, c.station) for c in situation.scenario.district.connections if c.hands_over_set}
    for link in situation.links:
        is_planned = (link.connection.to_train, link.connection.station) in planned and not link.is_layover
        if link.is_turnaround and link.connection in added and not is_planned:
            arrival, onward = link.arrival, link.departure.train
            text = (
                f"Turn at {arrival.place.name}, on track {plan.track(arrival)}, "
                f"and leave as train {link.connection.to_train} at {clock(plan.exit(link.departure))}"
            )
            why = Why(f"Train {onward} has no other set there", onward)
            yield instruction_for(plan, InstructionKind.TURN, text, why, arrival)
    for link in broken_links(situation, plan):
        feeder, leaves = link.arrival.train, plan.exit(link.departure)
        text = f"Leave {link.departure.place.name} without the connection from train {feeder}"
        why = Why(f"It would have to wait {duration(plan.entry(link.arrival) + link.min_s - leaves)}", feeder)
        yield replace(instruction_for(plan, InstructionKind.CONNECTION, text, why, link.departure), time=leaves)


def _cancelling(situation: Situation, plan: Plan, lost: Cancellation) -> Iterator[Instruction]:
    """The orders that have yet to be carried out, for each stretch of a train that is not run."""
    train, stations = lost.train, situation.network.stations
    runs, why = [run for run in situation.runs.values() if run.serves == train.id], _why(situation, train)
    for since, until in lost.stretches:
        one, other = stations[since.station].name, stations[until.station].name
        before = next((run for run in reversed(runs) if run.planned[0] < since.arrival), None)
        after = next((run for run in runs if run.planned[0] == until.arrival), None)
        text = f"End at {one}. The run on to {other} is cancelled"
        if before and before.runs_on:
            yield Instruction(since.arrival, before.id, since.station, InstructionKind.END, text, why)
        elif before and not before.finished:
            text += ", and the train starts again there" if until is not train.calls[-1] else ""
            yield instruction_for(plan, InstructionKind.END, text, why, before.events[-1])
        if after and not after.events[0].ended:
            text = f"Start at {other}, leaving at {clock(plan.exit(after.events[0]))}. The run from {one} is cancelled"
            yield instruction_for(plan, InstructionKind.START, text, why, after.events[0])
        elif since is train.calls[0] and not after and until.arrival > situation.start:
            text = f"Cancel the run from {one} at {clock(since.departure)} to {other}"
            yield Instruction(since.departure, train.id, since.station, InstructionKind.CANCEL, text, why)


def _why(situation: Situation, train: Train) -> Why:
    """Why a train does not run whole: a closure on its way, or the set that it has lost."""
    calls = train.calls
    scenario, stations = situation.scenario, {call.station for call in calls}
    for closure in (item for item in scenario.disturbances if isinstance(item, kinds.Closure)):
        ends = {closure.place} if isinstance(closure.place, str) else set(closure.place)
        if ends <= stations and calls[0].departure < closure.until and calls[-1].arrival > closure.from_:
            return Why(describe(closure, situation.network))
    shortened = {lost.train.id for lost in situation.cancellations}
    for turn in scenario.district.connections:
        if turn.hands_over_set and turn.to_train == train.id and turn.from_train in shortened:
            return Why(f"Its set was to come with train {turn.from_train}, which is cut short", turn.from_train)
    return Why("It thins out the queue after the closure" if situation.closures else "As the scenario has it")
