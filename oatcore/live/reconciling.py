"""Real trains do what the model rules out, such as passing where it has no loop. They are moved until a plan exists."""

from dataclasses import replace

from oatcore.errors import Caution
from oatcore.live.sightings import FEED, Sighting, with_sightings
from oatcore.model.build.assemble import build_situation
from oatcore.model.checker import check_plan
from oatcore.model.plan import Plan
from oatcore.model.scenario import Scenario, trains_in
from oatcore.model.situation import Run, Situation
from oatcore.model.wording import at_place, listing
from oatcore.planning.adopted_plan import as_adopted
from oatcore.solvers.search.obstacles import trains_in_the_way
from oatcore.timing.earliest import earliest_plan


def reconciled(scenario: Scenario, last: tuple[Situation, Plan] | None = None) -> Situation:
    """The scenario's situation, with trains moved on one place at a time until only overrides can leave no plan.

    A given order that the trains have not kept to lapses first. No train is moved while the `last` plan's orders
    still work, since in a tight queue the search for some plan may miss the one way out.
    """
    situation, moved = build_situation(scenario), dict[str, str]()
    if last and (kept := earliest_plan(situation, as_adopted(*last, situation))) and not check_plan(situation, kept):
        return situation
    while blocked := trains_in_the_way(situation):
        runs = [run for run in map(situation.runs.__getitem__, blocked) if 0 < run.past < len(run.events)]
        if lapsed := _given_in_vain(situation, blocked):
            scenario = _without_orders(scenario, lapsed)
            moved |= {
                words: f"The trains have made a given order impossible, so it has lapsed. {words}." for words in lapsed
            }
        elif runs and trains_in_the_way(replace(situation.only(blocked), orders=(), links=())):
            run = min(runs, key=lambda run: (run.id not in moved, _leaves(run), run.id))
            onward = run.events[run.past + run.events[run.past].at_block_post]
            # It gains no time by the move.
            moved_on = Sighting(run.id, {run.first + onward.index: scenario.start}, until=_leaves(run) + onward.usual_s)
            scenario = with_sightings(scenario, [moved_on], source=FEED)
            moved[run.id] = (
                f"The reports leave no way for trains {listing(blocked)} on the district's tracks. "
                f"Train {run.id} is taken to be {at_place(onward.place)} already."
            )
        elif scenario.turnarounds and any(link.is_turnaround for link in situation.only(blocked).links):
            scenario = replace(scenario, turnarounds=False)
            moved[""] = (
                f"Trains {listing(blocked)} do not run as the district's train sets say, so no train waits for a set."
            )
        else:
            break
        situation = build_situation(replace(scenario, notes=(*scenario.notes, *map(Caution, moved.values()))))
    return situation


def _given_in_vain(situation: Situation, blocked: list[str]) -> list[str]:
    """The words of the given orders for these trains, if it is those that leave them no way."""
    trains, scenario = set(map(situation.number, blocked)), situation.scenario
    given = sorted({item.given for item in scenario.overrides if item.given and trains.issuperset(trains_in(item))})
    is_in_vain = given and not trains_in_the_way(build_situation(_without_orders(scenario, given)).only(blocked))
    return given if is_in_vain else []


def _without_orders(scenario: Scenario, given: list[str]) -> Scenario:
    return replace(scenario, overrides=tuple(item for item in scenario.overrides if item.given not in given))


def _leaves(run: Run) -> int:
    """The soonest that a train can leave where it is."""
    return max(run.earliest[run.past], run.earliest[run.past - 1] + run.events[run.past - 1].usual_s)
