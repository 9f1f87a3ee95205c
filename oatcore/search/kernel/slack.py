"""The backward pass: how late each start may be before a cost rises (soft) or a deadline breaks (hard)."""

from oatcore.search.kernel.evaluate import Timing
from oatcore.search.kernel.graph import Graph, Row
from oatcore.search.kernel.jit import helper, step
from oatcore.search.kernel.order import Order
from oatcore.search.problem import NEVER


@helper
def last_free_time(graph: Graph, op: Row, time: int) -> int:
    soft = NEVER
    for k in range(op.first_price, op.end_price):
        price = graph.prices[k]
        if price.per_second > 0:
            soft = min(soft, max(price.threshold, time))
        if price.step > 0 and time < price.threshold:
            soft = min(soft, price.threshold - 1)
    return soft


@step
def find_slack(graph: Graph, order: Order, timing: Timing) -> None:
    """Follows `evaluate`, which leaves each start's own deadline in `hard`."""
    for position in range(order.size[0]):
        op = graph.ops[order.starts[position].op]
        own = timing.slack[position]
        own.soft, own.victim = last_free_time(graph, op, order.starts[position].time), op.train
    for k in range(timing.tally[0].arcs - 1, -1, -1):
        arc = timing.arcs[k]
        before, after = timing.slack[arc.before], timing.slack[arc.after]
        if after.soft - arc.gap < before.soft:
            before.soft, before.victim = after.soft - arc.gap, after.victim
        before.hard = min(before.hard, after.hard - arc.gap)
