"""A DISPLIB problem through the search and past the checker."""

from oatcore.displib.check import check_solution, solution_cost
from oatcore.errors import BrokenPlanError, NoPlanError
from oatcore.search.drive import search
from oatcore.search.first_plan import has_plan, without_the_needless
from oatcore.search.problem import Problem, Schedule
from oatcore.watch import Result, Watch


def solve_problem(problem: Problem, watch: Watch) -> Result[Schedule]:
    schedule = search(problem, watch)
    if schedule is None:
        if watch.is_over:
            raise NoPlanError("No valid plan was found in time.")
        trains = without_the_needless(
            list(range(len(problem.trains))),
            lambda some: watch.is_over or has_plan(Problem([problem.trains[train] for train in some])),
        )
        raise NoPlanError(f"No valid plan was found. These trains stand in the way: {', '.join(map(str, trains))}.")
    if faults := check_solution(problem, schedule):
        raise BrokenPlanError(f"The search made a plan that breaks a rule, so it is withheld: {faults[0]}")
    return watch.result("search", schedule, solution_cost(problem, schedule))
