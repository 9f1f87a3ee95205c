"""The yardstick's figures for a plan, and the counts that a district's demand would give."""

from collections import defaultdict

from oatcore.model.clock import clock
from oatcore.model.district import Count
from oatcore.passengers.hops import ARRIVES, HERE, LEAVES, THERE, TRIP
from oatcore.passengers.routing import routed_by_timetable
from oatcore.passengers.trips import timetabled_trips
from tests.oracle.ride import ride


def by_the_yardstick(district, revised):
    """The minutes lost, those who lose 5 min or more, and those who give up, with the `revised` trips."""
    demand = [
        {"from": origin, "to": destination, "start": clock(start), "end": clock(end), "passengers": passengers}
        for origin, destination, start, end, passengers, _ in district.demand
    ]
    found = ride([trip.stops for trip in timetabled_trips(district)], [trip.stops for trip in revised], demand)
    return tuple(found.get(key, 0) for key in ("minutes", "late", "gave_up"))


def counts_of(district, *, by_train=False, direction=lambda _: "", period_s=None):
    """What counters would find on the timetable's trains. `direction` gives a word for a train."""
    day, stations = routed_by_timetable(district), list(district.network.stations)
    found, rows = defaultdict(lambda: [0, 0]), day.hops.rows.tolist()
    for first, last, passengers in zip(day.rides.hop, day.alighted, day.rides.passengers.tolist(), strict=True):
        train = district.trains[day.trips[rows[first][TRIP]].id]
        ends = (rows[first][HERE], rows[first][LEAVES]), (rows[last][THERE], rows[last][ARRIVES])
        for column, (station, time) in enumerate(ends):
            period = (start := time // period_s * period_s, start + period_s) if period_s else ()
            found[stations[station], train.id if by_train else "", direction(train), *period][column] += passengers
    return tuple(Count(station, round(on), round(off), *rest) for (station, *rest), (on, off) in found.items())
