"""A plan as trip updates."""

from collections import defaultdict
from itertools import groupby
from typing import Any

from google.transit.gtfs_realtime_pb2 import FeedHeader, FeedMessage, TripDescriptor, TripUpdate

from oatcore.formats.realtime.trips import call_number_of, day_begins, feed_of, trips_of
from oatcore.model.clock import clock
from oatcore.model.district import FeedCall
from oatcore.model.plan import Plan
from oatcore.model.scenario import ExtraTrain
from oatcore.model.situation import Situation

_STOP = TripUpdate.StopTimeUpdate


def trip_updates(situation: Situation, plan: Plan) -> bytes:
    """Each trip that is planned or cancelled, from the stop that it last left up to the horizon."""
    return bytes(_Writer(situation, plan).message.SerializeToString(deterministic=True))


class _Writer:
    def __init__(self, situation: Situation, plan: Plan) -> None:
        self._situation, self._plan, scenario = situation, plan, situation.scenario
        self._trains, feed = scenario.district.trains, feed_of(scenario.district)
        self._zero, self._day = day_begins(feed, feed.day), f"{feed.day:%Y%m%d}"
        self._lost = {lost.train.id: lost.calls for lost in situation.cancellations}
        self._runners = defaultdict(list)
        for run in situation.runs.values():
            self._runners[run.serves].append(run)
        header = FeedHeader(
            gtfs_realtime_version="2.0", incrementality="FULL_DATASET", timestamp=self._zero + scenario.start
        )
        self.message = FeedMessage(header=header)
        for calls in trips_of(feed).values():
            self._add(calls)
            for copy in (item for item in scenario.extra_trains if item.train in self._runners):
                if own := [call for call in calls if call.train == copy.like]:
                    self._add(own, copy, calls[0].departure or calls[0].arrival or 0)

    def _add(self, calls: list[FeedCall], copy: ExtraTrain | None = None, leaves: int = 0) -> None:
        shift = copy.at - self._trains[copy.like].calls[0].arrival if copy else 0
        stops = [self._stop(list(same), copy, shift) for _, same in groupby(calls, lambda call: call.sequence)]
        timed = [n for n, stop in enumerate(stops) if stop and stop.HasField("arrival")]
        now = self._zero + self._situation.start
        first = max((n for n in timed if (left := stops[n]) and left.departure.time <= now), default=0)
        listed = list(filter(None, stops[first:]))
        if not listed or (timed and listed[-1].HasField("arrival") and listed[-1].departure.time <= now):
            return
        entity = self.message.entity.add(id=str(len(self.message.entity) + 1))
        update = entity.trip_update
        update.trip.trip_id, update.trip.start_date, update.timestamp = calls[0].trip, self._day, now
        if calls[0].start is not None:
            update.trip.start_time = clock(calls[0].start, full=True)
        if not timed and all(stops):
            update.trip.schedule_relationship = TripDescriptor.CANCELED
            return
        if copy:
            update.trip.schedule_relationship = TripDescriptor.DUPLICATED
            properties = update.trip_properties
            properties.trip_id, properties.start_date = copy.train, self._day
            properties.start_time = clock(max(0, leaves + shift), full=True)
        update.stop_time_update.extend(listed)

    def _stop(self, rows: list[FeedCall], copy: ExtraTrain | None, shift: int) -> Any:
        """The update for one stop, or None if the plan says nothing of it. One train may arrive, and another leave."""
        stays, is_dropped = list[tuple[int, int]](), False
        for row in rows:
            if (number := call_number_of(train := self._trains.get(row.train), row)) is None or not train:
                continue
            call = train.calls[number]
            is_dropped |= not copy and call in self._lost.get(train.id, ())
            for run in self._runners.get(copy.train if copy else train.id, ()):
                stays += (
                    self._plan.stay(event)
                    for event in run.stations
                    if event.place.id == call.station and run.planned[event.index] == call.arrival + shift
                )
        stop = _STOP(stop_sequence=rows[0].sequence, stop_id=rows[0].stop)
        if not stays:
            stop.schedule_relationship = _STOP.SKIPPED
            return stop if is_dropped else None
        times = min(entry for entry, _ in stays), max(exit_ for _, exit_ in stays)
        for event, time, due in zip(
            (stop.arrival, stop.departure), times, (rows[0].arrival, rows[0].departure), strict=True
        ):
            event.time = self._zero + time
            if due is not None:
                event.delay = time - due - shift
        return stop
