"""The waits that follow from the signals and the orders. They are a forecast, and nobody need be told to make them."""

from collections.abc import Collection, Iterator

from oatcore.analysis.swaps import stretch
from oatcore.analysis.wait_wording import WaitReasons, Why
from oatcore.model.clock import clock
from oatcore.model.plan import Plan
from oatcore.model.situation import Event, Run, Situation
from oatcore.orders.instruction import Instruction, InstructionKind, station_of
from oatcore.orders.running import roles_for_wait
from oatcore.timing.line_waits import LineWaits

SHORTEST_WAIT_S = 120


def waits_that_follow(situation: Situation, plan: Plan, orders: Collection[Instruction]) -> list[Instruction]:
    """Each wait of two minutes or more that no order asks for. Its `time` is when it begins."""
    held = {event for o in orders if o.kind in (InstructionKind.HOLD, InstructionKind.RETIME) for event in o.events}
    reasons, line_waits, found = WaitReasons(situation, plan), LineWaits(situation, plan), []
    for run in situation.runs.values():
        waits = [*_at_stations(situation, plan, run), *((e, line_waits.wait_s(e)) for e in run.lines if not e.ended)]
        for event, seconds in waits:
            if seconds >= SHORTEST_WAIT_S and event not in held:
                leaves, begins = plan.exit(event), max(situation.start, plan.exit(event) - seconds)
                where = f"before {stretch(situation, [event])[1]}" if event.on_line else f"at {event.place.name}"
                text = f"Waits {where} until {clock(leaves // 60 * 60)}"
                if leaves == run.earliest[event.index + 1]:
                    why = Why("It is not expected to leave sooner")
                else:
                    why = reasons.ahead_of(event, leaves - seconds) or Why("Keeps its path ahead")
                parts = begins, (run.id,), station_of(event), InstructionKind.HOLD, text, why
                found.append(Instruction(*parts, roles_for_wait(event, seconds), (event,)))
    return sorted(found, key=lambda wait: wait.time)


def _at_stations(situation: Situation, plan: Plan, run: Run) -> Iterator[tuple[Event, int]]:
    for call in (call for call in run.stations[:-1] if not call.ended):
        (arrives, leaves), due = plan.stay(call), run.planned[call.index : call.index + 2]
        could_arrive = arrives if call.index else max(run.earliest[0], min(arrives, due[0]))
        yield call, leaves - max(could_arrive + call.least_duration(plan.track(call), arrives), due[1], situation.start)
