"""Where the trains are: by the timetable, and by what has been reported."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple, TypeVar, get_args

from oatcore.errors import InputError
from oatcore.model import scenario as kinds
from oatcore.model.build.disturbances import DraftTraffic
from oatcore.model.build.train_draft import DraftEvent, TrainDraft
from oatcore.model.clock import clock, duration, from_minutes
from oatcore.model.district import Train
from oatcore.model.network import Line, Place, Station
from oatcore.model.scenario import Scenario
from oatcore.model.situation import call_number

Sighting = kinds.Position | kinds.LateEntry
Change = TypeVar("Change", bound=kinds.Disturbance | kinds.Override)

NOT_ENTERED, FINISHED = "Not entered", "Finished"

_IMMINENT_S = 600


class Whereabouts(NamedTuple):
    """`timetable` and `place` are among `Timetable.places`, or say that the train is not under way."""

    train: str
    timetable: str
    place: str
    track: str
    since: int | None
    late_s: int


class Timetable:
    """The runs of a scenario's trains, with its extra trains and cancellations. It turns reports into sightings."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.now = scenario, scenario.start
        self._traffic = _traffic(scenario, kinds.ExtraTrain | kinds.Cancel | kinds.StartsAt | kinds.EndsAt)
        self.drafts = self._traffic.drafts

    def under_way(self) -> list[Whereabouts]:
        """The trains that are under way, or should be. The latest come first."""
        rows = []
        for train, draft in _traffic(self.scenario, kinds.Disturbance).drafts.items():
            due, past = bisect_right(draft.planned, self.now), len(draft.happened)
            if draft.cancelled or past > draft.last + 1 or max(due, past) <= draft.first:
                continue
            names, first = list(self.places(train)), self._draft(train).first
            should = NOT_ENTERED if due <= first else FINISHED if due > draft.last + 1 else names[due - 1 - first]
            if past <= draft.first:
                late = max(self.now, draft.not_before.get(first, 0)) - draft.planned[first]
                rows.append(Whereabouts(train, should, NOT_ENTERED, "", None, late))
                continue
            stay, since = draft.stays[past - 1], draft.happened[-1]
            late = max(since - draft.planned[past - 1], self.now - draft.planned[past])
            rows.append(Whereabouts(train, should, names[past - 1 - first], stay.usual_track, since, late))
        return sorted(rows, key=lambda row: (-row.late_s, len(row.train), row.train))

    def places(self, train: str) -> dict[str, DraftEvent]:
        """The stays of a train's run, by a name that tells them apart."""
        draft, places = self._draft(train), dict[str, DraftEvent]()
        for stay in draft.stays[draft.first : draft.last + 1]:
            name = stay.place.name
            places[f"{name} ({call_number(stay.index) + 1})" if name in places else name] = stay
        return places

    def late_by(self, train: str, minutes: float) -> Sighting:
        """The train is where the timetable had it that long ago."""
        draft, late = self._draft(train), from_minutes(minutes)
        past = bisect_right(draft.planned, self.now - late)
        if past <= draft.first:
            return kinds.LateEntry(train, max(minutes, 0))
        if past > draft.last + 1:
            raise InputError(f"train {train} has finished its run if it is {duration(late)} late")
        return self.at(train, draft.stays[past - 1], draft.planned[past - 1] + late)

    def seen(self, train: str, station: str, time: int, *, leaving: bool) -> Sighting | None:
        """From an arrival or a departure. None if the train has finished, by the timetable too."""
        draft, stay = self._call(train, station, time, leaving)
        if stay.index == draft.last and leaving and draft.planned[draft.last + 1] <= self.now and time <= self.now:
            return None
        is_through = leaving or (isinstance(stay.place, Station) and stay.place.is_block_post)
        return self.at(train, draft.stays[min(stay.index + is_through, draft.last)], time)

    def at(self, train: str, stay: DraftEvent, since: int, track: str | None = None) -> kinds.Position:
        if since > self.now:
            raise InputError(f"{clock(since)} has yet to come for train {train}: it is {clock(self.now)} now")
        draft = self._draft(train)
        return position_at(draft.train, stay.place, _visit(draft, stay), since, track)

    def hold(self, train: str, stay: DraftEvent, until: int) -> kinds.Hold:
        draft = self._draft(train)
        return kinds.Hold(train, stay.place.id, until, visit_of(draft.train, stay.place, _visit(draft, stay)))

    def due_at(self, train: str, station: str, time: int, *, leaving: bool) -> Sighting | None:
        """From a time that has yet to come: the train is taken to be that late already. None if it is not late."""
        draft, stay = self._call(train, station, time, leaving)
        late_s = time - draft.planned[stay.index + leaving]
        return self.late_by(train, round(late_s / 60, 3)) if late_s > 0 else None

    def _call(self, train: str, station: str, time: int, leaving: bool) -> tuple[TrainDraft, DraftEvent]:
        draft = self._draft(train)
        calls = [stay for stay in draft.stays[draft.first : draft.last + 1] if stay.place.id == station]
        if not calls:
            raise InputError(f"train {train} does not pass {self.scenario.district.network.station(station).name}")
        return draft, min(calls, key=lambda call: abs(draft.planned[call.index + leaving] - time))

    def _draft(self, train: str) -> TrainDraft:
        if (draft := self._traffic.draft(train)).cancelled:
            raise InputError(f"train {train} is cancelled")
        return draft


