"""What a train can do with the railway to itself."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from oatcore.search.problem import NEVER, Operation


class Alone(NamedTuple):
    floor: float  # No schedule costs the train less. Infinite if it cannot reach its exit.
    successors: list[list[int]]  # Without dead ends.
    rate: float  # Its highest price per second.
    due: list[int]  # For each operation, the last start from which it can avoid that price.
    ready: int  # When it can first claim anything.
    stub: list[int]  # The starts of the operations that it is bound to, and when it can leave the last of them.


def run_alone(operations: Sequence[Operation]) -> Alone:
    soonest, cheapest = [NEVER] * len(operations), [math.inf] * len(operations)
    soonest[0], cheapest[0] = operations[0].earliest, 0
    successors: list[list[int]] = [[] for _ in operations]
    rate = 0.0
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
        for after in operation.successors:
            start = max(ready, operations[after].earliest)
            if start <= operation.leave_by and start <= operations[after].latest:
                successors[index].append(after)
                soonest[after], cheapest[after] = min(soonest[after], start), min(cheapest[after], cost)

    due, last = [NEVER] * len(operations), len(operations) - 1
    for index in range(last, -1, -1):
        operation = operations[index]
        onward = successors[index] = [after for after in successors[index] if successors[after] or after == last]
        if onward:
            due[index] = max(0, max([due[after] for after in onward]) - operation.duration)
        for threshold, per_second, _ in operation.prices:
            if per_second == rate > 0:
                due[index] = min(due[index], threshold)
    ready = next((time for time, operation in zip(soonest, operations, strict=True) if operation.claims), 0)
    return Alone(cheapest[-1], successors, rate, due, ready, _stub(operations, successors, soonest))


def _stub(operations: Sequence[Operation], successors: list[list[int]], soonest: list[int]) -> list[int]:
    """A train that must enter by a set time stands in the others' way even while it is being replanned."""
    bound = 0
    while successors[bound] and operations[bound].latest < NEVER and (not bound or successors[bound - 1] == [bound]):
        bound += 1
    if not any(operation.claims for operation in operations[:bound]):
        return []
    return [*soonest[:bound], min(soonest[after] for after in successors[bound - 1])]
