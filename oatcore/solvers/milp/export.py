"""The MILP of all the trains in one piece, for other solvers."""

import math
import tempfile
from collections.abc import Callable
from pathlib import Path

from oatcore.errors import InputError
from oatcore.model.cost import plan_cost
from oatcore.model.situation import Situation
from oatcore.solvers.bounds import train_bounds
from oatcore.solvers.milp.model import Model
from oatcore.solvers.milp.solver import MOST_MEETINGS
from oatcore.solvers.windows import windows_under
from oatcore.timing.earliest import keep_timetable_order

_INFINITE_PRICE = 1e20
_MOST_EXPORTED_MEETINGS = 10 * MOST_MEETINGS


def milp_text(situation: Situation, suffix: str) -> str:
    """The content of an ".lp" or ".mps" file. Its optimum is the least cost of a valid plan."""
    writer = {".lp": "writeLP", ".mps": "writeMPS"}.get(suffix.lower())
    if not writer:
        raise InputError("expected a file name that ends in .lp or .mps")
    if not (model := _whole_model(situation, _MOST_EXPORTED_MEETINGS)):
        raise InputError("the scenario is too large for a MILP: shorten its horizon")
    if any(abs(price) >= _INFINITE_PRICE for _, price in model.cost.items()):
        raise InputError(f"solvers take a cost of {_INFINITE_PRICE:g} or more for infinite. Scale the weights down")
    model.problem.setObjective(model.cost)
    with tempfile.TemporaryDirectory() as folder:
        getattr(model.problem, writer)(str(path := Path(folder, "model")))
        return path.read_text(encoding="ascii")


def tell_binaries(tell: Callable[[int], None], situation: Situation) -> None:
    """Tells the number of the model's binaries, unless it is too large to solve."""
    if model := _whole_model(situation, MOST_MEETINGS):
        tell(model.binaries)


def _whole_model(situation: Situation, most_meetings: int) -> Model | None:
    """The model of all the trains, within the cost of keeping the timetable's order. None if it is too large."""
    plan = keep_timetable_order(situation)
    windows = windows_under(plan_cost(situation, plan) if plan else math.inf, situation, train_bounds(situation))
    return None if windows.has_more_meetings_than(most_meetings) else Model(windows, situation.runs)
