"""Going from one step of an incident to the next, back to an earlier one, and what each step changed."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from oatcore.analysis.differences import decisions_in, differences
from oatcore.analysis.happened import seen_in_words
from oatcore.errors import InputError, OatError
from oatcore.formats.solved_files import as_step, open_step
from oatcore.limits import MOST_STEPS
from oatcore.live.advancing import carried_to, scenario_at
from oatcore.model.build.disturbances import DraftTraffic
from oatcore.model.clock import parse_clock
from oatcore.model.cost import plan_cost
from oatcore.model.scenario import ENTRY_LISTS, Expected, Scenario, Turn, trains_in
from oatcore.planning.adopted_plan import as_adopted
from oatcore.planning.case import Case
from oatcore.planning.reschedule import reschedule
from oatcore.result import Result
from oatcore.whatif.edits import Entry, describe_entry, entries_of

_REPLANNING_S = 20  # For all the later steps together.


class StepChanges(NamedTuple):
    """What is new at a step, and how its plan differs from the one adopted before, as `differences` gives that."""

    case: Case
    news: list[str]
    changes: pd.DataFrame


def advance(case: Case, to: int | str) -> Case:
    """Adopts a case's plan and moves the clock to a later time, in seconds or as "16:45". Raises InputError.

    What the plan had happen by then becomes the past. Nothing is solved, so nothing is claimed of the cost.
    """
    if len(case.earlier) >= MOST_STEPS:
        raise InputError(f"an incident keeps at most {MOST_STEPS} steps")
    situation, plan = carried_to(case.situation, case.result.plan, parse_clock(to) if isinstance(to, str) else int(to))
    cost = plan_cost(situation, plan)
    result = Result(case.result.solver, plan, cost, 0.0, 0.0, ((0.0, cost),))
    earlier = (*case.earlier, as_step(case))
    return Case(situation, result, case.title, case.note, earlier=earlier, min_gain_s=case.min_gain_s)


def back_to(case: Case, step: int) -> Case:
    """The step with this number, counted from 0, with the steps before it. It may be the case itself."""
    if step == len(case.earlier):
        return case
    then = open_step(case.scenario.district, case.earlier[step])
    return replace(case, situation=then.situation, result=then.result, earlier=case.earlier[:step], other_ways=())


def going_to(furthest: Case, left: Case, step: int) -> tuple[Case, Case | None]:
    """The step with this number, and the furthest one unless it is that. `left` is the step that was open.

    News that was added to it stays there, and is carried on through the later steps, which are planned again.
    """
    now, last = len(left.earlier), len(furthest.earlier)
    if now == last:
        furthest = left
    elif (was := back_to(furthest, now)).scenario != left.scenario:
        for later in (back_to(furthest, number) for number in range(now + 1, last + 1)):
            asked = _with_late_news(later.scenario, was, left)
            planned = reschedule(asked, adopted=later, time_limit=_REPLANNING_S / (last - now))
            was, left = later, replace(planned, earlier=(*left.earlier, as_step(left)))
        furthest = left
    return back_to(furthest, step), None if step == last else furthest


def _with_late_news(later: Scenario, was: Case, now: Case) -> Scenario:
    """A later step's scenario, with the news that made an earlier step go from what it `was` to what it is `now`.

    The trains that the news is about have since done what the new plan has them do, and the others what they had.
    """
    old, new = (scenario_at(case.situation, case.result.plan, later.start) for case in (was, now))
    lists: dict[str, Any] = {}
    for name in ENTRY_LISTS:
        had, has = getattr(old, name), getattr(new, name)
        kept = (item for item in getattr(later, name) if item in has or item not in had)
        lists[name] = tuple(dict.fromkeys([*kept, *(item for item in has if item not in had)]))
    told = [{item for name in ENTRY_LISTS for item in getattr(case.scenario, name)} for case in (was, now)]
    trains = {train for item in told[0] ^ told[1] for train in trains_in(item)} | _reported(was.scenario, now.scenario)
    past = {t: calls for t, calls in later.past.items() if t not in trains}
    merged = replace(later, past=past | {t: calls for t, calls in new.past.items() if t in trains}, **lists)
    return merged.with_only(DraftTraffic(merged).is_ahead)


def steps_of(case: Case) -> Iterator[StepChanges]:
    before = None
    for number in range(len(case.earlier) + 1):
        yield changes_after(before, step := back_to(case, number))
        before = step


def changes_after(before: Case | None, case: Case) -> StepChanges:
    situation, plan = case.situation, case.result.plan
    then, adopted = (before.situation, before.result.plan) if before else (situation, plan)
    if before:
        with suppress(OatError):  # If its clock was set by hand, it is set against the step before as that stands.
            then, adopted = carried_to(then, adopted, situation.start)
    known, told = _told(then.scenario) if before else [], _told(case.scenario)
    reported = _reported(then.scenario, case.scenario) if before else case.scenario.past
    seen = [run for run in situation.runs.values() if run.train.id in reported and run.past]
    # A report from beyond a cut is no news of the part before it.
    over = {key for key, run in then.runs.items() if run.finished and adopted.times[key] == plan.times.get(key)}
    news = [seen_in_words(run) for run in seen if not (before and run.id in over)]
    news += [describe_entry(entry, situation.network) for entry in told if entry not in known]
    waiting = {link.connection for link in then.links}  # Format 1 dropped a turn once it was made.
    gone = (e for e in known if e not in told and not (isinstance(e, Turn) and e.layover not in waiting))
    news += [f"No longer: {describe_entry(entry, situation.network)}" for entry in gone]
    return StepChanges(case, news, differences(situation, as_adopted(then, adopted, situation), plan))


def _told(scenario: Scenario) -> list[Entry]:
    """A scenario's entries and measures, but for the forecasts that come and go with each step or message."""
    entries = (entry for entry in entries_of(scenario) if not (isinstance(entry, Expected) and entry.source))
    return [*entries, *scenario.measures]


def _reported(then: Scenario, now: Scenario) -> set[str]:
    """The trains whose past differs."""
    return {train for train in {*then.past, *now.past} if then.past.get(train) != now.past.get(train)}


def changes_in_words(changes: pd.DataFrame) -> list[str]:
    """The orders and tracks that differ."""
    rows = decisions_in(changes).itertuples()
    return [f"{row.train}, {row.place}: {row.other}, and not {row.one}" for row in rows]
