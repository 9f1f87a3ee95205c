"""Planned works: what the open track takes, and a timetable for them that can be published."""

from dataclasses import replace

import pytest

from oatcore import (
    Case,
    Scenario,
    advance,
    build_situation,
    check_plan,
    make_district,
    make_scenario,
    plan_cost,
    reschedule,
    solve,
)
from oatcore.blockage import track_works
from oatcore.blockage.retiming import as_works_timetable, without_retiming
from oatcore.formats.files.text import Upload
from oatcore.formats.realtime.reading import read_snapshot, reports_of
from oatcore.model.clock import clock, parse_clock
from oatcore.model.district import Demand
from oatcore.model.scenario import Closure
from oatcore.orders.listing import instructions_of
from oatcore.timetable.deconflict import conflicts
from tests.support.loop_line import DIVERT, loop_line, planned
from tests.support.random_cases import random_situation
from tests.support.realtime import late, message, update
from tests.support.yardsticks import refereed

HOURS = 10, 11, 12


def hourly(leaving=(0, 0, 0)):
    """Each hour, U runs A to E at 10 min a section. D comes the other way, on C-D until :24 plus `leaving`."""
    calls = []
    for hour, later in zip(HOURS, leaving, strict=True):
        for train, way, track, first in ((f"U{hour}", "ABCDE", 1, 0), (f"D{hour}", "DC", 2, 14 + later)):
            for number, station in enumerate(way):
                time = clock(hour * 3600 + (first + 10 * number) * 60)
                calls.append({"train": train, "station": station, "arrival": time, "stop": "yes", "track": track})
                calls[-1] |= {"line_track": track if station != way[-1] else None}
    return make_district(
        stations=[{"id": station, "name": f"{station}by", "tracks": 2} for station in "ABCDE"],
        lines=[{"from": one, "to": other, "tracks": 2} for one, other in zip("ABCD", "BCDE", strict=True)],
        timetable=calls,
        trains=[{"train": f"D{hour}", "weight": 9} for hour in HOURS],
    )


def works(district, start="06:00", **keys):
    closure = {"kind": "closure", "line": ["C", "D"], "tracks": [1], "from": "09:00", "until": "13:30"}
    keys = {"restarts": False, "choose_measures": False, **keys}
    return make_scenario(district, start=start, disturbances=[closure], **keys)


def minutes_late(case, train):
    """On leaving each station."""
    times = zip(case.result.plan.times[train], case.situation.runs[train].planned, strict=True)
    return [(time - due) / 60 for time, due in times][1::2]


def test_trains_leave_later_instead_of_waiting_on_the_way_and_the_cost_is_the_referees(tmp_path):
    case, cheapest = reschedule(works(hourly())), reschedule(without_retiming(works(hourly())))
    assert [minutes_late(cheapest, f"U{hour}") for hour in HOURS] == [[0, 0, 4, 4, 4]] * 3
    assert [minutes_late(case, f"U{hour}") for hour in HOURS] == [[4] * 5] * 3
    assert check_plan(case.situation, case.result.plan) == []
    assert case.result.cost == cheapest.result.cost + 3 * 2 * 0.25 * 240 == plan_cost(case.situation, case.result.plan)
    assert (refereed(case, tmp_path), case.result.trace[-1][1]) == (case.result.cost,) * 2
    assert case.result.status == "feasible"
    assert reschedule(case.scenario, adopted=case).result.plan == case.result.plan


def test_the_retimed_trains_are_one_notice_and_keep_their_times_on_the_day_once_it_is_given():
    case = reschedule(works(hourly()))
    (notice,) = (order for order in instructions_of(case.situation, case.result.plan) if order.kind != "track")
    assert (clock(notice.time), notice.text) == (
        "06:00",
        "Notice: run 3 trains to the works timetable. "
        "Leaving Aby 4 min later: 3 trains, from U10 at 10:04 to U12 at 12:04",
    )
    told = reschedule(replace(case.scenario, overrides=notice.binds), adopted=case)
    later = advance(told, "09:50")
    assert minutes_late(reschedule(later.scenario, adopted=later), "U11") == [4] * 5


@pytest.mark.parametrize(
    "keys", [{"start": "08:01"}, {"disturbances": [{"kind": "late_entry", "train": "D12", "minutes": 0}]}]
)
def test_an_incident_is_not_retimed(keys):
    assert minutes_late(reschedule(make_scenario(works(hourly()), **keys)), "U10") == [0, 0, 4, 4, 4]


