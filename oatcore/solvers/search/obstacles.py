"""When there is no plan: the overrides, turnarounds and trains that stand in the way."""

from collections.abc import Callable, Collection
from dataclasses import replace

from oatcore.annealer import kernel
from oatcore.annealer.first_plan import any_ranks, has_plan, smallest_conflict
from oatcore.model.build.assemble import build_situation
from oatcore.model.plan import Plan
from oatcore.model.scenario import Override
from oatcore.model.situation import Run, Situation
from oatcore.model.wording import at_place, describe, listing
from oatcore.solvers.search.encoding import Encoding
from oatcore.timing.earliest import keep_timetable_order


def name_obstacles(situation: Situation, is_stopped: Callable[[], bool]) -> str | None:
    """A few decisions and trains that leave no plan by themselves. None if the search finds a plan after all."""

    def is_solvable(overrides: Collection[Override], trains: Collection[str]) -> bool:
        changed = len(overrides) < len(situation.scenario.overrides)
        whole = build_situation(replace(situation.scenario, overrides=tuple(overrides))) if changed else situation
        return is_stopped() or _has_plan(whole.only(trains))

    if not (trains := trains_in_the_way(situation, is_stopped)):
        return None
    overrides = smallest_conflict(list(situation.scenario.overrides), lambda some: is_solvable(some, trains))

    lines = []
    if overrides:
        lines.append("This override cannot hold:" if len(overrides) == 1 else "These overrides cannot all hold:")
        lines += [f"- {describe(override, situation.network)}" for override in overrides]
    who = f"trains {listing(trains)} together" if len(trains) > 1 else f"train {trains[0]}"
    lines.append(f"No way was found for {who}:")
    lines += [f"- {_whereabouts(situation.runs[train])}" for train in trains]
    lines += [
        f"- Train {link.departure.train} needs the train set of train {link.arrival.train} at {link.arrival.place.name}"
        + (", on the track where that waits" if link.is_layover else "")
        for link in situation.only(trains).links
        if link.is_turnaround
    ]
    return "\n".join(lines)


def trains_in_the_way(situation: Situation, is_stopped: Callable[[], bool] = lambda: False) -> list[str]:
    """A few trains that leave no plan by themselves, or an empty list if there is a plan."""
    kernel.load()
    if _has_plan(situation):
        return []
    return smallest_conflict(list(situation.runs), lambda some: is_stopped() or _has_plan(situation.only(some)))


def any_plan(situation: Situation) -> Plan | None:
    kernel.load()
    ranks = any_ranks((encoding := Encoding(situation)).packed)
    return None if ranks is None else encoding.plan(ranks)


def _has_plan(situation: Situation) -> bool:
    return keep_timetable_order(situation) is not None or has_plan(Encoding(situation).packed)


def _whereabouts(run: Run) -> str:
    goal = next((call for call in run.stations[1:] if not call.begun), run.events[-1]).place.name
    if not run.past:
        return f"Train {run.id} has yet to enter at {run.events[0].place.name}, heading for {goal}"
    event = run.events[min(run.past, len(run.events)) - 1]
    return f"Train {run.id} is on track {event.usual_track} {at_place(event.place)}, heading for {goal}"
