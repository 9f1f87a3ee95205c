"""Real trains do what the model rules out, such as passing where it has no loop. They are moved until a plan exists."""

from dataclasses import replace

from oatcore.errors import Caution
from oatcore.live.positions import position_at, with_sightings
from oatcore.model import scenario as kinds
from oatcore.model.build.assemble import build_situation
from oatcore.model.scenario import Scenario
from oatcore.model.situation import Run, Situation
from oatcore.model.wording import at_place, listing
from oatcore.solvers.search.obstacles import trains_in_the_way


def reconciled(scenario: Scenario) -> Situation:
    """Each round takes one train a place further, so it ends. Only a planner's overrides can still leave no plan."""
    situation, moved = build_situation(scenario), dict[str, str]()
    while blocked := trains_in_the_way(situation):
        runs = [run for run in map(situation.runs.__getitem__, blocked) if 0 < run.past < len(run.events)]
        if runs and trains_in_the_way(replace(situation.only(blocked), orders=(), links=())):
            run = min(runs, key=lambda run: (run.id not in moved, _leaves(run), run.id))
            position = _one_place_on(run, scenario.start)
            scenario = with_sightings(scenario, {run.id: position})
            moved[run.id] = (
                f"The reports leave no way for trains {listing(blocked)} on the district's tracks. "
                f"Train {run.id} is taken to be {at_place(situation.network.place(position.place))} already."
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


def _leaves(run: Run) -> int:
    """The soonest that it can leave where it is."""
    return max(run.earliest[run.past], run.earliest[run.past - 1] + run.events[run.past - 1].usual_s)


def _one_place_on(run: Run, now: int) -> kinds.Position:
    """It gains no time by the move."""
    event = run.events[run.past + run.events[run.past].at_block_post]
    position = position_at(run.train, event.place, run.visits[event.index], now, None)
    return replace(position, until=_leaves(run) + event.usual_s)
