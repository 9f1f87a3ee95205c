"""The stops that it pays the passengers for a plan's trains to skip, or to make besides their own."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from oatcore.blockage.harm import MEASURE_PRICE, passenger_price
from oatcore.blockage.options import is_kept
from oatcore.model.build.calls import changed_train
from oatcore.model.district import Call
from oatcore.model.measures import ExtraStop, Remedy, SkipStop
from oatcore.model.plan import Plan
from oatcore.model.situation import Event, Run, Situation, Working, arrival_index, call_number, is_departure
from oatcore.passengers.sample import Sample
from oatcore.passengers.travellers import GIVE_UP_S
from oatcore.passengers.trips import Trip, revised_times, revised_trips, trip_of

StopChange = SkipStop | ExtraStop

_NOTICE_S = 180  # To tell the driver and the platform.
_FAR_BEHIND_S = 300  # A train skips stops only if it is this late, and makes extra ones only while some train is.
_NEXT_TRAIN_S = 1800  # The longest that a skipped stop may make anyone wait for another train.
_WORTH_S = 2 * MEASURE_PRICE  # What a change must seem to gain, since it may also hold up the trains behind.


def stops_to_change(situation: Situation, plan: Plan) -> list[StopChange]:
    """The changes that gain, with the best first. Each is priced as if no other train had to wait for it."""
    if not (price := passenger_price(situation)) or not (sample := Sample.around(situation)):
        return []
    day, chosen = _Day(situation, plan, sample), list[StopChange]()
    gains = {change: day.gain_s(run, change) for run in situation.runs.values() for change in day.candidates(run)}
    runs = {(run.train.id, call.place.id): run for run in situation.runs.values() for call in run.stations[1:-1]}
    for change in sorted((change for change in gains if price * gains[change] > _WORTH_S), key=gains.__getitem__)[::-1]:
        if price * day.gain_s(run := runs[change.train, change.station], change) > _WORTH_S:
            day.make(run, change)
            chosen.append(change)
    return chosen


def leaves_nobody_behind(situation: Situation, plan: Plan) -> bool:
    """Whether, for each stop that is yet to be skipped, another train soon calls there and at the stop before."""
    skips = [item for item in situation.scenario.measures if isinstance(item, SkipStop)]
    trips = {trip.id: trip for trip in revised_trips(situation, plan)} if skips else {}
    ahead = {(run.id, call.place.id) for run in situation.runs.values() for call in run.stations if not call.begun}
    return all(
        _has_later_train(working, trips[working.id], skip.station, [*trips.values()])
        for skip in skips
        for working in situation.workings
        if working.train.id == skip.train and working.id in trips and (working.id, skip.station) in ahead
    )


def _has_later_train(working: Working, trip: Trip, station: str, trips: Sequence[Trip]) -> bool:
    order = [working.train.calls[number].station for number in working.numbers]
    before = [stop for stop in trip.stops if stop.station in order[: order.index(station)]]
    if not 0 < len(before) < len(trip.stops):
        return False
    left, next_station = before[-1], trip.stops[len(before)].station
    for other in trips:
        leaves = {stop.station: (number, stop.departure) for number, stop in enumerate(other.stops)}
        if other.id != trip.id and {left.station, station, next_station} <= leaves.keys():
            is_same_way = leaves[left.station] < leaves[station] < leaves[next_station]
            if is_same_way and left.departure < leaves[left.station][1] <= left.departure + _NEXT_TRAIN_S:
                return True
    return False


class _Day:
    """The day's trips under a plan, with the changes that have been made so far."""

    def __init__(self, situation: Situation, plan: Plan, sample: Sample) -> None:
        self._situation, self._plan, self._sample = situation, plan, sample
        self._workings = {working.id: working for working in situation.workings}
        self._times = {key: revised_times(situation, plan, working) for key, working in self._workings.items()}
        trips = (trip_of(working, self._times[key]) for key, working in self._workings.items())
        self._trips = {trip.id: trip for trip in trips if trip}
        hops = {key: sample.hops_of(trip) for key, trip in self._trips.items()}
        self._hops = {key: own for key, own in hops.items() if len(own)}
        self._lost_s = sample.lost_s(list(self._hops.values()))
        self._hit = sample.travellers.only(self._lost_s >= _FAR_BEHIND_S)
        self._linked = {event for link in situation.links for event in (link.arrival, link.departure)}
        changes = (item for item in situation.scenario.service_changes if isinstance(item, StopChange))
        self._changed = {(item.train, item.station) for item in changes}

    def candidates(self, run: Run) -> Iterator[StopChange]:
        scenario = self._situation.scenario
        is_free = run.id in self._hops and run.train.id in scenario.district.trains and not is_kept(scenario, run)
        for call in run.stations[1:-1] if is_free and not run.train.calls_twice else ():
            station = str(call.place.id)
            if self._plan.entry(call) < scenario.start + _NOTICE_S or (run.train.id, station) in self._changed:
                continue
            if call.stop and Remedy.SKIP_STOP not in scenario.allowed.forbid and self._may_skip(run, call):
                yield SkipStop(run.train.id, station)
            elif not call.stop and Remedy.EXTRA_STOP not in scenario.allowed.forbid and self._may_call(call):
                yield ExtraStop(run.train.id, station)

    def _may_skip(self, run: Run, call: Event) -> bool:
        """Those on board must hear of it before a stop at which they can still change trains."""
        before = [stop for stop in run.stations if stop.stop and stop.index < call.index]
        can_change = bool(before) and self._plan.exit(before[-1]) >= self._situation.start + _NOTICE_S
        is_late = self._plan.entry(call) - run.planned[call.index] >= _FAR_BEHIND_S
        return can_change and is_late and call not in self._linked

    def _may_call(self, call: Event) -> bool:
        """Whether it is at a platform, at a station that someone who is held up is on their way from or to."""
        hit, time = self._hit, self._plan.entry(call)
        station = hit.stations[str(call.place.id)]
        is_wanted = ((hit.origin == station) | (hit.destination == station)) & (hit.leaves <= time + _NEXT_TRAIN_S)
        has_platform = not call.at_block_post and call.place.tracks[self._plan.track(call)].platform
        return has_platform and call.place.tracks[call.planned_track].platform and bool(is_wanted.any())

    def gain_s(self, run: Run, change: StopChange) -> float:
        working, _, trip = self._with(run, change)
        trips = [*self._trips.values()]
        if not trip or (isinstance(change, SkipStop) and not _has_later_train(working, trip, change.station, trips)):
            return 0
        lost_s = self._sample.lost_s([*(self._hops | {run.id: self._sample.hops_of(trip)}).values()])
        if ((lost_s == GIVE_UP_S) & (self._lost_s < GIVE_UP_S - _NEXT_TRAIN_S)).any():
            return 0  # Someone would miss their last connection.
        return float(((self._lost_s - lost_s) * self._sample.travellers.passengers).sum())

    def make(self, run: Run, change: StopChange) -> None:
        self._workings[run.id], self._times[run.id], trip = self._with(run, change)
        assert trip
        self._trips[run.id], self._hops[run.id] = trip, self._sample.hops_of(trip)
        self._lost_s = self._sample.lost_s(list(self._hops.values()))

    def _with(self, run: Run, change: StopChange) -> tuple[Working, list[int], Trip | None]:
        """The run with one more change. It gains or loses that time, up to where it next waits for something else."""
        working, was = self._workings[run.id], self._times[run.id]
        train, number, _ = changed_train(working.train, change, self._situation.network)
        times = list(was)
        for before, index in pairwise(range(arrival_index(number), arrival_index(working.numbers.stop))):
            old, new = (_least_s(each.calls[call_number(before)], before) for each in (working.train, train))
            call = train.calls[call_number(index)]
            is_held = was[index] > was[before] + old and index > arrival_index(number) + 2
            due = was[index] if is_held else (call.arrival, call.departure)[is_departure(index)]
            times[index] = max(due, times[before] + new)
        working = working._replace(train=train)
        return working, times, trip_of(working, times)


def _least_s(call: Call, index: int) -> int:
    """The least time from one of a call's two times to the next time."""
    return (call.min_run_s or 0) if is_departure(index) else call.min_dwell_s
