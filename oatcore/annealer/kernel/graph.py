"""The problem as the kernel sees it: read-only, and shared by all workers."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oatcore.annealer.kernel.jit import helper
from oatcore.annealer.params import PARAMS

Rows = NDArray[Any]
Row = Any


def record(whole: str, **others: object) -> np.dtype[Any]:
    """A row type: the named 32-bit integers, then any others. np.record lets plain Python read `row.field` too."""
    fields: list[Any] = [*((name, np.int32) for name in whole.split()), *others.items()]
    return np.dtype((np.record, np.dtype(fields, align=True)))


# `to_go` is the least time from its start to the exit. A claim's row ends a ring if its `op` is negative.
_ALWAYS = (
    "train earliest latest duration leave_from leave_by planned due to_go in_prefix changed has_points"
    " first_way_in first_claim first_price end_way_in end_claim end_price"
)
# The fields of a Check and of an OnLeg. They are zero in an operation that has none.
CHECK_FIELDS = ["checked_after", "restart", "clear", "rolling", "takes"]
LEG_FIELDS = ["leg", "lead_s", "free_s", "spare_s", "leg_price"]
OPERATION = record(" ".join([_ALWAYS, *CHECK_FIELDS, *LEG_FIELDS[:-1]]), fixed=np.float64, leg_price=np.float64)
CLAIM = record("op train kind resource gap way headway first_crossing")
PRICE = record("threshold", per_second=np.float64, step=np.float64)
# While a part of a train is out of the plan, its `placeholder_op`, which claims nothing, stands in for that part.
# It is bound to its `prefix` first operations, at set times, and can first claim anything when it is `ready`.
TRAIN = record(
    "first_op end_op placeholder_op prefix ready", rate=np.float64, weight=np.float64, lower_bound=np.float64
)


class Graph(NamedTuple):
    ops: Rows
    ways_in: Rows
    claims: Rows
    crossings: Rows
    prices: Rows
    trains: Rows
    rank_step: int  # A power of two, and at least twice the number of trains.
    last_deadline: int
    check_reach: int  # How long before a start another train can check it, at most. Zero if none can be checked.
    legs: int  # The most that one train has.


@helper
def cost_at(graph: Graph, op: Row, time: int) -> float:
    cost: float = op.fixed
    for k in range(op.first_price, op.end_price):
        price = graph.prices[k]
        if time >= price.threshold:
            cost += price.per_second * (time - price.threshold) + price.step
    return cost


@helper
def check_at(op: Row, previous: Row, came: Row, time: int, clear: int) -> int:
    """The check of a start at `time` whose way is `clear` from then. `came` is the train's previous start."""
    until = max(clear, op.clear)
    if previous.restart and not previous.takes:
        until = max(until, time if time - came.time > previous.rolling else came.check)
    return until if until > op.checked_after else 0


@helper
def soonest_end(op: Row, time: int, check: int) -> int:
    end: int = max(time + op.duration, op.leave_from, check + op.takes if check else 0)
    return end


@helper
def deviation_at(op: Row, time: int) -> float:
    """How far a start departs from the timetable, in track changes. It only breaks ties."""
    deviation: float = op.changed + max(0, time - op.planned) * (1 / PARAMS.late_s_per_change)
    return deviation


@helper
def follows(mine: Row, theirs: Row) -> bool:
    """Whether two spans run the same way on a line of several blocks."""
    return bool(mine.way != 0 and mine.way == theirs.way)


@helper
def crossing_gap(graph: Graph, mine: Row, theirs: Row) -> int:
    gap: int = graph.crossings[mine.first_crossing + theirs.way]
    return gap
