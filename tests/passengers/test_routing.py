"""The router against the yardstick, which shares no code with it, and what must hold where buses are full."""

import random
from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from oatcore import InputError, build_situation, solve
from oatcore.model.district import Call, Demand, District, Train
from oatcore.model.measures import ExtraStop, SkipStop
from oatcore.model.network import Network, Station
from oatcore.passengers.figures import PassengerFigures, passenger_figures
from oatcore.passengers.hops import ARRIVES, HERE, LEAVES, NEVER, THERE, TRIP
from oatcore.passengers.rides import routed
from oatcore.passengers.routing import revised_day
from oatcore.passengers.travellers import travellers_of
from oatcore.passengers.trips import Stop, Trip
from tests.support.passengers import by_the_yardstick
from tests.support.random_cases import TEN, random_situation

STATIONS = "ABCDEFG"


def district_of(trips, demand):
    calls = ([Call(*stop, True, "1", 0) for stop in trip.stops] for trip in trips)
    trains = {trip.id: Train(trip.id, tuple(own)) for trip, own in zip(trips, calls, strict=True)}
    return District(Network({key: Station(key, key, {}) for key in STATIONS}, ()), trains, demand=tuple(demand))


def random_demand(rng, stations):
    starts = (TEN + rng.randrange(-1800, 3600, 60) for _ in range(25))
    return tuple(
        Demand(
            *rng.sample(list(stations), 2), start, start + rng.choice([1, 300, 1000, 3600]), rng.choice([1, 35, 900])
        )
        for start in starts
    )


def random_trip(rng, name, seats=None):
    """In whole minutes, so that there are many ties. It may come to a station twice."""
    time, stops = TEN + rng.randrange(0, 7200, 60), []
    for _ in range(rng.randint(2, 3 if seats else 6)):
        station = rng.choice([station for station in STATIONS if not stops or station != stops[-1].station])
        stops.append(Stop(station, time, time := time + rng.choice([0, 0, 60, 180])))
        time += rng.choice([60, 180, 300, 900])
    return Trip(name, name, tuple(stops), seats)


def disturbed(rng, trip):
    """The trip, its two parts or nothing, perhaps late from some stop on, and without some stops."""
    since, late = rng.randrange(len(trip.stops)), rng.choice([0, 0, 60, 299, 300, 1800, 7200])
    stops = [Stop(at, *(time + late * (n >= since) for time in times)) for n, (at, *times) in enumerate(trip.stops)]
    stops = [stop for stop in stops if rng.random() < 0.9]
    parts = rng.choice([[stops], [stops], [stops], [], [stops[:2], stops[2:]]])
    return [trip._replace(id=f"{trip.id}-{n}", stops=tuple(part)) for n, part in enumerate(parts) if len(part) > 1]


def random_day(seed, seats):
    rng = random.Random(seed)
    trips = [random_trip(rng, str(number)) for number in range(20)]
    district = district_of(trips, random_demand(rng, STATIONS))
    buses = [random_trip(rng, f"Bus {number}", seats) for number in range(12)]
    return district, routed(travellers_of(district), [*(part for t in trips for part in disturbed(rng, t)), *buses])


def totals(figures):
    return pytest.approx((figures.minutes_lost, figures.late, figures.giving_up), abs=1)


def test_on_dense_networks_with_room_for_all_it_finds_what_the_yardstick_does():
    changes = giving_up = 0
    for seed in range(60):
        district, day = random_day(seed, seats=10**6)
        figures = PassengerFigures(district, day)
        assert by_the_yardstick(district, day.trips) == totals(figures), seed
        changes += day.boardings.sum() > figures.travelling
        giving_up += figures.giving_up > 0
    assert min(changes, giving_up) > 20


def test_on_plans_with_cuts_cancellations_and_changed_stops_it_finds_what_the_yardstick_does(tmp_path):
    kinds, seen = ("cancel", "starts_at", "ends_at", "cut", "late_entry", "delay", "closure"), Counter()
    for seed in range(25):
        rng, situation = random.Random(seed), random_situation(seed, tmp_path / str(seed), trains=8, kinds=kinds)
        district = situation.scenario.district
        district = replace(district, demand=random_demand(rng, district.network.stations))
        situation = build_situation(replace(situation.scenario, district=district))
        for train in district.trains.values():
            call, scenario = rng.choice(train.calls), situation.scenario
            change = (SkipStop if call.stop else ExtraStop)(train.id, call.station)
            with suppress(InputError):
                situation = build_situation(replace(scenario, measures=(*scenario.measures, change)))
        plan = solve(situation, "first-come").plan
        if figures := passenger_figures(situation, plan):
            assert by_the_yardstick(district, revised_day(situation, plan)) == totals(figures), seed
            seen.update({item.kind for item in situation.scenario.service_changes} if figures.minutes_lost else ())
    assert seen.keys() >= {"cancel", "cut", "skip_stop", "extra_stop"}


@pytest.mark.parametrize("seed", range(8))
def test_with_full_buses_everyone_ends_once_and_the_first_to_come_get_the_seats(seed):
    _, day = random_day(seed, seats=20)
    who, rows, rides, ends, left = day.travellers, day.hops.rows, day.rides, day.ends, day.left_behind
    assert np.bincount(ends.group, ends.passengers, len(who.due)) == pytest.approx(who.passengers)
    seats = np.array([trip.seats or np.inf for trip in day.trips])[rows[:, TRIP]]
    assert (day.on_board <= seats + 1e-6).all()
    assert (rides.since <= rows[rides.hop, LEAVES]).all()
    assert (rows[rides.hop, TRIP] == rows[day.alighted, TRIP]).all()
    # A group sets out from its origin, goes on from wherever it gets off, and only those who give up stay on the way.
    present, groups = np.zeros((len(who.due), len(STATIONS))), np.arange(len(who.due))
    present[groups, who.origin] = who.passengers
    np.add.at(present, (rides.group, rows[rides.hop, HERE]), -rides.passengers)
    np.add.at(present, (rides.group, rows[day.alighted, THERE]), rides.passengers)
    arrived = ends.only(ends.since < NEVER)
    assert present.min() > -1e-6
    assert present[groups, who.destination] == pytest.approx(
        np.bincount(arrived.group, arrived.passengers, len(groups))
    )
    assert set(arrived.since) <= set(rows[:, ARRIVES])
    assert len(left.hop)
    for hop in set(left.hop):
        assert day.on_board[hop] == pytest.approx(20)
        assert rides.since[rides.hop == hop].max(initial=0) <= left.since[left.hop == hop].min()


def test_a_full_bus_leaves_the_last_to_come_for_the_next():
    def trip(name, leaves, seats=None):
        return Trip(name, name, (Stop("A", leaves, leaves), Stop("B", leaves + 600, leaves + 600)), seats)

    demand = Demand("A", "B", TEN, TEN + 1, 30), Demand("A", "B", TEN + 300, TEN + 301, 40)
    district = district_of([trip("1", TEN), trip("2", TEN + 300)], demand)
    buses = [trip("Bus 1", TEN + 600, 50), trip("Bus 2", TEN + 1200, 15)]
    figures = PassengerFigures(district, routed(travellers_of(district), buses))
    assert [(bus.load, bus.left_behind) for bus in figures.bus_loads] == [(50, 20), (15, 5)]
    assert (figures.on_buses, figures.left_behind, figures.giving_up) == (65, 20, 5)
    assert figures.minutes_lost == 30 * 10 + 20 * 5 + 15 * 15 + 5 * 120