@pytest.mark.parametrize(("to", "leaves_late"), [("B", 0), ("E", 9)])
def test_a_train_waits_on_the_way_if_most_of_its_passengers_get_off_before_that(to, leaves_late):
    demand = (Demand("A", to, parse_clock("09:30"), parse_clock("12:00"), 300),)
    scenario = works(replace(hourly((5, 5, 5)), demand=demand), weights={"by_demand": False})
    assert minutes_late(reschedule(scenario), "U11") == [leaves_late, leaves_late, 9, 9, 9]


@pytest.mark.parametrize(("leaving", "leaves_late"), [((0, 2, 1), [6, 6, 6]), ((0, 5, 1), [5, 9, 5])])
def test_a_service_keeps_the_same_minutes_each_hour_where_that_costs_little(leaving, leaves_late):
    case = reschedule(works(hourly(leaving)))
    assert [minutes_late(case, f"U{hour}") for hour in HOURS] == [[minutes] * 5 for minutes in leaves_late]


def test_retiming_is_given_up_if_passengers_would_miss_a_change_by_it():
    district = hourly()
    feeder = district.trains["D10"].calls
    onward = (
        replace(call, station=at, arrival=time, departure=time)
        for call, at, time in zip(feeder, "BF", (36_780, 37_380), strict=True)
    )
    network = replace(
        district.network,
        stations={**district.network.stations, "F": replace(district.network.stations["A"], id="F", name="Fby")},
        lines=(*district.network.lines, replace(district.network.lines[0], id=("B", "F"), name="Bby – Fby")),
    )
    trains = {**district.trains, "X": replace(district.trains["D10"], id="X", calls=tuple(onward))}
    demand = (Demand("A", "F", parse_clock("09:30"), parse_clock("10:00"), 300),)
    scenario = works(replace(district, network=network, trains=trains, demand=demand), weights={"by_demand": False})
    assert minutes_late(reschedule(scenario), "U10") == [0, 0, 4, 4, 4]


def test_every_hour_of_a_closed_stretch_is_counted_whatever_the_horizon_and_the_measures():
    closure = {"kind": "closure", "between": ["B", "D"], "tracks": [1], "from": "10:00", "until": "12:30"}
    cancel = {"kind": "cancel", "train": "U10"}
    scenario = make_scenario(hourly(), start="09:00", horizon_min=130, disturbances=[closure], measures=[cancel])
    rows = track_works.capacity(build_situation(scenario)).itertuples(index=False)
    assert [(line, clock(since), clock(until), *rest) for line, since, until, *rest in rows] == [
        ("Bby – Dby", "10:00", "11:00", 1, 2, 6),
        ("Bby – Dby", "11:00", "12:00", 1, 2, 6),
        ("Bby – Dby", "12:00", "12:30", 1, 2, 3),
    ]


def test_a_works_timetable_has_the_new_calls_and_is_followed_by_the_ids_and_times_that_were_published():
    case = planned(loop_line(), DIVERT, {"kind": "cut", "train": "2", "between": ["D", "B"]})
    district = track_works.works_timetable(case.situation, case.result.plan)
    assert [(call.station, call.stop) for call in district.trains["1"].calls[2:4]] == [("E", True), ("G", False)]
    assert conflicts(district) == []
    assert track_works.by_operator(case.situation, case.result.plan).to_numpy().tolist() == [["Valley", 1, 1, 1, 0]]
    told = message("10:20", update("t1", late(4, 1)), update("t2 (2)", late(5, 2)), day="2024-03-04")
    reports = reports_of(district, read_snapshot(Upload("message", told))).trains
    assert {train: clock(min(report.times.values())) for train, report in reports.items()} == {
        "1": "10:35",
        "2 from Bby": "10:44",
    }


@pytest.mark.parametrize("seed", range(8))
def test_random_works_are_retimed_to_a_plan_that_the_referee_accepts_at_its_cost(seed, tmp_path):
    district = random_situation(seed, tmp_path, trains=10, kinds=("delay",)).scenario.district
    first = min(train.calls[0].arrival for train in district.trains.values())
    closures = [Closure(line.id, first, first + 2400, ("1",)) for line in district.network.lines[1:3]]
    situation = build_situation(Scenario("Works", district, first - 3600, 600, disturbances=tuple(closures)))
    cheapest = solve(situation, effort=0.01)
    case = Case(situation, as_works_timetable(situation, cheapest))
    assert refereed(case, tmp_path) == pytest.approx(case.result.cost)
