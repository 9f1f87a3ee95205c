"""A plan: the revised timetable."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import wraps
from numbers import Integral
from typing import TypeVar
from weakref import WeakKeyDictionary

from oatcore.errors import InputError
from oatcore.model.situation import Event, Moment, Run, Situation

T = TypeVar("T")


@dataclass(frozen=True)
class Plan:
    """The times (arrival, departure, arrival, …) of each run of a situation, and the track of each of its events."""

    times: Mapping[str, tuple[int, ...]]
    tracks: Mapping[str, tuple[str, ...]]

    def time(self, moment: Moment) -> int:
        return self.times[moment[0]][moment[1]]

    def entry(self, event: Event) -> int:
        return self.times[event.train][event.index]

    def exit(self, event: Event) -> int:
        return self.times[event.train][event.index + 1]

    def stay(self, event: Event) -> tuple[int, int]:
        return self.entry(event), self.exit(event)

    def line_track(self, call: Event) -> str | None:
        """The track on which a train leaves a station. None at its last."""
        return next(iter(self.tracks[call.train][call.index + 1 :]), None)

    def track(self, event: Event) -> str:
        return self.tracks[event.train][event.index]

    def is_diverted(self, event: Event) -> bool:
        return self.track(event) != event.planned_track

    def only(self, trains: Collection[str]) -> "Plan":
        return Plan({train: self.times[train] for train in trains}, {train: self.tracks[train] for train in trains})

    def updated(self, part: "Plan") -> "Plan":
        """A copy with some trains as in another plan."""
        return Plan({**self.times, **part.times}, {**self.tracks, **part.tracks})


def once_a_plan(work_out: Callable[[Situation, Plan], T]) -> Callable[[Situation, Plan], T]:
    """Keeps the result for each situation's latest plan. It must not hold the situation, or neither is ever freed."""
    latest = WeakKeyDictionary[Situation, tuple[Plan, T]]()

    @wraps(work_out)
    def known(situation: Situation, plan: Plan) -> T:
        if not (found := latest.get(situation)) or found[0] is not plan:
            found = latest[situation] = plan, work_out(situation, plan)
        return found[1]

    return known


def misfit(run: Run, plan: Plan) -> str | None:
    """Why the plan says nothing that makes sense for a train, if it does not."""
    times, tracks = plan.times.get(run.id, ()), plan.tracks.get(run.id, ())
    if (len(times), len(tracks)) != (len(run.planned), len(run.events)):
        stations = ", ".join(event.place.name for event in run.stations)
        return f"train {run.id} needs a row for each of {stations}, in that order"
    if not all(issubclass(kind, Integral) for kind in set(map(type, times))):
        return f"train {run.id} needs its times in whole seconds"
    return None


def require_fit(situation: Situation, plan: Plan) -> None:
    for run in situation.runs.values():
        if text := misfit(run, plan):
            raise InputError(f"the plan does not fit the scenario: {text}")


def timetable_plan(situation: Situation) -> Plan:
    """The planned times, on the planned tracks but for those reported or pinned. It need not be valid."""
    runs = situation.runs.values()
    return Plan(
        {run.id: run.planned for run in runs},
        {run.id: tuple(event.usual_track for event in run.events) for run in runs},
    )
