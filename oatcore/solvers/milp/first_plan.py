"""A good plan from nothing, by the MILP alone. Given all trains in wide windows, HiGHS seldom finds any.

Trains run as if alone until they are in a conflict, and only then join the model. Nothing here is a proof.
"""

import time
from collections.abc import Callable, Collection

import pulp

from oatcore.model.checker import check_plan
from oatcore.model.plan import Plan, timetable_plan
from oatcore.model.situation import Situation
from oatcore.solvers.bounds import CheapBounds
from oatcore.solvers.milp.highs import HighsSettings, minimise
from oatcore.solvers.milp.model import Model
from oatcore.solvers.milp.queue_cuts import add_queue_cuts
from oatcore.solvers.milp.subsets import completed, extra_costs
from oatcore.solvers.windows import Windows

# In seconds of the dearest delay:
_ROOM_S = (300, 900, 2700, 8100)  # How much more each train may cost than in the last step, tried in turn.
_TRACK_CHANGE_S = 20  # A free track change would scatter trains onto the tracks of those outside the model.
_GAP_S = 60

_PATIENCE_S, _LONGEST_STEP_S = 1.0, 5.0  # For a better solution, and for any.


def first_plan(situation: Situation, cheap: CheapBounds, seconds_left: Callable[[], float]) -> Plan | None:
    """A valid plan, or None if it gives up."""
    alone = Plan({train: tuple(own.times) for train, own in cheap.bounds.items()}, timetable_plan(situation).tracks)
    dearest = max((price.per_second for own in cheap.bounds.values() for _, price in own.prices), default=0) or 1

    def step(plan: Plan, trains: Collection[str], room_s: int) -> Plan | None:
        extras = extra_costs(situation, cheap.bounds, plan)
        allowances = {train: max(0, extra) + room_s * dearest for train, extra in extras.items()}
        model = Model(Windows(situation, cheap.bounds, allowances), trains)
        if cheap.queue and cheap.queue_cost > _ROOM_S[0] * dearest:
            add_queue_cuts(model, cheap.queue)
        objective = model.cost * (1 / dearest) + _TRACK_CHANGE_S * pulp.lpSum(map(model.track_changes, model.runs))
        began, found = time.monotonic(), list[Plan]()

        def left() -> float:
            return min(seconds_left(), began + (_PATIENCE_S if found else _LONGEST_STEP_S) - time.monotonic())

        return minimise(model, objective, HighsSettings(_GAP_S, left, on_plan=found.append)).plan

    plan, trains, rooms = alone, set[str](), list(_ROOM_S)
    while breaches := check_plan(situation, plan):
        struck = {event.train for breach in breaches for event in breach.events}
        if struck <= trains:
            return None
        trains |= struck
        while not (part := step(plan, trains, rooms[0])):
            if not (rooms := rooms[1:]) or seconds_left() <= 0:
                return None
        plan = completed(situation, part, alone)
    return plan
