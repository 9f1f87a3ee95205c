"""What a train can do with the railway to itself."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from oatcore.annealer.problem import NEVER, Check, Operation


class Alone(NamedTuple):
    lower_bound: float  # No schedule costs the train less. Infinite if it cannot reach its exit.
    ways_in: list[list[int]]  # For each operation, those that lead to it. Dead ends are left out.
    soonest: list[int]  # For each operation, its first possible start,
    leave_from: list[int]  # its first possible end,
    to_go: list[int]  # the least time from its start to the exit,
    due: list[int]  # and the last start from which the train can avoid its `rate`.
    rate: float  # Its highest price per second.
    ready: int  # When it can first claim anything.
    prefix: int  # How many of its first operations it is bound to, at set times.


def run_alone(operations: Sequence[Operation]) -> Alone:
    soonest, cheapest = [NEVER] * len(operations), [math.inf] * len(operations)
    soonest[0], cheapest[0] = operations[0].earliest, 0
    successors: list[list[int]] = [[] for _ in operations]
    rate, checks = 0.0, {0: 0}
    for index, operation in enumerate(operations):
        time = soonest[index]
        if time == NEVER or time > operation.latest:
            cheapest[index] = math.inf
            continue
        cost = cheapest[index] + operation.fixed
        for threshold, per_second, step in operation.prices:
            rate = max(rate, per_second)
            cost += per_second * (time - threshold) + step if time >= threshold else 0
        cheapest[index], ready = cost, max(time + operation.duration, operation.leave_from)
        if operation.check and operation.check.takes and checks.get(index):
            ready = max(ready, checks[index] + operation.check.takes)
        for after in operation.successors:
            start = max(ready, operations[after].earliest)
            if start <= operation.leave_by and start <= operations[after].latest:
                successors[index].append(after)
                if check := operations[after].check:
                    sure = _sure_check(operation, checks.get(index, 0), check, start)
                    checks[after] = min(checks.get(after, NEVER), sure)
                soonest[after], cheapest[after] = min(soonest[after], start), min(cheapest[after], cost)

    due, to_go, leave_from = [NEVER] * len(operations), [0] * len(operations), [0] * len(operations)
    ways_in: list[list[int]] = [[] for _ in operations]
    last = len(operations) - 1
    for index in range(last, -1, -1):
        operation = operations[index]
        onward = successors[index] = [after for after in successors[index] if successors[after] or after == last]
        if onward:
            due[index] = max(0, max([due[after] for after in onward]) - operation.duration)
            to_go[index] = min(NEVER, min([to_go[after] for after in onward]) + operation.duration)
            leave_from[index] = max(operation.leave_from, min([soonest[after] for after in onward]))
        for after in onward:
            ways_in[after].append(index)
        for threshold, per_second, _ in operation.prices:
            if per_second == rate > 0:
                due[index] = min(due[index], threshold)
    ready = next((time for time, operation in zip(soonest, operations, strict=True) if operation.claims), 0)
    prefix = _prefix(operations, successors, soonest)
    return Alone(cheapest[-1], ways_in, soonest, leave_from, to_go, due, rate, ready, prefix)


def _sure_check(before: Operation, its_check: int, check: Check, start: int) -> int:
    """The check that an operation has at least, if it follows that one and starts no sooner than this."""
    until = check.clear
    if before.check and not before.check.takes:
        stands = max(before.duration, start - before.latest) > before.check.rolling
        until = max(until, its_check, start * stands)
    return until if until > check.planned else 0


def _prefix(operations: Sequence[Operation], successors: list[list[int]], soonest: list[int]) -> int:
    """A train that is on the network at a set time stands in the others' way even while it is being replanned."""
    bound = 0
    while successors[bound] and operations[bound].latest == soonest[bound]:
        bound += 1
        if successors[bound - 1] != [bound]:
            break
    return bound if any(operation.claims for operation in operations[:bound]) else 0
