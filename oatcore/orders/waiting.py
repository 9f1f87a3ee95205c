"""Orders to wait, and to let other trains go first. At one station the two are one order."""

from collections import defaultdict
from dataclasses import replace
from functools import partial

from oatcore.analysis.swaps import Swap, stretch, swaps
from oatcore.model.clock import clock
from oatcore.model.plan import Plan, timetable_plan
from oatcore.model.situation import Event, Run, Situation
from oatcore.model.wording import by_number, listing
from oatcore.orders.instruction import Instruction, InstructionKind, instruction_for
from oatcore.orders.reasons import Reasons, Why
from oatcore.timing.line_waits import LineWaits

# Less than this is left to the signals.
SHORTEST_HOLD_S = 30
SHORTEST_SLOWING_S = 60
LONG_STAND_S = 120  # Beyond the planned dwell. It has an order even where the train could not have left.
_LONG_GONE_S = 600  # A train that has passed so long before another comes is not waited for.


class Waiting:
    def __init__(self, situation: Situation, plan: Plan, reasons: Reasons) -> None:
        self._situation, self._plan, self._reasons = situation, plan, reasons
        self._line_waits, self._order = LineWaits(situation, plan), partial(instruction_for, plan)
        self._swaps: dict[str, dict[Event, list[Swap]]] = defaultdict(lambda: defaultdict(list))
        for swap in swaps(situation, timetable_plan(situation), plan):
            if not swap.behind[0].ended:
                self._swaps[swap.behind[0].train][self._where(swap)].append(swap)

    def orders(self, run: Run) -> list[Instruction]:
        holds = (*self._at_stations(run), *self._on_lines(run))
        orders = {order.events[0]: order for order in holds if not self._cannot_move(run, order.events[0])}
        for event, changed in sorted(self._swaps[run.id].items(), key=lambda item: item[0].index):
            before = [order for at, order in orders.items() if at.index <= event.index]
            gone = [swap for swap in changed if self._is_long_gone(swap)]
            if met := [swap for swap in changed if swap not in gone]:
                orders[event] = self._giving_way(event, met, orders.get(event), before)
            if gone:
                last = orders.get(event) or max(before, key=lambda order: order.events[0].index, default=None)
                last = last or self._order(InstructionKind.SEQUENCE, "", self._reasons.for_lateness(event, []), event)
                orders[last.events[0]] = replace(last, swaps=(*last.swaps, *gone))
        return [self._with_long_gone(order) for order in orders.values()]

    def _cannot_move(self, run: Run, event: Event) -> bool:
        """Whether it is a standing train that leaves as soon as it can, and so needs no order to wait."""
        stands = any(item.train == run.train.id for item in self._situation.scenario.standing)
        return stands and event.begun and self._plan.exit(event) == run.earliest[event.index + 1]

    def _at_stations(self, run: Run) -> list[Instruction]:
        plan, orders = self._plan, []
        for call in (call for call in run.stations if not call.ended and call not in self._situation.layovers):
            (arrives, leaves), due = plan.stay(call), run.planned[call.index : call.index + 2]
            could_arrive = arrives if call.index else max(run.earliest[0], min(arrives, due[0]))
            least = call.least_duration(plan.track(call), arrives)
            wait = max(0, leaves - max(could_arrive + least, due[1], self._situation.start))
            is_long = leaves - arrives - (due[1] - due[0]) > LONG_STAND_S
            if is_long or (wait >= SHORTEST_HOLD_S and call is not run.events[-1]):
                text = f"Wait at {call.place.name} until {clock(leaves)}"
                if call.through and arrives == leaves:
                    text = f"Wait outside the district, and pass {call.place.name} at {clock(leaves)}"
                why = self._reasons.for_waiting(call) if wait else self._reasons.for_lateness(call, [])
                order = self._order(InstructionKind.HOLD, text, why, call)
                orders.append(replace(order, time=leaves - wait if wait else arrives, wait_s=wait))
        return orders

    def _on_lines(self, run: Run) -> list[Instruction]:
        stands: list[Instruction] = []
        slowed: list[Instruction] = []
        for line in run.lines:
            if line.ended or (wait := self._line_waits.wait_s(line)) < SHORTEST_SLOWING_S:
                continue
            why, lines, leaves = self._reasons.for_waiting(line), [line], self._plan.exit(line)
            if self._line_waits.standing_s(line):
                text = f"Stand at the signal before {stretch(self._situation, lines)[1]} until {clock(leaves)}"
                order = self._order(InstructionKind.HOLD, text, why, line)
                stands.append(replace(order, time=leaves - wait, wait_s=wait))
                continue
            if slowed and why.is_like(slowed[-1].why) and slowed[-1].events[-1].index == line.index - 2:
                before = slowed.pop()
                lines, wait = [*before.events, line], wait + before.wait_s
            text = "Run slowly from {} to {}".format(*stretch(self._situation, lines))
            slowed.append(replace(self._order(InstructionKind.HOLD, text, why, *lines), wait_s=wait))
        return stands + slowed

    def _where(self, swap: Swap) -> Event:
        """The station at which a train lets the other go first, or the line on which it is overtaken."""
        ahead, behind = swap.ahead[0], swap.behind[0]
        is_on_line = not swap.is_meet and self._plan.entry(behind) < self._plan.entry(ahead)
        return self._situation.runs[behind.train].events[behind.index - (not is_on_line)]

    def _is_long_gone(self, swap: Swap) -> bool:
        return self._plan.exit(swap.ahead[0]) + _LONG_GONE_S < self._plan.entry(swap.behind[0]) and (
            self._plan.entry(swap.ahead[0]) < self._plan.entry(self._where(swap))
        )

    def _giving_way(
        self, event: Event, met: list[Swap], hold: Instruction | None, before: list[Instruction]
    ) -> Instruction:
        met.sort(key=lambda swap: self._plan.entry(swap.ahead[0]))
        trains = list(dict.fromkeys(swap.ahead[0].train for swap in met))
        text = self._in_words(met[0]) if len(trains) == 1 else f"Let trains {listing(trains)} go first"
        if hold:
            told = f"{text}, and wait until {clock(self._plan.exit(event))}" if len(trains) == 1 else ""
            is_plain = told and hold.text.startswith("Wait at")
            return replace(hold, text=told if is_plain else f"{hold.text}. {text}", swaps=tuple(met))
        if any((a.train, b.train) == (trains[-1], event.train) for a, b in self._situation.orders):
            why = Why("By your override", trains[-1])
        else:
            why = self._reasons.for_lateness(event, [(o.wait_s, o.why) for o in before])._replace(train=trains[-1])
        where = f" from {event.place.name}" if len(trains) > 1 and not event.on_line else ""
        return replace(self._order(InstructionKind.SEQUENCE, text + where, why, event), swaps=tuple(met))

    def _in_words(self, swap: Swap) -> str:
        situation, plan, ahead, behind = self._situation, self._plan, swap.ahead[0], swap.behind[0]
        run, other, station = situation.runs[behind.train], situation.runs[ahead.train], self._where(swap)
        here, there = stretch(situation, swap.behind)
        beside = other.events[ahead.index + (1 if swap.is_meet else -1)]
        if station.on_line:
            return f"Be overtaken by train {other.id} between {here} and {stretch(situation, [behind])[1]}"
        if swap.is_meet and plan.entry(station) <= plan.exit(beside):
            planned_there = run.planned[swap.behind[-1].index + 2] >= other.planned[swap.ahead[-1].index - 1]
            return f"Meet train {other.id} at {here}" + (f" instead of {there}" if planned_there else "")
        if station.index and plan.entry(station) < plan.entry(beside):
            return f"Be overtaken by train {other.id} at {here}"
        return f"Let train {other.id} go first between {here} and {there}"

    def _with_long_gone(self, order: Instruction) -> Instruction:
        """The order, naming the trains that go first without being waited for, which the signaller must know of."""
        if not (gone := sorted({s.ahead[0].train for s in order.swaps if self._is_long_gone(s)}, key=by_number)):
            return order
        trains = f"Train {gone[0]} does" if len(gone) == 1 else f"Trains {listing(gone)} do"
        return replace(order, text=f"{order.text or 'Run out of turn'}. {trains} not wait for it")
