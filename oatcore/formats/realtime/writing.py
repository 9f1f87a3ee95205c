"""A plan's forecast as trip updates."""

from collections import defaultdict
from itertools import groupby
from typing import Any

from google.transit.gtfs_realtime_pb2 import FeedHeader, FeedMessage, TripDescriptor, TripUpdate

from oatcore.forecast.plan_forecast import forecast_of
from oatcore.formats.realtime.matching import leaves
from oatcore.formats.realtime.trips import day_begins, feed_of
from oatcore.model import scenario as kinds
from oatcore.model.announcements import Announcement, AssignedStop, SkippedStop, TripStart, Vehicle
from oatcore.model.clock import clock
from oatcore.model.district import FeedCall, Train
from oatcore.model.measures import CallChange
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation, call_number
from oatcore.passengers.trips import stops_of

_STOP = TripUpdate.StopTimeUpdate


def trip_updates(situation: Situation, plan: Plan, timestamp: int | None = None) -> bytes:
    """Each trip that is planned or cancelled, from the stop that it last left up to the horizon.

    The message is dated at the situation's time, unless a POSIX `timestamp` is given.
    """
    return bytes(_Writer(situation, plan, timestamp).message.SerializeToString(deterministic=True))


class _Writer:
    def __init__(self, situation: Situation, plan: Plan, timestamp: int | None) -> None:
        scenario, feed = situation.scenario, feed_of(situation.scenario.district)
        self._trains, day = scenario.district.trains, scenario.day or feed.day
        self._zero, self._day = day_begins(feed, day), f"{day:%Y%m%d}"
        self._now = self._zero + scenario.start
        self._announced: dict[str, list[Announcement]] = defaultdict(list)
        for item in scenario.announcements:
            self._announced[item.train].append(item)
        # Both have a train's calls by their numbers in the timetable, which a diversion does not keep.
        self._likes = {extra.train: extra.like for extra in scenario.extra_trains}
        self._left_out = self._calls_left_out(situation)
        self._stays: dict[str, dict[int, list[tuple[int, int, int]]]] = defaultdict(lambda: defaultdict(list))
        expected, margins = forecast_of(situation, plan)
        for run in situation.runs.values():
            numbers = {now: was for was, now in self._timetabled(run.serves).numbers_in(run.train).items()}
            for event in run.stations:
                number = numbers.get(call_number(run.first + event.index))
                margin_s = margins[run.id][event.index + 1] if run.id in margins else 0
                if number is not None and number not in self._left_out.get(run.serves, ()):
                    self._stays[run.serves][number].append((*expected.stay(event), margin_s))
        header = FeedHeader(gtfs_realtime_version="2.0", incrementality="FULL_DATASET")
        header.timestamp = self._now if timestamp is None else timestamp
        self.message = FeedMessage(header=header)
        copies = [extra for extra in scenario.extra_trains if extra.train in self._stays]
        concerned = {*self._stays, *self._left_out}
        for calls in feed.trips.values():
            trains = {call.train for call in calls}
            if not concerned.isdisjoint(trains):
                self._add(calls, leaves(calls))
            for copy in [copy for copy in copies if copy.like in trains]:
                copies.remove(copy)  # A train of coupled trips is one extra trip.
                self._add([call for call in calls if call.train == copy.like], leaves(calls), copy)

    def _timetabled(self, train: str) -> Train:
        return self._trains[self._likes.get(train, train)]

    def _calls_left_out(self, situation: Situation) -> dict[str, set[int]]:
        """By train, the calls that are cancelled or lie off its diversion, and the stops that it runs through."""
        changed = (item.train for item in situation.scenario.service_changes if isinstance(item, CallChange))
        names = {*changed, *self._likes, *(lost.train.id for lost in situation.cancellations)}
        left_out = {name: set(range(len(self._timetabled(name).calls))) for name in names}
        for working in (working for working in situation.workings if working.serves in left_out):
            timetabled, stops = self._timetabled(working.serves), set(stops_of(working))
            for was, now in timetabled.numbers_in(working.train).items():
                if now in stops or (now in working.numbers and not timetabled.calls[was].stop):
                    left_out[working.serves].discard(was)
        return {name: numbers for name, numbers in left_out.items() if numbers}

    def _add(self, calls: list[FeedCall], start: int, copy: kinds.ExtraTrain | None = None) -> None:
        shift = copy.at - self._trains[copy.like].calls[0].arrival if copy else 0
        stops = [self._stop(list(same), copy, shift) for _, same in groupby(calls, lambda call: call.sequence)]
        timed = [n for n, stop in enumerate(stops) if stop and stop.HasField("arrival")]
        first = max((n for n in timed if stops[n].departure.time <= self._now), default=0)
        listed = list(filter(None, stops[first:]))
        if not listed or (timed and listed[-1].HasField("arrival") and listed[-1].departure.time <= self._now):
            return
        train, head = copy.train if copy else next(call.train for call in calls if call.train), calls[0]
        told = self._announced[train]
        start = next((item.at for item in told if isinstance(item, TripStart)), max(0, start + shift))
        entity = self.message.entity.add(id=str(len(self.message.entity) + 1))
        update, trip = entity.trip_update, entity.trip_update.trip
        trip.trip_id, trip.start_date, update.timestamp = head.trip, self._day, self.message.header.timestamp
        update.vehicle.id = next((item.vehicle for item in told if isinstance(item, Vehicle)), train)
        trip.schedule_relationship = TripDescriptor.SCHEDULED
        if head.start is not None:
            trip.start_time = clock(start if head.is_unscheduled else head.start, full=True)
        if head.is_unscheduled:  # Such a trip can be neither cancelled nor duplicated.
            trip.schedule_relationship = TripDescriptor.UNSCHEDULED
        elif not timed and all(stops) and not copy:
            trip.schedule_relationship = TripDescriptor.CANCELED
            return
        elif copy:
            trip.schedule_relationship = TripDescriptor.DUPLICATED
            properties = update.trip_properties
            properties.trip_id, properties.start_date = copy.train, self._day
            properties.start_time = clock(start, full=True)
        _set_apart(listed)
        update.stop_time_update.extend(listed)

    def _stop(self, rows: list[FeedCall], copy: kinds.ExtraTrain | None, shift: int) -> Any:
        """The update for one stop, or None if the plan says nothing of it. One train may arrive, and another leave."""
        stays, is_dropped, head = list[tuple[int, int, int]](), False, rows[0]
        stop = _STOP(stop_sequence=head.sequence, stop_id=head.stop, schedule_relationship=_STOP.SKIPPED)
        for row in rows:
            if (number := row.number_in(train := self._trains.get(row.train))) is None or not train:
                continue
            name, call = copy.train if copy else train.id, train.calls[number]
            is_dropped |= number in self._left_out.get(name, ())
            stays += self._stays.get(name, {}).get(number, ())
            for item in self._announced[name]:
                is_here = isinstance(item, SkippedStop | AssignedStop) and (
                    (item.station, item.visit) == (call.station, train.visit_of(number))
                )
                if is_here and isinstance(item, SkippedStop):
                    return stop
                if is_here and isinstance(item, AssignedStop):
                    stop.ClearField("stop_id")  # It would have to be both the timetable's and the assigned one.
                    stop.stop_time_properties.assigned_stop_id = item.stop_id
        if not stays:
            return stop if is_dropped else None
        stop.schedule_relationship = _STOP.UNSCHEDULED if head.is_unscheduled else _STOP.SCHEDULED
        entries, exits, margins_s = zip(*stays, strict=True)
        times = min(entries), max(exits)
        for event, time, due in zip((stop.arrival, stop.departure), times, (head.arrival, head.departure), strict=True):
            event.time = self._zero + time
            if any(margins_s):
                event.uncertainty = 2 * max(margins_s)  # The specification's example gives the whole window's width.
            if due is not None and not head.is_unscheduled:
                event.delay = time - due - shift
        return stop


def _set_apart(stops: list[Any]) -> None:
    """Makes each stop later than the one before, and leaves out a stop_id that repeats, as the validator demands."""
    earliest, before = 0, ""
    for stop in stops:
        if stop.stop_id == before:
            stop.ClearField("stop_id")
        before = stop.stop_id
        if stop.HasField("arrival"):
            for event in (stop.arrival, stop.departure):
                if event.time < earliest and event.HasField("delay"):
                    event.delay += earliest - event.time
                event.time = earliest = max(event.time, earliest)
            earliest += 1
