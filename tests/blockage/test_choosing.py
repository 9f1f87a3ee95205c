"""Choosing turns and cancellations, against an exhaustive search that writes its scenarios by itself."""

import math
import random
import threading
from dataclasses import replace
from itertools import permutations, product

import pytest
from oatcore.blockage.withdrawing import measures_in, without_measures
from oatcore.blockage.writing import with_service

from oatcore import InputError, NoPlanError, build_situation, check_plan, load_scenario, read_plan, solve
from oatcore.blockage import candidates, passengers, track_works
from oatcore.blockage.forecast import Forecast
from oatcore.blockage.options import Allowed, options_of
from oatcore.cli.main import main
from oatcore.live.advancing import advance
from oatcore.model import scenario as kinds
from oatcore.model.clock import clock, parse_clock
from oatcore.model.district import Connection, ConnectionKind
from oatcore.planning.ways import find_ways, own_way, with_price_of_cancelling
from oatcore.result import Settings
from oatcore.timetable.deconflict import conflicts
from tests.support.files import load_situation, make_situation, write_case
from tests.support.paper_cases import entry, late
from tests.support.two_ways import CLOSED, TWO_WAYS
from tests.support.yardsticks import ORACLE, referee_cost

SHUT = ORACLE / "realistic/small/terminus-shut.toml"


def ways_for(situation, **allowed):
    return find_ways(situation, Allowed(**allowed), Settings(time_limit=600))


def two_ways(folder, scenario="", until="12:00", **tables):
    path = write_case(
        folder, f'start = "09:55"\nhorizon_min = 180\n{CLOSED.format(until)}{scenario}', **TWO_WAYS | tables
    )
    return build_situation(with_price_of_cancelling(load_scenario(path)))


def tiny_closure(seed, folder):
    """Three or four trains on a double track, with a stop at each of four stations. The middle section is closed."""
    rng, rows, turns = random.Random(seed), ["train,station,arrival,departure,stop,track,line_track"], []
    time, count = 36_000, rng.randint(3, 4)
    for number in range(count):
        way, track = ("ABCD", 1) if number % 2 == 0 else ("DCBA", 2)
        if number and rng.random() < 0.4:
            turns.append(f"{number - 1},{number},{way[0]},300,turnaround")
            time += 1800
        time += rng.choice([360, 600, 900])
        rows += [f"{number},{at},{clock(time + 600 * k)},,yes,{track},{track}" for k, at in enumerate(way)]
    closed = {"from_": "10:05", "until": rng.choice(["11:00", "12:00", "13:30"])} | rng.choice(
        [{}, {}, {"tracks": [1]}]
    )
    weights = f"[weights]\nstranded = 1\nby_load = true\ncancelled_leg = {rng.choice([900, 3600])}\n"
    closure = entry("disturbance", kind="closure", line=["B", "C"], **closed)
    return make_situation(
        folder,
        f'start = "09:55"\nhorizon_min = 300\n{weights}{closure}',
        stations="id,tracks\n" + "\n".join(f"{at},{rng.choice([2, 3])}" for at in "ABCD"),
        lines="from,to,tracks\nA,B,2\nB,C,2\nC,D,2",
        timetable="\n".join(rows),
        trains="train,category,passengers\n" + "\n".join(f"{n},local,{rng.choice([50, 200])}" for n in range(count)),
        connections="\n".join(["from_train,to_train,station,min_s,kind", *turns]),
    )


