"""DISPLIB's rules and cost. This shares no code with the search."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import NamedTuple

from oatcore.annealer.problem import NEVER, Problem, Schedule


class _Use(NamedTuple):
    """A train's hold on a resource from one event until another, which keeps others off it until `free_at`."""

    taken_in: int
    left_in: float
    taken_at: int
    free_at: float
    train: int


def check_solution(problem: Problem, schedule: Schedule) -> list[str]:
    """Every broken rule. Resources are judged only if each train's own way is sound."""
    return list(_wrong_ways(problem, schedule)) or list(_shared_resources(problem, schedule))


def solution_cost(problem: Problem, schedule: Schedule) -> float:
    return sum(
        per_second * (time - threshold) + step
        for train, operation, time in schedule
        for threshold, per_second, step in problem.trains[train][operation].prices
        if time >= threshold
    )


def _wrong_ways(problem: Problem, schedule: Schedule) -> Iterator[str]:
    reached: dict[int, tuple[int, int]] = {}
    for number, (train, index, time) in enumerate(schedule):
        if train >= len(problem.trains) or index >= len(problem.trains[train]):
            yield f"event {number}: train {train} has no operation {index}"
            return
        operations, event = problem.trains[train], f"event {number}: train {train} starts operation {index} at {time}"
        if number and time < schedule[number - 1].time:
            yield f"{event}, earlier than the event before it"
        if time < operations[index].earliest or time > operations[index].latest != NEVER:
            yield f"{event}, outside its time window"
        if train not in reached:
            if index:
                yield f"{event}, but must begin with operation 0"
        elif index not in (before := operations[reached[train][0]]).successors:
            yield f"{event}, which does not follow operation {reached[train][0]}"
        elif time < reached[train][1] + before.duration:
            yield f"{event}, but operation {reached[train][0]} lasts until {reached[train][1] + before.duration}"
        reached[train] = index, time
    for train, operations in enumerate(problem.trains):
        if train not in reached or reached[train][0] != len(operations) - 1:
            yield f"train {train} does not reach its exit"


def _shared_resources(problem: Problem, schedule: Schedule) -> Iterator[str]:
    uses: dict[Hashable, list[_Use]] = defaultdict(list)
    leaves: dict[int, tuple[float, float]] = defaultdict(lambda: (float("inf"), float("inf")))
    for number, (train, index, time) in reversed(list(enumerate(schedule))):
        left_in, left_at = leaves[train]
        for claim in problem.trains[train][index].claims:
            uses[claim.resource].append(_Use(number, left_in, time, left_at + claim.gap, train))
        leaves[train] = number, time
    for resource, users in uses.items():
        holding: list[_Use] = []
        for use in reversed(users):
            holding = [held for held in holding if held.left_in > use.taken_in or held.free_at > use.taken_at]
            for other in {held.train for held in holding} - {use.train}:
                yield f"event {use.taken_in}: train {use.train} takes {resource} while train {other} has it"
            holding.append(use)
