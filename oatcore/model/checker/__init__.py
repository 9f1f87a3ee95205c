"""The checker. Every plan passes it before anyone sees it.

It states the rules on its own. With the solvers it shares only the situation's `headway_to`, `least_duration`,
`can_move` and `crossing_gap`, which the tests check against the referee.
"""

from itertools import islice

from oatcore.limits import MOST_BREACHES
from oatcore.model.checker.between_trains import broken_promises, crossed_routes, shared_rails
from oatcore.model.checker.breach import Breach, Rule
from oatcore.model.checker.layovers import broken_layovers
from oatcore.model.checker.one_train import misshapen, wrong_stays, wrong_times
from oatcore.model.checker.restarts import hasty_runs
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation

__all__ = ["Breach", "Rule", "check_plan"]


def check_plan(situation: Situation, plan: Plan) -> list[Breach]:
    """Every broken rule, in order of time. A valid plan has none."""
    if breaches := list(misshapen(situation, plan)):
        return breaches
    for run in situation.runs.values():
        breaches += wrong_times(situation, run, plan)
        breaches += wrong_stays(situation, run, plan)
    # These grow with the square of the trains that are in one place.
    breaches += islice(shared_rails(situation, plan), MOST_BREACHES)
    breaches += islice(crossed_routes(situation, plan), MOST_BREACHES)
    breaches += broken_promises(situation, plan)
    breaches += islice(broken_layovers(situation, plan), MOST_BREACHES)
    breaches += hasty_runs(situation, plan)
    return sorted(breaches, key=lambda breach: breach.time)
