"""A message's trip updates, vehicle positions and alerts, gathered into a report for each train."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from itertools import groupby
from typing import Any

from google.transit.gtfs_realtime_pb2 import TripDescriptor, TripUpdate

from oatcore.formats.realtime.alerts import cancelled_by, is_active, subject_of
from oatcore.formats.realtime.matching import FeedIndex, date_of, leaves, name_of, start_of, text_of
from oatcore.formats.realtime.trips import day_begins, feed_of
from oatcore.live.contradictions import backwards
from oatcore.live.reports import TrainReport
from oatcore.live.sightings import FEED
from oatcore.live.unused import Unused
from oatcore.model.build.train_draft import moved
from oatcore.model.clock import DAY_S, clock
from oatcore.model.district import District, FeedCall, TripKey
from oatcore.model.scenario import ExtraTrain
from oatcore.model.situation import arrival_index
from oatcore.runtime.jobs import keep_latest

_STOP = TripUpdate.StopTimeUpdate
_NOT_RUN = TripDescriptor.CANCELED, TripDescriptor.DELETED
_ADDED = TripDescriptor.ADDED, TripDescriptor.NEW
_EARLIEST_S, _LATEST_S = -3 * 3600, 12 * 3600  # A delay beyond these is of another day's train, or a slip.
_SAME_START_S = 300
_FRESH_POSITION_S = 300
_EVENTS = "arrival", "departure"


class EntityReader:
    """Takes a message's updates, then its vehicles and alerts. `taken` and `now` are times of the service day.

    `miscounted` has the trips whose stop_sequence contradicts their stop_id.
    """

    def __init__(self, district: District, day: date, taken: int, now: int) -> None:
        self._district, self._trains, self._index = district, dict(district.trains), _index_of(district)[1]
        self._day, self._zero = f"{day:%Y%m%d}", day_begins(feed_of(district), day)
        self._taken, self._now = taken, now
        self._reports: dict[str, TrainReport] = defaultdict(TrainReport)
        self._dropped: set[FeedCall] = set()
        self._numbers = _index_of(district)[2]
        self._copies: dict[TripKey, list[FeedCall]] = {}  # By the copy's own id, and by its original's with its start.
        self._carried: dict[str, list[FeedCall]] = {}  # The trip of each vehicle.
        self.extra_trains: list[ExtraTrain] = []
        self.unused: list[Unused] = []
        self.miscounted: list[str] = []

    def take_updates(self, updates: Sequence[Any]) -> None:
        """Of several updates for one trip, the latest counts."""
        for update in sorted(updates, key=lambda each: each.trip.schedule_relationship != TripDescriptor.DUPLICATED):
            self._add_copy(update)
        for update, calls in self._latest((update, self._calls_of(update)) for update in updates):
            if update.trip.schedule_relationship not in _NOT_RUN:
                self._take_stops(update, calls)
                self._take_vehicle(update, calls)
            elif self._is_other_run(update.trip, calls):
                self.unused.append(("other_start", name_of(update.trip)))
            else:
                self._dropped.update(calls)

    def take_vehicles(self, vehicles: Sequence[Any]) -> None:
        def calls_of(each: Any) -> list[FeedCall]:
            if each.trip.trip_id or each.trip.start_time:
                return self._trip(each.trip)
            if not (calls := self._carried.get(text_of(each.vehicle.id), [])):
                self.unused.append(("no_trip", text_of(each.vehicle.id) or "one without id"))
            return calls

        for vehicle, calls in self._latest((vehicle, calls_of(vehicle)) for vehicle in vehicles):
            latitude, longitude = vehicle.position.latitude, vehicle.position.longitude
            if vehicle.timestamp and self._zero + self._taken - vehicle.timestamp > _FRESH_POSITION_S:
                self.unused.append(("stale_position", calls[0].trip))
            elif not (abs(latitude) <= 90 and abs(longitude) <= 180 and (latitude or longitude)):
                self.unused.append(("bad_position", calls[0].trip))
            else:
                self._take_vehicle(vehicle, calls)
                for report in self._reports_of(calls):
                    report.position = latitude, longitude

    def take_alerts(self, alerts: Sequence[Any]) -> None:
        for alert in alerts:
            if not is_active(alert, self._zero + self._now):
                self.unused.append(("inactive_alert", subject_of(alert)))
            elif calls := set(cancelled_by(alert, self._index, self._day, self._zero, self._now)):
                self._dropped |= calls
            else:
                self.unused.append(("other_alert", subject_of(alert)))

    def reports(self) -> dict[str, TrainReport]:
        """All that was read. A train of coupled trips is cancelled only where all of them are."""
        concerned, is_run = {call.train for call in self._dropped}, defaultdict[str, Counter[int]](Counter)
        for calls in (*self._index.trips.values(), *self._copies.values()) if concerned else ():
            for call in calls:
                if call.train in concerned and (number := self._number(call)) is not None:
                    is_run[call.train][number] += call not in self._dropped
        for train, trips in is_run.items():
            cancelled = self._reports[train].cancelled
            cancelled.update(number for number, count in trips.items() if not count)
            if min(trips) in cancelled:  # A train may enter or leave the district between two stops.
                cancelled.update(range(min(trips)))
            if max(trips) in cancelled:
                cancelled.update(range(max(trips), len(self._trains[train].calls)))
        return dict(self._reports)

    def _latest(self, entities: Iterable[tuple[Any, list[FeedCall]]]) -> Iterable[tuple[Any, list[FeedCall]]]:
        found: dict[FeedCall, tuple[Any, list[FeedCall]]] = {}
        for entity, calls in sorted(entities, key=lambda each: each[0].timestamp or self._zero + self._taken):
            if calls:
                if calls[0] in found:
                    self.unused.append(("superseded", calls[0].trip))
                found[calls[0]] = entity, calls
        return found.values()

    def _trip(self, trip: Any) -> list[FeedCall]:
        """The calls of the run that a descriptor means, or none, for a reason that is kept."""
        name, runs = text_of(trip.trip_id), self._index.runs_meant(trip)
        if date_of(trip) not in ("", self._day):
            reason = "other_day"
        elif copy := self._copies.get((name, start_of(trip))) or self._copies.get((name, None)):
            return copy
        elif len(runs) != 1:
            reason = "ambiguous_trip" if runs else "unknown_trip"
        elif trip.schedule_relationship in _ADDED and start_of(trip) != leaves(self._index.trips[runs[0]]):
            reason = "bad_extra_trip"
        else:
            return self._index.trips[runs[0]]
        self.unused.append((reason, name_of(trip)))
        return []

    def _calls_of(self, update: Any) -> list[FeedCall]:
        if update.trip.schedule_relationship not in (TripDescriptor.DUPLICATED, *_ADDED):
            return self._trip(update.trip)
        own, start = self._own_start(update)
        if date_of(own) in ("", self._day) and (copy := self._copies.get((text_of(update.trip.trip_id), start))):
            return copy
        if update.trip.schedule_relationship in _ADDED:
            return self._trip(update.trip)
        reason = "bad_extra_trip" if self._index.runs_meant(update.trip) else "unknown_trip"
        self.unused.append((reason if date_of(own) in ("", self._day) else "other_day", name_of(own)))
        return []

    def _own_start(self, update: Any) -> tuple[Any, int | None]:
        """What describes an extra trip itself, and when it starts."""
        is_duplicate = update.trip.schedule_relationship == TripDescriptor.DUPLICATED
        own = update.trip_properties if is_duplicate else update.trip
        return own, start_of(own)

    def _add_copy(self, update: Any) -> None:
        """Makes an extra train of a duplicated trip, or of an added one with a scheduled trip's id."""
        trip, is_added = update.trip, update.trip.schedule_relationship in _ADDED
        if not (is_added or trip.schedule_relationship == TripDescriptor.DUPLICATED):
            return
        (own, start), runs = self._own_start(update), self._index.runs_meant(trip)
        if start is None or not runs or date_of(own) not in ("", self._day) or (runs[0][0], start) in self._copies:
            return
        calls = self._index.trips[runs[0]]
        like = next((self._district.trains[c.train] for c in calls if c.train in self._district.trains), None)
        if not like or (is_added and start == leaves(calls)):
            return
        name = f"{like.id} {clock(start)}" if is_added else " ".join(text_of(own.trip_id).split())
        shift = start - leaves(calls)
        if name and name.isprintable() and name not in self._trains and like.calls[0].arrival + shift >= 0:
            self.extra_trains.append(ExtraTrain(name, like.id, like.calls[0].arrival + shift, FEED))
            self._trains[name] = moved(like, name, like.calls[0].arrival + shift)
            copy = [_shifted(c, shift)._replace(trip=name, train=name if c.train == like.id else "") for c in calls]
            self._copies[name, None] = self._copies[runs[0][0], start] = copy

    def _is_other_run(self, trip: Any, calls: list[FeedCall]) -> bool:
        """Whether a descriptor's start is that of an extra run which shares the trip's id."""
        off_s = 0 if (start := start_of(trip)) is None else (start - leaves(calls)) % DAY_S
        return _SAME_START_S < off_s < DAY_S - _SAME_START_S

    def _reports_of(self, calls: list[FeedCall]) -> list[TrainReport]:
        return [self._reports[train] for train in dict.fromkeys(c.train for c in calls) if train in self._trains]

    def _take_vehicle(self, entity: Any, calls: list[FeedCall]) -> None:
        if (vehicle := text_of(entity.vehicle.id).strip()) and vehicle.isprintable():
            self._carried[vehicle] = calls
            for report in self._reports_of(calls):
                report.vehicle = report.vehicle or vehicle

    def _take_stops(self, update: Any, calls: list[FeedCall]) -> None:
        stops, start = self._by_sequence(update, calls), start_of(update.trip)
        is_whole = update.trip.schedule_relationship == TripDescriptor.REPLACEMENT and bool(stops)
        is_own_start = calls[0].is_unscheduled and calls[0].trip == text_of(update.trip.trip_id) and start is not None
        for report in self._reports_of(calls):
            report.listed, report.start = report.listed or set(), start if is_own_start else None
        running = []
        for call in calls:
            stop = stops.get(call.sequence)
            if stop.schedule_relationship == _STOP.SKIPPED if stop else is_whole:
                self._dropped.add(call)
                continue
            running.append(_shifted(call, (start or 0) - leaves(calls)) if is_own_start else call)
            if stop and (number := self._number(call)) is not None:
                self._take_platform(stop, call, number)
        self._take_times(update, running, stops)

    def _take_platform(self, stop: Any, call: FeedCall, number: int) -> None:
        report, assigned = self._reports[call.train], text_of(stop.stop_time_properties.assigned_stop_id)
        report.listed = {*(report.listed or ()), number}
        if (platform := assigned or text_of(stop.stop_id)) and platform != call.stop:
            if self._index.is_platform(call, platform):
                report.assigned[number] = platform
            elif assigned:
                self.unused.append(("unknown_platform", call.trip))

    def _by_sequence(self, update: Any, calls: list[FeedCall]) -> dict[int, Any]:
        found, sequence = dict[int, Any](), -1
        is_renumbered = update.trip.schedule_relationship == TripDescriptor.REPLACEMENT
        for stop in update.stop_time_update:
            if (meant := self._index.sequence_meant(stop, calls, sequence)) is None:
                self.unused.append(("unknown_stop", calls[0].trip))
                continue
            if meant in found:
                self.unused.append(("superseded", calls[0].trip))
            if stop.HasField("stop_sequence") and stop.stop_sequence != meant and not is_renumbered:
                self.miscounted.append(calls[0].trip)
            found[sequence := meant] = stop
        return found

    def _take_times(self, update: Any, calls: list[FeedCall], stops: Mapping[int, Any]) -> None:
        """A delay carries on to the stops after it, past those that are skipped, until another update or NO_DATA."""
        stated, delay_s = self._stated_delays(calls, stops), None
        if update.HasField("delay") and calls:
            delay_s = self._believed(update.delay, calls[0].trip)
        ahead: dict[str, int] = {}  # For each train, the delay with which its trip comes up to it.
        for sequence, same in groupby(calls, lambda call: call.sequence):
            stop, rows = stops.get(sequence), list(same)
            if stop and stop.schedule_relationship == _STOP.NO_DATA:
                delay_s = None
                continue
            if delay_s is None and not stop:
                continue
            known = [(row.train, number) for row in rows if (number := self._number(row)) is not None]
            for leaving, due in enumerate(self._due(rows[0])):
                stated_s = stated.get((sequence, leaving)) if stop else None
                for row in rows if delay_s is not None else ():
                    ahead.setdefault(row.train, delay_s or 0)
                is_carried_on = stated_s is None or (stated_s == delay_s and not getattr(stop, _EVENTS[leaving]).time)
                delay_s = delay_s if stated_s is None else stated_s
                for train, number in known if delay_s is not None and due is not None else ():
                    report, index = self._reports[train], arrival_index(number) + leaving
                    report.times[index] = max(due + delay_s, report.times.get(index, 0))
                    if is_carried_on:
                        report.carried_on.add(index)
        if delay_s is not None:  # A train may run through the district without a stop, or be reported only beyond it.
            for train in {call.train for call in calls} & self._trains.keys():
                if not self._reports[train].times:
                    enters = self._trains[train].calls[0].arrival + ahead.get(train, delay_s)
                    self._reports[train].times[0] = max(0, enters)

    def _stated_delays(self, calls: list[FeedCall], stops: Mapping[int, Any]) -> dict[tuple[int, int], int]:
        """The credible delays, by sequence and by whether they are of the departure. A time goes before a delay."""
        found: dict[tuple[int, int], tuple[int, int]] = {}
        for call in {call.sequence: call for call in calls if call.sequence in stops}.values():
            for leaving, name in enumerate(_EVENTS):
                event, due = getattr(stops[call.sequence], name), self._due(call)[leaving]
                if due is None or not (event.time or event.HasField("delay")):
                    continue
                delay_s = self._believed(event.time - self._zero - due if event.time else event.delay, call.trip)
                if delay_s is not None and self._now < due + delay_s <= self._taken:
                    self.unused.append(("after_now", call.trip))
                elif delay_s is not None:
                    found[call.sequence, leaving] = due, due + delay_s
        wrong = backwards([due for due, _ in found.values()], [time for _, time in found.values()])
        self.unused += (("backwards_time", calls[0].trip) for _ in wrong)
        return {key: time - due for place, (key, (due, time)) in enumerate(found.items()) if place not in wrong}

    def _believed(self, delay_s: int, trip: str) -> int | None:
        if _EARLIEST_S < delay_s < _LATEST_S:
            return delay_s
        self.unused.append(("wild_time", trip))
        return None

    def _number(self, call: FeedCall) -> int | None:
        number = self._numbers.get(id(call))
        return call.number_in(self._trains.get(call.train)) if number is None else number

    def _due(self, call: FeedCall) -> tuple[Any, Any]:
        """A call's published arrival and departure. One stands for both, and else the district's does, or None."""
        if call.arrival is not None and call.departure is not None:
            return call.arrival, call.departure
        time = call.arrival if call.departure is None else call.departure
        if time is None and (number := self._number(call)) is not None:
            time = self._trains[call.train].calls[number].arrival
        return time, time


@keep_latest(4, key=id)
def _index_of(district: District) -> tuple[District, FeedIndex, dict[int, int | None]]:
    """What every message needs: the index, and the number of each call by its id. The cache keeps those ids taken."""
    feed = feed_of(district)
    return district, FeedIndex(feed), {id(c): c.number_in(district.trains.get(c.train)) for c in feed.calls}


def _shifted(call: FeedCall, shift: int) -> FeedCall:
    arrival, departure = (None if time is None else time + shift for time in (call.arrival, call.departure))
    return call._replace(arrival=arrival, departure=departure)
