"""A plan as the short list of orders that a dispatcher would pass on."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from enum import StrEnum

import pandas as pd

from oatcore.analysis.differences import Swap, stretch, swaps
from oatcore.analysis.line_waits import LineWaits
from oatcore.analysis.reasons import Reasons, Why
from oatcore.model.clock import clock, duration
from oatcore.model.cost import broken_links
from oatcore.model.network import Line, Station
from oatcore.model.plan import Plan, timetable_plan
from oatcore.model.situation import Event, Run, Situation
from oatcore.model.wording import at_place

# Less than this is left to the signals.
SHORTEST_HOLD_S = 30
SHORTEST_SLOWING_S = 60


class InstructionKind(StrEnum):
    MEET = "Meet"
    OVERTAKING = "Overtaking"
    HOLD = "Hold"
    TRACK = "Track"
    CONNECTION = "Connection"


@dataclass(frozen=True)
class Instruction:
    """One order to one train, over these of its events. `wait_s` is the time that it loses by it."""

    time: int
    kind: InstructionKind
    events: tuple[Event, ...]
    text: str
    why: Why
    wait_s: int = 0

    @property
    def train(self) -> str:
        return self.events[0].train

    def concerns_station(self, station: str) -> bool:
        return any(station in (e.place.id if isinstance(e.place, Line) else [e.place.id]) for e in self.events)


def instructions_of(situation: Situation, plan: Plan) -> list[Instruction]:
    """In order of time."""
    reasons, line_waits, runs = Reasons(situation, plan), LineWaits(situation, plan), situation.runs.values()
    holds = {hold.events[0]: hold for run in runs for hold in _holds(situation, plan, run, reasons, line_waits)}
    orders = []
    for swap in swaps(situation, timetable_plan(situation), plan):
        if not swap.behind[0].ended:
            order = _new_order(situation, plan, swap)
            if (hold := holds.get(order.events[0])) and hold.why.train == order.why.train:
                order = replace(order, why=hold.why, wait_s=holds.pop(order.events[0]).wait_s)
            orders.append(order)
    orders += holds.values()
    orders += [order for run in runs for order in _tracks(situation, plan, run, reasons)]
    orders += _dropped_connections(situation, plan)
    return sorted(
        (replace(order, time=max(order.time, situation.start)) for order in orders),
        key=lambda order: (order.time, order.train, order.events[0].index),
    )


def filter_instructions(
    situation: Situation, orders: Iterable[Instruction], station: str | None = None, operator: str | None = None
) -> list[Instruction]:
    return [
        order
        for order in orders
        if (station is None or order.concerns_station(station))
        and operator in (None, situation.runs[order.train].train.operator)
    ]


def instructions_table(situation: Situation, plan: Plan, orders: Iterable[Instruction]) -> pd.DataFrame:
    """`late_min` is the train's delay once it has carried the order out."""
    rows = []
    for order in orders:
        last = order.events[-1]
        late = max(0, plan.exit(last) - situation.runs[last.train].planned[last.index + 1])
        time = clock(order.time // 60 * 60)
        rows.append((time, order.train, str(order.kind), order.text, order.why.text, order.wait_s / 60, late / 60))
    return pd.DataFrame(rows, columns=["time", "train", "kind", "order", "reason", "wait_min", "late_min"])


def _holds(situation: Situation, plan: Plan, run: Run, reasons: Reasons, line_waits: LineWaits) -> list[Instruction]:
    holds = [hold for call in run.stations[:-1] if (hold := _station_hold(situation, plan, call, reasons))]
    slowed: list[Instruction] = []
    for line in run.lines:
        if line.ended or (wait := line_waits.wait_s(line)) < SHORTEST_SLOWING_S:
            continue
        why, lines = reasons.for_waiting(line), [line]
        if line_waits.standing_s(line):
            text = f"Stand at the signal before {stretch(situation, lines)[1]} until {clock(plan.exit(line))}"
            holds.append(Instruction(plan.exit(line) - wait, InstructionKind.HOLD, (line,), text, why, wait))
            continue
        if slowed and why.is_like(slowed[-1].why) and slowed[-1].events[-1].index == line.index - 2:
            before = slowed.pop()
            lines, wait = [*before.events, line], wait + before.wait_s
        text = "Run slowly from {} to {}".format(*stretch(situation, lines))
        slowed.append(Instruction(plan.entry(lines[0]), InstructionKind.HOLD, tuple(lines), text, why, wait))
    return holds + slowed


def _station_hold(situation: Situation, plan: Plan, call: Event, reasons: Reasons) -> Instruction | None:
    run, (arrives, leaves) = situation.runs[call.train], plan.stay(call)
    could_arrive = arrives if call.index else max(run.earliest[0], min(arrives, run.planned[0]))
    least = call.least_duration(plan.track(call), arrives)
    wait = leaves - max(could_arrive + least, run.planned[call.index + 1], situation.start)
    if call.ended or wait < SHORTEST_HOLD_S:
        return None
    text = f"Wait at {call.place.name} until {clock(leaves)}"
    if call.through and arrives == leaves:
        text = f"Wait outside the district, and pass {call.place.name} at {clock(leaves)}"
    return Instruction(leaves - wait, InstructionKind.HOLD, (call,), text, reasons.for_waiting(call), wait)


def _new_order(situation: Situation, plan: Plan, swap: Swap) -> Instruction:
    ahead, behind = swap.ahead[0], swap.behind[0]
    run, other = situation.runs[behind.train], situation.runs[ahead.train]
    here, there = stretch(situation, swap.behind)
    station = run.events[behind.index - 1]
    beside = other.events[ahead.index + (1 if swap.is_meet else -1)]
    text = f"Let train {other.id} go first between {here} and {there}"
    if not swap.is_meet and plan.entry(behind) < plan.entry(ahead):
        station, text = behind, f"Be overtaken by train {other.id} between {here} and {stretch(situation, [behind])[1]}"
    elif plan.entry(station) <= plan.exit(beside) and swap.is_meet:
        planned_there = run.planned[swap.behind[-1].index + 2] >= other.planned[swap.ahead[-1].index - 1]
        text = f"Meet train {other.id} at {here}" + f" instead of {there}" * planned_there
    elif station.index and plan.entry(station) < plan.entry(beside):
        text = f"Be overtaken by train {other.id} at {here}"
    return Instruction(
        plan.entry(station),
        InstructionKind.MEET if swap.is_meet else InstructionKind.OVERTAKING,
        (station,),
        text,
        _why_swapped(situation, plan, swap),
    )


def _why_swapped(situation: Situation, plan: Plan, swap: Swap) -> Why:
    ahead, behind = swap.ahead[0], swap.behind[0]
    if any((first.train, second.train) == (ahead.train, behind.train) for first, second in situation.orders):
        return Why("By your override", ahead.train)
    times, planned = plan.times[behind.train], situation.runs[behind.train].planned
    late = max(times[index] - planned[index] for index in (behind.index, behind.index + 1))
    return Why(f"Train {behind.train} runs {duration(max(60, round(late / 60) * 60))} late", ahead.train)


def _tracks(situation: Situation, plan: Plan, run: Run, reasons: Reasons) -> Iterator[Instruction]:
    moved = [e for e in run.events if not e.begun and (e.pinned or plan.track(e) != e.planned_track)]
    stretches: list[list[Event]] = []
    for line in (event for event in moved if isinstance(event.place, Line)):
        last = stretches[-1][-1] if stretches else None
        if last and (last.index + 2, plan.track(last), last.pinned) == (line.index, plan.track(line), line.pinned):
            stretches[-1].append(line)
        else:
            stretches.append([line])
    passed = {line.index + 1: plan.track(line) for lines in stretches for line in lines[:-1]}
    stations = [
        [event]
        for event in moved
        if isinstance(event.place, Station)
        and (event.pinned or (event.place.has_switches and passed.get(event.index) != plan.track(event)))
    ]
    for events in [*stretches, *stations]:
        first, track = events[0], plan.track(events[0])
        instead = f" instead of {first.planned_track}" * (track != first.planned_track)
        where = "from {} to {}".format(*stretch(situation, events)) if first.origin else at_place(first.place)
        text = f"Take track {track}{instead} {where}"
        yield Instruction(plan.entry(first), InstructionKind.TRACK, tuple(events), text, reasons.for_track(events))


def _dropped_connections(situation: Situation, plan: Plan) -> Iterator[Instruction]:
    for link in broken_links(situation, plan):
        feeder, leaves = link.arrival.train, plan.exit(link.departure)
        text = f"Leave {link.departure.place.name} without the connection from train {feeder}"
        why = Why(f"It would have to wait {duration(plan.entry(link.arrival) + link.min_s - leaves)}", feeder)
        yield Instruction(leaves, InstructionKind.CONNECTION, (link.departure,), text, why)
