"""A day's service as passengers see it: as it is timetabled, and as a plan revises it."""

from collections.abc import Iterator
from typing import NamedTuple

from oatcore.model.district import District
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation, Working, arrival_index


class Stop(NamedTuple):
    station: str
    arrival: int
    departure: int


class Trip(NamedTuple):
    """A train, one part of a train that is cut, or one journey of a bus. Only a bus has `seats`."""

    id: str
    number: str  # The train's number, or the bus's name.
    stops: tuple[Stop, ...]
    seats: int | None = None


def timetabled_trips(district: District) -> list[Trip]:
    workings = (Working(key, train, key, range(len(train.calls))) for key, train in district.trains.items())
    return [trip for working in workings if (trip := trip_of(working, _planned_times(working)))]


def revised_trips(situation: Situation, plan: Plan) -> list[Trip]:
    """The whole day's passenger trains under a plan. Beyond the horizon, a late train makes up what time it can."""
    trips = (trip_of(working, revised_times(situation, plan, working)) for working in situation.workings)
    return [trip for trip in trips if trip]


def trip_of(working: Working, times: list[int]) -> Trip | None:
    """The working's stops, given its times at each call of its train. None if it takes nobody anywhere."""
    calls = working.train.calls
    stops = (Stop(calls[n].station, *times[arrival_index(n) : arrival_index(n + 1)]) for n in stops_of(working))
    return trip if len((trip := Trip(working.id, working.train.id, tuple(stops))).stops) > 1 else None


def stops_of(working: Working) -> Iterator[int]:
    """The numbers of the calls at which passengers get on or off. So they do where a train is cut short."""
    calls, numbers = working.train.calls, working.numbers
    ends = {numbers[0], numbers[-1]} - {0, len(calls) - 1} if working.train.carries_passengers else ()
    return (number for number in numbers if calls[number].stop or number in ends)


def revised_times(situation: Situation, plan: Plan, working: Working) -> list[int]:
    """The arrival and departure at each call of the working's train, of which only its own calls mean anything."""
    times, calls = _planned_times(working), working.train.calls
    if not (run := situation.runs.get(working.id)):
        return times
    own = plan.times[run.id]
    times[: run.first + len(own)] = [*(min(time, own[0]) for time in times[: run.first]), *own]
    for number in range((run.first + len(own)) // 2, working.numbers.stop):
        index = arrival_index(number)
        times[index] = max(times[index], times[index - 1] + (calls[number - 1].min_run_s or 0))
        times[index + 1] = max(times[index + 1], times[index] + calls[number].min_dwell_s)
    return times


def _planned_times(working: Working) -> list[int]:
    return [time for call in working.train.calls for time in (call.arrival, call.departure)]
