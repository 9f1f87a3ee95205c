"""A first schedule, where none is given: the trains are inserted one by one."""

import math
import random
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from oatcore.annealer.kernel.graph import Rows
from oatcore.annealer.pack import Packed
from oatcore.annealer.params import PARAMS
from oatcore.annealer.worker import Worker

T = TypeVar("T")
_ATTEMPTS, _SURE_ATTEMPTS = 1000, 10


def find_first_plan(packed: Packed, worker: Worker, give_up: Callable[[], bool], attempts: int = _ATTEMPTS) -> bool:
    """Whether the worker could insert every train, beginning with those that are on the network.

    When one finds no way, it moves up the queue and all start again.
    """
    if math.isinf(packed.lower_bound):
        return False
    prefixes, chance = _prefixes(packed), random.Random(0)
    queue = np.lexsort((packed.graph.trains["ready"], packed.graph.trains["prefix"] == 0)).tolist()
    for attempt in range(attempts):
        if not worker.load(prefixes) or (attempt >= _SURE_ATTEMPTS and give_up()):
            return False
        # Cheap ways are tried first. Later attempts take any way, and keep clear of deadlines that others may break.
        noise = 0.01 if attempt < 5 else chance.choice([0.01, 100, 1e5])
        deadline = 1e7 if attempt >= 2 and chance.random() < 0.5 else 0
        overtakes = chance.choice([2, len(queue)]) if attempt else PARAMS.overtakes
        if (placed := worker.place(queue, noise, deadline, overtakes)) == len(queue):
            return True
        queue.insert(chance.randrange(placed + 1), queue.pop(placed))
    return False


def _prefixes(packed: Packed) -> list[int]:
    """The starts that trains are bound to, each train's ended by its placeholder. At one time, leaving comes first."""
    starts, soonest, leave_from = [], packed.graph.ops["earliest"], packed.graph.ops["leave_from"]
    for first, prefix, placeholder in packed.graph.trains[["first_op", "prefix", "placeholder_op"]].tolist():
        bound = soonest[first : first + prefix].tolist()
        leaves = int(leave_from[first + prefix - 1]) if bound else 0
        starts += [(time, True, first + index) for index, time in enumerate(bound)]
        starts.append((leaves, bound[-1:] == [leaves], placeholder))
    return [op for _, _, op in sorted(starts)]


def any_ranks(packed: Packed) -> Rows | None:
    if not len(packed.graph.trains):
        return np.zeros(0, np.int64)
    worker = Worker(packed, seed=0)
    return worker.best_ranks if find_first_plan(packed, worker, lambda: False, attempts=_ATTEMPTS // 4) else None


def has_plan(packed: Packed) -> bool:
    return any_ranks(packed) is not None


def smallest_conflict(suspects: list[T], is_solvable: Callable[[list[T]], bool]) -> list[T]:
    """Shrinks a set of trains or overrides that has no plan, until leaving out any one of them would give a plan."""
    size = len(suspects)
    while size:
        position = 0
        while position < len(suspects):
            rest = suspects[:position] + suspects[position + size :]
            suspects, position = (suspects, position + size) if is_solvable(rest) else (rest, position)
        size = (size + 1) // 2 if size > 1 else 0
    return suspects
