"""A solution: one list of all operation starts. It fixes every route and order, and cannot hold a deadlock."""

from typing import NamedTuple

from oatcore.search.kernel.graph import Graph, Rows, record
from oatcore.search.kernel.jit import helper, step

START = record("op time")


class Order(NamedTuple):
    starts: Rows
    size: Rows


@helper
def put(order: Order, position: int, op: int, time: int) -> None:
    order.starts[position].op = op
    order.starts[position].time = time


@helper
def move_start(order: Order, source: int, target: int) -> None:
    put(order, target, order.starts[source].op, order.starts[source].time)


@step
def copy_order(source: Order, target: Order) -> None:
    for i in range(source.size[0]):
        put(target, i, source.starts[i].op, source.starts[i].time)
    target.size[0] = source.size[0]


@step
def sort_by_time(order: Order) -> None:
    """A stable insertion sort, since the list is nearly in order."""
    for i in range(1, order.size[0]):
        op, time, k = order.starts[i].op, order.starts[i].time, i
        while k > 0 and order.starts[k - 1].time > time:
            move_start(order, k - 1, k)
            k -= 1
        put(order, k, op, time)


@step
def drop_train(graph: Graph, order: Order, train: int) -> None:
    own, size = graph.trains[train], 0
    for i in range(order.size[0]):
        op = order.starts[i].op
        if not own.first_op <= op < own.end_op and op != own.vanish_op:
            move_start(order, i, size)
            size += 1
    order.size[0] = size


@step
def leave_stub(graph: Graph, order: Order, train: int) -> None:
    """A removed train keeps the starts that it is bound to, and vanishes as early as it could leave the last."""
    own, size, standing = graph.trains[train], 0, False
    for i in range(order.size[0]):
        op, time = order.starts[i].op, order.starts[i].time
        if own.first_op <= op < own.end_op:
            if graph.ops[op].in_stub:
                standing = True
            elif standing:
                op, standing = own.vanish_op, False
            else:
                continue
        put(order, size, op, time)
        size += 1
    order.size[0] = size
