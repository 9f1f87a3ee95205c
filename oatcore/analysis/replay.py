"""A plan that was made without restarts, run again with them: a train that comes to a stand needs time to get going."""

from collections.abc import Sequence

from oatcore.analysis.figures import figures_of
from oatcore.errors import BrokenPlanError, InputError
from oatcore.model.plan import Plan
from oatcore.model.situation import Event, Situation
from oatcore.timing.earliest import earliest_plan

COASTING_S = 60  # On the line, a train loses this much by running slower. Beyond it, it stands at the signal.


def replay(situation: Situation, plan: Plan, restart_s: int) -> Plan:
    """The plan's orders, tracks and transfers, with no time earlier than the plan's.

    A train that stands at a station that it should pass, or at the signal before any station, needs `restart_s`
    more for the next line. That may bring others to a stand in turn.
    """
    if restart_s < 0:
        raise InputError(f"the restart time is {restart_s} s: expected zero or more")
    restarts: dict[Event, int] = {}

    def restart(event: Event, times: Sequence[int]) -> int:
        run, index = situation.runs[event.train], event.index
        if not event.on_line or event.begun:
            return 0
        station = run.events[index - 1]
        should_pass = not station.stop and run.planned[index] == run.planned[index - 1]
        track = plan.track(station)
        rolling_s = 0 if track == station.planned_track else station.place.tracks[track].detour_s
        stood = should_pass and times[index] - times[index - 1] > rolling_s
        if index > 1 and not (line := run.events[index - 2]).ended:
            entry, planned_s = times[line.index], run.planned[index - 1] - run.planned[line.index]
            needed = max(line.least_duration(plan.track(line), entry) + restarts.get(line, 0), planned_s)
            stood = stood or times[index - 1] - entry > needed + COASTING_S
        restarts[event] = restart_s * stood
        return restarts[event]

    replayed = earliest_plan(situation, plan, extra=restart, not_before=plan.times)
    if replayed is None:
        raise BrokenPlanError("The plan cannot be replayed: its trains wait for each other in a circle.")
    return replayed


def replayed_saving(situation: Situation, plan: Plan, other: Plan, restart_s: int) -> int:
    """How much less total delay the plan has than the other, when both are replayed."""
    ours, theirs = (figures_of(situation, replay(situation, each, restart_s)).total_delay_s for each in (plan, other))
    return theirs - ours