def position_at(train: Train, place: Place, visit: int, since: int, track: str | None) -> kinds.Position:
    return kinds.Position(train.id, place.id, since, track, visit_of(train, place, visit))


def visit_of(train: Train, place: Place, visit: int) -> int | None:
    """None if the train is there only once."""
    stations = [call.station for call in train.calls]
    if isinstance(place, Line):
        count = sum({*ends} == {*place.id} for ends in pairwise(stations))
    else:
        count = stations.count(place.id)
    return visit if count > 1 else None


def with_reports(scenario: Scenario, sightings: Mapping[str, Sighting | None], now: int | None = None) -> Scenario:
    """As `with_sightings`. A train that is reported later than was known has had that much of an imminent delay."""
    moved = with_sightings(scenario, sightings, now)
    if not any(isinstance(item, kinds.Delay) and item.train in sightings for item in moved.disturbances):
        return moved
    before, after = _traffic(scenario, kinds.Disturbance), _traffic(moved, kinds.Disturbance)
    lost_s = {train: max(0, _late_s(after.draft(train)) - _late_s(before.draft(train))) for train in sightings}
    disturbances = []
    for item in moved.disturbances:
        if isinstance(item, kinds.Delay) and lost_s.get(item.train):
            draft = after.draft(item.train)
            if draft.planned[draft.stay_at(item.place, item.visit, ahead=True).index] <= moved.start + _IMMINENT_S:
                had_s = min(lost_s[item.train], from_minutes(item.minutes))
                lost_s[item.train] -= had_s
                if not (left_s := from_minutes(item.minutes) - had_s):
                    continue
                item = replace(item, minutes=round(left_s / 60, 3))
        disturbances.append(item)
    return replace(moved, disturbances=tuple(disturbances))


def still_ahead(scenario: Scenario, delays: list[kinds.Delay]) -> list[kinds.Delay]:
    traffic = _traffic(scenario, kinds.Disturbance)
    return [d for d in delays if not (draft := traffic.draft(d.train)).has_ended(draft.stay_at(d.place, d.visit))]


def _late_s(draft: TrainDraft) -> int:
    """How late it came to where it is, or will enter."""
    if (past := len(draft.happened)) > draft.first:
        return max(0, draft.happened[-1] - draft.planned[past - 1])
    return max(0, draft.not_before.get(draft.first, 0) - draft.planned[draft.first])


def with_sightings(scenario: Scenario, sightings: Mapping[str, Sighting | None], now: int | None = None) -> Scenario:
    """They replace what was known of those trains. Delays and overrides that the trains are then past are dropped."""
    others = [item for item in scenario.disturbances if not (isinstance(item, Sighting) and item.train in sightings)]
    start = scenario.start if now is None else now
    moved = replace(scenario, start=start, disturbances=(*others, *filter(None, sightings.values())))
    before = _traffic(scenario, kinds.Disturbance)
    after = _traffic(moved, kinds.ExtraTrain | kinds.StartsAt | kinds.EndsAt | Sighting)

    def ahead(item: Change) -> list[Change]:
        if not isinstance(item, kinds.Delay | kinds.Override):
            return [item]
        keys = {"visit": item.train} | ({"before_visit": item.before} if isinstance(item, kinds.Order) else {})
        visits = {}
        for key, train in keys.items():
            stay = before.draft(train).stay_at(item.place, getattr(item, key), ahead=True)
            draft = after.draft(train)
            if draft.has_ended(stay) or (isinstance(item, kinds.Order | kinds.PinTrack) and draft.has_begun(stay)):
                return []
            visits[key] = visit_of(draft.train, stay.place, _visit(draft, stay))
        return [replace(item, **visits)]  # type: ignore[arg-type]

    return replace(
        moved,
        disturbances=tuple(kept for item in moved.disturbances for kept in ahead(item)),
        overrides=tuple(kept for item in moved.overrides for kept in ahead(item)),
    )


def _visit(draft: TrainDraft, stay: DraftEvent) -> int:
    return sum(other.place is stay.place for other in draft.stays[: stay.index + 1])


def _traffic(scenario: Scenario, wanted: object) -> DraftTraffic:
    traffic = DraftTraffic(scenario)
    for kind in (kind for kind in get_args(kinds.Disturbance) if kind in get_args(wanted)):
        for item in (item for item in scenario.disturbances if isinstance(item, kind)):
            traffic.apply(item)
    return traffic
