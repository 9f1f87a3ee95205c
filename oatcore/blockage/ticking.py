"""The planner's say on single decisions of a way: ticking, unticking and forbidding."""

from contextlib import suppress
from dataclasses import replace

from oatcore.blockage.decisions import Decision, decisions_of, without_decisions
from oatcore.errors import InputError
from oatcore.model.measures import Allowed, Turn
from oatcore.model.scenario import Scenario
from oatcore.model.situation import Situation


def is_taken(decision: Decision, scenario: Scenario) -> bool:
    """Whether a scenario has the decision. Its turns do not count, since they go with the trains that they serve."""
    return all(item in scenario.measures for item in decision.measures if not isinstance(item, Turn))


def ticked(whole: Situation, present: Scenario, decision: Decision, *, is_on: bool) -> Scenario:
    """The `whole` way with only the decisions that `present` has, and one more or one less.

    What that one needs is ticked with it, and what needs it is unticked with it. Raises InputError.
    """
    unticked = [each for each in decisions_of(whole) if each != decision and not is_taken(each, present)]
    unticked = [each for each in unticked if not _needs(whole, decision, each)] if is_on else [*unticked, decision]
    return without_decisions(whole, unticked).scenario


def _needs(whole: Situation, decision: Decision, other: Decision) -> bool:
    with suppress(InputError):
        return not is_taken(decision, without_decisions(whole, [other]).scenario)
    return True


def forbidding(scenario: Scenario, decision: Decision) -> Allowed:
    """What is allowed once a decision's trains must be left alone. One without such trains is forbidden as a kind."""
    allowed = scenario.allowed
    if trains := [train for train in decision.trains if train in scenario.district.trains]:
        return replace(allowed, keep=tuple(dict.fromkeys((*allowed.keep, *trains))))
    return replace(allowed, forbid=tuple(dict.fromkeys((*allowed.forbid, decision.remedy))))