def least_by_trying_all(situation):
    scenario, least = situation.scenario, math.inf
    (closure,) = scenario.disturbances
    choices = []
    for train in scenario.district.trains.values():
        stations = [call.station for call in train.calls]
        near, far = sorted(closure.place, key=stations.index)
        ends, starts = kinds.EndsAt(train.id, near), kinds.StartsAt(train.id, far)
        own = [[], [kinds.Cancel(train.id)], *[[ends]] * (near != stations[0]), *[[starts]] * (far != stations[-1])]
        there = train.calls[stations.index(near)].departure
        if len(own) == 4 and closure.from_ < there + 600 and there < closure.until:
            copy = kinds.ExtraTrain(f"{train.id}B", train.id, train.calls[0].arrival)
            own.append([ends, copy, replace(starts, train=copy.train)])
        choices.append(own)
    for chosen in product(*choices):
        cuts = [item for items in chosen for item in items]
        copies = {item.like for item in cuts if isinstance(item, kinds.ExtraTrain)}
        moved = [
            replace(c, from_train=f"{c.from_train}B") for c in scenario.district.connections if c.from_train in copies
        ]
        cut = replace(scenario, disturbances=(closure, *cuts), connections=tuple(moved))
        bare = build_situation(cut)
        busy = {link.arrival for link in bare.links}
        free = [run.events[-1] for run in bare.runs.values() if run.events[-1] not in busy]
        for givers in permutations(free, len(bare.without_set)):
            pairs = [(end, bare.runs[train].events[0]) for end, train in zip(givers, bare.without_set, strict=True)]
            if all(end.place is start.place and end.train != start.train for end, start in pairs):
                turn_s = 300 if scenario.district.connections else 360
                turns = (Connection(a.train, b.train, a.place.id, turn_s, ConnectionKind.LAYOVER) for a, b in pairs)
                try:
                    least = min(
                        least, solve(build_situation(replace(cut, connections=(*moved, *turns))), effort=0.3).cost
                    )
                except (InputError, NoPlanError):
                    continue
    return least


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_a_tiny_closure_gets_the_best_of_all_ways(seed, tmp_path):
    situation = tiny_closure(seed, tmp_path)
    best = ways_for(situation)[0]
    assert (best.result.cost, best.situation.without_set) == (pytest.approx(least_by_trying_all(situation)), ())


@pytest.mark.slow
def test_so_does_the_shut_terminus():
    assert ways_for(situation := load_situation(SHUT))[0].result.cost == least_by_trying_all(situation) == 40_485


def test_the_forecast_alone_finds_it_too_where_the_ways_are_too_many_to_list(monkeypatch):
    monkeypatch.setattr(candidates, "_MOST_LISTED", 0)
    assert ways_for(load_situation(SHUT))[0].result.cost == 40_485


def test_the_command_writes_the_measures_and_their_orders_for_the_referee(tmp_path, capsys):
    path, out = write_case(tmp_path, f'start = "09:55"\n{CLOSED.format("12:00")}', **TWO_WAYS), tmp_path / "out"
    assert main(["solve", str(path), "--measures", "--out", str(out)]) == 0
    said, situation = capsys.readouterr().out, load_situation(out / "scenario.toml")
    cost = referee_cost(situation, read_plan(situation, out / "plan.csv"), tmp_path)
    assert (situation.weights.cancelled_leg, situation.without_set) == (3600, ())
    assert f"Cost {cost:g}, no plan costs less than 0." in said
    header, *orders = (out / "orders.csv").read_text(encoding="utf-8").splitlines()
    assert header == "time,train,station,kind,role,text,reason"
    assert {"turn", "end", "start"} <= {order.split(",")[3] for order in orders}
    for options in (["--keep", "local"], ["--measures", "--keep", "lokal"], ["--measures", "--prove"]):
        assert main(["solve", str(path), *options]) == 2


def test_the_planner_can_keep_trains_whole_name_the_stations_and_lend_a_spare():
    situation = load_situation(SHUT)
    assert [way.title for way in ways_for(situation, kept=("local",))] == ["Queue everything"]
    assert all("1" not in dict(way.service.changed) for way in ways_for(situation, kept=("1",)))
    assert all("Centrum" not in way.title for way in ways_for(situation, turn_at=("B",)))
    spared = ways_for(situation, spares=(("T", "local"),))[0]
    assert (spared.result.cost < 40_485, len(spared.situation.without_set)) == (True, 1)


def test_freight_waits_unless_it_may_be_cancelled(tmp_path):
    situation = two_ways(tmp_path, timetable=TWO_WAYS["timetable"].replace("yes", "no"), until="14:00")
    assert ways_for(situation)[0].title == "Queue everything"
    assert ways_for(situation, cancels_freight=True)[0].title == "Cancel some trains, and queue the rest"


