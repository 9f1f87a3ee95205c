"""How much of a plan's delay comes from the timetable's own conflicts."""

import threading

from oatcore.analysis.conflicts import undisturbed
from oatcore.errors import NoPlanError
from oatcore.model.checker import check_plan
from oatcore.model.clock import duration
from oatcore.model.cost import final_delays
from oatcore.model.plan import Plan, timetable_plan
from oatcore.model.situation import Situation
from oatcore.model.wording import counted
from oatcore.solvers.solve import solve


def timetables_share(
    situation: Situation, plan: Plan, solver: str = "search", *, time_limit: float, stop: threading.Event
) -> str:
    """A sentence on the delay that the same hours have with nothing gone wrong, or "" if they have no conflicts."""
    calm = undisturbed(situation.scenario)
    if not (conflicts := check_plan(calm, timetable_plan(calm))):
        return ""
    found = f"The timetable itself has {counted(len(conflicts), 'conflict')} in these hours"
    try:
        calm_plan = solve(calm, solver, time_limit=time_limit, stop=stop).plan
    except NoPlanError:
        return f"{found}, and no plan was found for it undisturbed."
    total, own = (duration(sum(final_delays(*solved).values())) for solved in ((situation, plan), (calm, calm_plan)))
    return f"{found}. This plan has {total} of delay. With nothing gone wrong there is {own}: the timetable's own."
