"""Where the trains are: by the timetable, and by what has been reported."""

from bisect import bisect_right
from typing import NamedTuple

from oatcore.errors import InputError
from oatcore.live.sightings import Sighting
from oatcore.model.build.disturbances import DraftTraffic
from oatcore.model.build.train_draft import DraftEvent, TrainDraft
from oatcore.model.clock import clock, duration, from_minutes
from oatcore.model.network import Station
from oatcore.model.scenario import Scenario
from oatcore.model.situation import call_number

NOT_ENTERED, FINISHED = "Not entered", "Finished"


class Whereabouts(NamedTuple):
    """`timetable` and `place` are among `Timetable.places`, or say that the train is not under way."""

    train: str
    timetable: str
    place: str
    track: str
    since: int | None
    late_s: int


class Timetable:
    """The runs of a scenario's trains. It turns a planner's reports into sightings, and takes a train or a run's id."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.now, self._traffic = scenario, scenario.start, DraftTraffic(scenario)

    def under_way(self) -> list[Whereabouts]:
        """The runs that are under way, or should be. The latest come first."""
        rows = []
        for run, draft in self._traffic.drafts.items():
            due, past, first = bisect_right(draft.planned, self.now), len(draft.happened), draft.starts
            if draft.cancelled or past > draft.last + 1 or max(due, past) <= first:
                continue
            names = list(self.places(run))
            should = NOT_ENTERED if due <= first else FINISHED if due > draft.last + 1 else names[due - 1 - first]
            if past <= first:
                late = max(self.now, draft.not_before.get(first, 0)) - draft.planned[first]
                rows.append(Whereabouts(run, should, NOT_ENTERED, "", None, late))
                continue
            stay, since = draft.stays[past - 1], draft.happened[-1]
            late = max(since - draft.planned[past - 1], self.now - draft.planned[past])
            rows.append(Whereabouts(run, should, names[past - 1 - first], stay.usual_track, since, late))
        return sorted(rows, key=lambda row: (-row.late_s, len(row.train), row.train))

    def places(self, run: str) -> dict[str, DraftEvent]:
        """The stays of a run, by a name that tells them apart."""
        draft, places = self._traffic.drafts[run], dict[str, DraftEvent]()
        for stay in draft.stays[draft.starts : draft.last + 1]:
            name = stay.place.name
            places[f"{name} ({call_number(stay.index) + 1})" if name in places else name] = stay
        return places

    def late_by(self, train: str, minutes: float) -> Sighting:
        """The train where the timetable had it that long ago. Of a cut train, the first part not then ended."""
        parts, late = self._parts(train), from_minutes(minutes)
        past = bisect_right(parts[0].planned, self.now - late)
        if not (draft := next((part for part in parts if past <= part.last + 1), None)):
            raise InputError(f"train {train} has finished its run if it is {duration(late)} late")
        if past <= draft.starts:
            return Sighting(draft.id, until=draft.planned[draft.starts] + max(late, 0))
        return self.at(draft.id, draft.stays[past - 1], draft.planned[past - 1] + late)

    def seen(self, train: str, station: str, time: int, *, leaving: bool) -> Sighting:
        """The train as it arrived at a station, or left it."""
        draft, stay = self._call(train, station, time, leaving)
        is_through = leaving or (isinstance(stay.place, Station) and stay.place.is_block_post)
        return self._since(draft.id, stay.index + is_through, time)

    def at(self, run: str, stay: DraftEvent, since: int, track: str = "") -> Sighting:
        return self._since(run, stay.index, since)._replace(tracks={stay.index: track})

    def due_at(self, train: str, station: str, time: int, *, leaving: bool) -> Sighting:
        """The train as late already as a time that has yet to come makes it."""
        draft, stay = self._call(train, station, time, leaving)
        return self.late_by(draft.id, max(0, time - draft.planned[stay.index + leaving]) / 60)

    def _since(self, run: str, index: int, time: int) -> Sighting:
        if time > self.now:
            raise InputError(f"{clock(time)} has yet to come for train {run}: it is {clock(self.now)} now")
        return Sighting(run, {index: time})

    def _call(self, train: str, station: str, time: int, leaving: bool) -> tuple[TrainDraft, DraftEvent]:
        parts = self._parts(train)
        calls = [
            (part, stay) for part in parts for stay in part.stays if stay.place.id == station and part.is_run(stay)
        ]
        if not calls:
            name = self.scenario.district.network.station(station).name
            why = ": that part of its run is cancelled" if parts[0].train.passes(station) else ""
            raise InputError(f"train {train} does not pass {name}{why}")
        return min(calls, key=lambda call: abs(call[0].planned[call[1].index + leaving] - time))

    def _parts(self, train: str) -> list[TrainDraft]:
        traffic = self._traffic
        parts = traffic.parts.get(train) or [traffic.drafts.get(train) or traffic.draft(train)]
        if parts[0].cancelled:
            raise InputError(f"train {train} is cancelled")
        return parts
