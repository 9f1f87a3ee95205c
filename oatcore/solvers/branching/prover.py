"""The branching from start to end: on conflicts alone, and if that takes long, also by turns on the bottleneck."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from itertools import count
from operator import attrgetter

import numpy as np

from oatcore.annealer.kernel.jit import is_cached
from oatcore.model.checker import check_plan
from oatcore.model.cost import cancellation_cost, plan_cost
from oatcore.model.network import PlaceId
from oatcore.model.plan import Plan
from oatcore.result import Monitor, is_below
from oatcore.solvers.bounds import Queue
from oatcore.solvers.branching import kernel, sequencing
from oatcore.solvers.branching.bottleneck import Bottleneck, queue_on
from oatcore.solvers.branching.encoding import Encoding
from oatcore.solvers.branching.tables import RECORDS, Tables, Work, new_work
from oatcore.solvers.branching.tree import Tree
from oatcore.solvers.windows import Windows

_FIRST_NODES = 1500  # Most delays are proven by then, and the blame shows where trains queue.
_LEADERS_TURNS = 5  # Of so many nodes, the tree with the lower bound gets one.
_TOLD_GAIN = 1e-3  # Of the cost. The bound rises with nearly every node.


def branch(windows: Windows, queue: Queue | None, monitor: Monitor, plan: Plan) -> Iterator[Plan | None]:
    """Raises the monitor's bound until it meets its cost. Yields after each node: a checked plan if that is better.

    It ends sooner if the monitor is over, or if the case is too large.
    """
    situation, fixed = windows.situation, cancellation_cost(windows.situation)
    trees: list[Tree] = []
    bound = 0.0

    def heed() -> None:
        if monitor.is_over:
            raise TimeoutError

    with suppress(TimeoutError, MemoryError):
        encoding = Encoding(windows, heed)
        work = new_work(tables := encoding.tables())
        kernel.run_alone(tables, work)
        trees.append(Tree(tables, work, encoding.binding))
        for nodes in count():
            # Just under the cost, by half of what `is_below` puts down to rounding.
            ceiling = monitor.cost * (1 - 5e-12) - fixed
            if nodes == _FIRST_NODES and (line := _bottleneck(encoding, tables, work, queue, plan, ceiling, heed)):
                line.add_turns()
                trees.append(Tree(encoding.tables(), work, encoding.binding, line))
            growing = sorted((tree for tree in trees if tree.can_grow), key=attrgetter("bound"))
            if not growing or monitor.is_proven or monitor.is_over:
                break
            better = None
            if growing[-1 if nodes % _LEADERS_TURNS else 0].grow(ceiling):
                found = encoding.plan_of(work.state)
                if is_below(cost := plan_cost(situation, found), monitor.cost) and not check_plan(situation, found):
                    monitor.found(cost)
                    better = found
            bound = min(monitor.cost, fixed + max(tree.bound for tree in trees))
            if bound >= monitor.bound + _TOLD_GAIN * monitor.cost or not is_below(bound, monitor.cost):
                monitor.proved(bound)
            yield better
    monitor.proved(bound)


def _bottleneck(
    encoding: Encoding,
    tables: Tables,
    work: Work,
    queue: Queue | None,
    plan: Plan,
    ceiling: float,
    heed: Callable[[], None],
) -> Bottleneck | None:
    """The line with the cheap bounds' queue or the one with the most blame, whichever gives the higher bound."""
    blame = Counter[PlaceId]()
    for event in encoding.situation.events():
        if event.on_line:
            blame[event.place.id] += work.blame[encoding.moment(event.entry)]
    places = dict.fromkeys([*([queue.events[0].place.id] if queue else []), *dict(blame.most_common(1))])
    lines = [Bottleneck(encoding, events, plan) for place in places if (events := queue_on(encoding, place, plan))]
    for line in lines:
        line.price(tables, work, ceiling, heed)
    return max(lines, key=attrgetter("bound"), default=None)


def is_compiled() -> bool:
    return is_cached(sequencing.least_cost)


@cache
def load() -> None:
    """Compiles the branching, or reads it from numba's cache, by running it on no trains."""
    tables = Tables(np.zeros(1, np.int64), **{name: np.zeros(1, kind) for name, kind in RECORDS.items()})
    kernel.run_alone(tables, work := new_work(tables))
    kernel.expand(tables, work, 1.0)
    kernel.price_exits(tables, work, 0, 0, 0, np.zeros(0))
    queue = sequencing.new_queue(np.zeros((1, 1, 1), sequencing.PASSAGE), np.zeros(1, np.int64))
    sequencing.look_out(queue, np.zeros(1))
    sequencing.find_surpluses(queue)
    sequencing.least_cost(queue, 0, 0.0, 0)
