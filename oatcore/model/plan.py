"""A plan: the revised timetable."""

from collections.abc import Mapping
from dataclasses import dataclass

from oatcore.model.situation import Event, Situation


@dataclass(frozen=True)
class Plan:
    """For each train of a situation: its times (arrival, departure, arrival, …), and the track of each event."""

    times: Mapping[str, tuple[int, ...]]
    tracks: Mapping[str, tuple[str, ...]]

    def entry(self, event: Event) -> int:
        return self.times[event.train][event.index]

    def exit(self, event: Event) -> int:
        return self.times[event.train][event.index + 1]

    def track(self, event: Event) -> str:
        return self.tracks[event.train][event.index]


def timetable_plan(situation: Situation) -> Plan:
    """The planned times, on the planned tracks but for those reported or pinned. It need not be valid."""
    runs = situation.runs.values()
    return Plan(
        {run.id: run.planned for run in runs},
        {run.id: tuple(event.usual_track for event in run.events) for run in runs},
    )
