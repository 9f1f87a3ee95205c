"""A DISPLIB problem through the search and past the checker."""

from oatcore.annealer.first_plan import has_plan, smallest_conflict
from oatcore.annealer.pack import pack
from oatcore.annealer.problem import Problem, Schedule
from oatcore.annealer.search import search
from oatcore.annealer.worker import schedule_of
from oatcore.errors import BrokenPlanError, NoPlanError
from oatcore.formats.displib.checker import check_solution, solution_cost
from oatcore.result import Monitor, Result


def solve_problem(problem: Problem, monitor: Monitor) -> Result[Schedule]:
    ranks = search(packed := pack(problem), monitor)
    if ranks is None:
        if monitor.is_over:
            raise NoPlanError("No valid plan was found in time.")
        trains = smallest_conflict(
            list(range(len(problem.trains))),
            lambda some: monitor.is_over or has_plan(pack(Problem([problem.trains[train] for train in some]))),
        )
        raise NoPlanError(f"No valid plan was found. These trains stand in the way: {', '.join(map(str, trains))}.")
    schedule = schedule_of(packed.graph, ranks)
    if faults := check_solution(problem, schedule):
        raise BrokenPlanError(f"The search made a plan that breaks a rule, so it is withheld: {faults[0]}")
    return monitor.result("search", schedule, solution_cost(problem, schedule))
