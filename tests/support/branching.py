"""The trees of the branching, each on its own, under a ceiling that makes it find a best plan for itself."""

from oatcore import check_plan, plan_cost
from oatcore.model.cost import cancellation_cost
from oatcore.model.plan import Plan
from oatcore.result import is_below
from oatcore.solvers.bounds import train_bounds
from oatcore.solvers.branching.bottleneck import Bottleneck, queue_on
from oatcore.solvers.branching.encoding import Encoding
from oatcore.solvers.branching.kernel import run_alone
from oatcore.solvers.branching.tables import new_work
from oatcore.solvers.branching.tree import Tree
from oatcore.solvers.windows import windows_under


def optima_by_branching(situation, ceiling):
    """The highest bound and the best plan's cost: of the tree of conflicts, and of that of each line with a queue."""
    windows, fixed = windows_under(ceiling, situation, train_bounds(situation)), cancellation_cost(situation)
    encoding = Encoding(windows, lambda: None)
    run_alone(tables := encoding.tables(), work := new_work(tables))
    trees = [Tree(tables, work, encoding.binding)]
    late = Plan({train: tuple(time + 900 for time in times) for train, times in windows.soonest.items()}, {})
    for place in dict.fromkeys(event.place.id for event in situation.events() if event.on_line):
        if events := queue_on(encoding, place, late):
            line = Bottleneck(encoding, events, late)
            line.price(tables, work, ceiling - fixed, lambda: None)
            line.add_turns()
            trees.append(Tree(encoding.tables(), work, encoding.binding, line))
    for tree in trees:
        cost, bound = ceiling, fixed + tree.bound
        while tree.can_grow and is_below(bound, cost):
            if tree.grow(cost - fixed):
                plan = encoding.plan_of(work.state)
                assert not check_plan(situation, plan)
                cost = min(cost, plan_cost(situation, plan))
            bound = max(bound, fixed + tree.bound)
        yield bound, cost
