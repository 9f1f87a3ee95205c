"""A timetable's own conflicts, and the least change that removes them."""

import threading
from dataclasses import dataclass, replace

from oatcore.errors import BrokenPlanError, Caution
from oatcore.limits import LONGEST_MIN
from oatcore.model.build.assemble import build_situation
from oatcore.model.checker import Breach, check_plan
from oatcore.model.clock import exact_duration
from oatcore.model.cost import broken_links
from oatcore.model.district import Call, District, Train
from oatcore.model.plan import Plan, timetable_plan
from oatcore.model.scenario import Scenario, Weights
from oatcore.model.situation import FINAL_ARRIVAL, Run, Situation, arrival_index
from oatcore.model.wording import counted
from oatcore.solvers.solve import solve
from oatcore.timetable.wording import trains_named

# A second counts alike at every stop. Another track is a smaller change than a minute, and a lost transfer a large one.
_CHANGE = Weights(final_delay=1, stop_delay=1, track_change=10, missed_connection=3600, stranded=0, wrong_line=0)
_FAR_S = 600


@dataclass(frozen=True)
class MovedTrain:
    """How a train was changed: by `most_s` at most, and by `final_s` at its last station. Its text is a sentence."""

    train: str
    station: str  # The name of the first station with a change.
    most_s: int
    final_s: int
    track_changes: int

    def __str__(self) -> str:
        end = f"{exact_duration(self.final_s)} later" if self.final_s else "as before"
        times = f"runs up to {exact_duration(self.most_s)} later and arrives {end}"
        tracks = f"has another track in {counted(self.track_changes, 'place')}"
        changes = [text for text, count in ((times, self.most_s), (tracks, self.track_changes)) if count]
        return f"Train {self.train}, from {self.station}, {', and '.join(changes)}."


@dataclass(frozen=True)
class Resolved:
    district: District
    moved: tuple[MovedTrain, ...]
    is_cut_short: bool = False

    @property
    def cautions(self) -> list[str]:
        far = [f"{train.train} ({exact_duration(train.most_s)})" for train in self.moved if train.most_s > _FAR_S]
        cut = "The search for the least change was cut short, so fewer or smaller moves may do."
        usual = "A track or a loop that is missing is the usual cause."
        moves = f"Moved by over {exact_duration(_FAR_S)}: {trains_named(far)}. {usual}"
        return [Caution(text) for text, applies in ((cut, self.is_cut_short), (moves, far)) if applies]


def whole_day(district: District, *, restarts: bool = False) -> Situation:
    """Every train from end to end, undisturbed. With `timetable_plan`, it draws the timetable."""
    trains = district.trains.values()
    start = min((train.calls[0].arrival for train in trains), default=1) - 1
    end = max((train.calls[-1].departure for train in trains), default=start)
    horizon_min = min((end - start) // 60 + 1, LONGEST_MIN)
    return build_situation(
        Scenario("The timetable", district, start, horizon_min, tolerances=False, restarts=restarts, weights=_CHANGE)
    )


def conflicts(district: District) -> list[Breach]:
    """The rules that the district's own timetable breaks, in order of time."""
    situation = whole_day(district)
    return check_plan(situation, timetable_plan(situation))


def resolve(district: District, *, time_limit: float = 30, stop: threading.Event | None = None) -> Resolved:
    """A district without conflicts, with the least change that the search finds. Trains only ever move later.

    If the district states restart times, a train that is given a new stop or track also gets the time for it.
    """
    if not conflicts(district):
        return Resolved(district, ())
    situation = whole_day(district, restarts=any(train.restart_s is not None for train in district.trains.values()))
    # No train counts for more than another, and none is moved for a transfer that the timetable does not have.
    runs = {train: replace(run, weight=1) for train, run in situation.runs.items()}
    missed = {link for link in broken_links(situation, timetable_plan(situation)) if not link.is_turnaround}
    situation = replace(situation, runs=runs, links=tuple(link for link in situation.links if link not in missed))
    result = solve(situation, time_limit=time_limit, stop=stop)
    plan = result.plan
    resolved = with_plan(district, plan)
    if left := conflicts(resolved):
        raise BrokenPlanError(f"The new timetable still has a conflict, so it is withheld. {left[0]}")
    moved = filter(None, (_moved(run, plan) for run in runs.values()))
    return Resolved(resolved, tuple(sorted(moved, key=lambda train: -train.most_s)), result.is_cut_short)


def with_plan(district: District, plan: Plan) -> District:
    """The district with a plan for its whole day as its timetable."""
    return replace(district, trains={key: as_planned(train, plan) for key, train in district.trains.items()})


def as_planned(train: Train, plan: Plan) -> Train:
    """The train on the plan's times and tracks. Beyond the horizon it makes up what delay it can."""
    times, tracks, calls = plan.times[train.id], plan.tracks[train.id], list[Call]()
    for number, call in enumerate(train.calls):
        if (at := arrival_index(number)) < len(tracks):
            onward = tracks[at + 1] if at + 1 < len(tracks) else call.line_track
            calls.append(replace(call, arrival=times[at], departure=times[at + 1], track=tracks[at], line_track=onward))
        else:
            arrival = max(call.arrival, calls[-1].departure + (calls[-1].min_run_s or 0))
            calls.append(replace(call, arrival=arrival, departure=max(call.departure, arrival + call.min_dwell_s)))
    return replace(train, calls=tuple(calls))


def _moved(run: Run, plan: Plan) -> MovedTrain | None:
    later = [new - old for new, old in zip(plan.times[run.id], run.planned, strict=True)]
    switched = [event.index for event in run.events if plan.is_diverted(event)]
    changed = [*switched, *(index for index, seconds in enumerate(later) if seconds)]
    if not changed:
        return None
    return MovedTrain(run.id, run.station_at(min(changed)).place.name, max(later), later[FINAL_ARRIVAL], len(switched))