def test_the_second_part_of_a_cut_train_keeps_its_delays_slow_running_and_weight(tmp_path):
    plain = two_ways(tmp_path / "plain")
    last, first = (plain.runs["X"].events[index].place.id for index in (-2, 0))
    news = entry("disturbance", kind="delay", train="X", line=list(last), minutes=4)
    news += entry("disturbance", kind="slow_train", train="X", station=first, percent=10) + "[weights.train]\nX = 2"
    situation = two_ways(tmp_path / "news", news)
    far = ways_for(situation)[0].situation.runs["XB"]
    assert (far.weight, far.lines[-1].least_s) == (2, situation.runs["X"].lines[-1].least_s)
    assert far.lines[-1].least_s != plain.runs["X"].lines[-1].least_s


def test_a_train_whose_legs_were_due_in_the_past_is_not_cancelled_for_nothing(tmp_path):
    text = f'start = "11:30"\n[weights]\ncancelled_leg = 1\n{late("X", 120)}'
    assert [way.title for way in ways_for(make_situation(tmp_path, text, **TWO_WAYS))] == ["Queue everything"]


def test_a_way_of_the_planners_own_drops_what_no_set_can_run():
    situation = load_situation(SHUT)
    way = own_way(situation, Allowed(), {"1": ()}, 600, threading.Event())
    assert (dict(way.service.changed), check_plan(way.situation, way.result.plan)) == ({"1": (), "2": ()}, [])


def test_measures_are_withdrawn_until_something_has_come_of_them(tmp_path):
    situation = two_ways(tmp_path, "[weights.train]\nX = 2")
    way = ways_for(situation)[0]
    measures = set(measures_in(way.situation.scenario))
    assert without_measures(way.situation.scenario, measures) == situation.scenario
    early, late = (advance(way.situation, way.result.plan, parse_clock(to))[0].scenario for to in ("10:02", "10:45"))
    assert (measures_in(without_measures(early, measures)), without_measures(late, measures)) == ({}, late)


def test_passengers_buses_and_sets_are_counted():
    situation = load_situation(SHUT)
    way = own_way(situation, Allowed(), {"1": ()}, 600, threading.Event())
    assert passengers.rides_cut(way.situation) == 400
    assert passengers.buses(way.situation).to_numpy().tolist() == [
        ["Alby → Terminus", 36_000, 1, 200, 4],
        ["Terminus → Alby", 36_000, 1, 200, 4],
    ]
    assert passengers.sets_out_of_place(way.situation).empty
    alone = build_situation(replace(situation.scenario, disturbances=(kinds.Cancel("5"), kinds.LateEntry("6", 3))))
    assert passengers.sets_out_of_place(alone).to_numpy().tolist() == [["Alby", "local", 1], ["Terminus", "local", -1]]
    assert passengers.passenger_minutes(alone, solve(alone).plan) == 200 * 3


def test_track_works_have_a_capacity_and_a_timetable_without_conflicts():
    situation = load_situation(SHUT)
    (closure,) = situation.scenario.disturbances
    one_track = build_situation(replace(situation.scenario, disturbances=(replace(closure, tracks=("1",)),)))
    assert track_works.capacity(one_track)[["tracks", "planned", "possible"]].to_numpy().tolist() == [
        [1, 4, 6],
        [1, 1, 2],
    ]
    way = ways_for(situation)[0]
    district = track_works.works_timetable(way.situation, way.result.plan)
    assert track_works.by_operator(way.situation, way.result.plan)["cut_short"].sum() == 4
    assert (conflicts(district), sum(len(train.calls) for train in district.trains.values())) == ([], 6 * 4 - 4)
    during = build_situation(replace(situation.scenario, district=district))
    assert solve(during).cost == 0


def test_a_set_that_stands_in_for_a_turned_trains_is_withdrawn_with_that_turn():
    situation = build_situation(load_scenario("realistic-line-blocked"))
    options = options_of(situation, Allowed())
    service = candidates.best_forecast(Forecast(situation, Allowed(), options), options, 1, lambda: False, effort=0.3)
    changed, scenario = dict(service.changed), with_service(situation, service, 360)
    assert any(giver.train not in changed and taker.train not in changed for giver, taker in service.handovers)
    assert build_situation(scenario).without_set == ()
    assert without_measures(scenario, set(measures_in(scenario))) == situation.scenario
