"""Choosing turns and cancellations, against an exhaustive search that writes its scenarios by itself."""

import math
import random
from dataclasses import replace
from itertools import permutations, product

import pytest

from oatcore import InputError, NoPlanError, advance, build_situation, load_scenario, make_scenario, reschedule, solve
from oatcore.analysis.figures import figures_of
from oatcore.blockage import candidates, track_works
from oatcore.blockage.decisions import without_measures
from oatcore.blockage.forecast import Forecast
from oatcore.blockage.measures import with_service
from oatcore.blockage.options import options_of
from oatcore.blockage.sets import sets_out_of_place
from oatcore.formats.actual_times import read_sightings
from oatcore.formats.files.text import Upload
from oatcore.formats.plan_file import plan_csv
from oatcore.live.positions import Timetable
from oatcore.live.sightings import with_reports
from oatcore.model import scenario as kinds
from oatcore.model.clock import clock, parse_clock
from oatcore.model.district import Connection, ConnectionKind
from oatcore.orders.listing import instructions_of
from oatcore.timetable.deconflict import conflicts
from tests.support.files import load_situation, make_situation
from tests.support.paper_cases import entry, late
from tests.support.two_ways import CLOSED, TWO_WAYS
from tests.support.yardsticks import ORACLE, refereed

SHUT = ORACLE / "realistic/small/terminus-shut.toml"


def ways_for(situation, **allowed):
    case = reschedule(make_scenario(situation.scenario, allowed=allowed), measures=True, time_limit=600)
    return [case, *case.other_ways]


def two_ways(folder, scenario="", until="12:00", **tables):
    return make_situation(folder, f'format = 2\nstart = "09:55"\n{CLOSED.format(until)}{scenario}', **TWO_WAYS | tables)


def turned(folder, **keys):
    """X and Y swap sets across the closure."""
    return reschedule(two_ways(folder, **keys).scenario, time_limit=600)


def orders_of(case):
    return [(order.train, order.kind) for order in instructions_of(case.situation, case.result.plan)]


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


def test_a_blockage_gets_its_turns_unasked_and_the_referee_agrees(tmp_path):
    case = turned(tmp_path)
    assert (case.way, case.other_ways[-1].way) == ("Turn at Berga and Dala", "Queue everything")
    assert {kinds.Cut("X", ("B", "C")), kinds.Cut("Y", ("C", "B"))} <= set(case.scenario.measures)
    assert (case.scenario.disturbances, case.situation.without_set) == (case.other_ways[-1].scenario.disturbances, ())
    assert refereed(case, tmp_path / "out") == case.result.cost < case.other_ways[-1].result.cost


def test_without_measures_every_train_runs_and_those_that_oat_chose_are_withdrawn(tmp_path):
    case = reschedule(turned(tmp_path).scenario, measures=False)
    assert (case.scenario.measures, case.other_ways, case.scenario.choose_measures) == ((), (), False)


def test_measures_that_the_planner_wrote_stand_unless_they_are_left_to_oat(tmp_path):
    scenario = two_ways(tmp_path, entry("measure", kind="cancel", train="Z")).scenario
    assert reschedule(scenario).scenario.measures == (kinds.Cancel("Z"),)
    assert kinds.Cancel("Z") not in reschedule(scenario, measures=True).scenario.measures


def test_nothing_is_cancelled_unasked_while_that_is_free(tmp_path):
    assert turned(tmp_path, scenario="[weights]\ncancelled_leg = 0").scenario.measures == ()


def test_a_cut_train_is_one_train(tmp_path):
    case = turned(tmp_path, trains="train,category,passengers\nX,local,100\nY,local,10\nZ,local,1")
    situation, plan = case.situation, case.result.plan
    figures = figures_of(situation, plan)
    assert (figures.trains, figures.cut_short, figures.cancelled) == (3, 2, 0)
    assert [row[:3] for row in plan_csv(situation, plan).splitlines() if row[0] == "X"] == ["X,A", "X,B", "X,C", "X,D"]


def test_orders_that_have_been_carried_out_are_not_given_again(tmp_path):
    case = turned(tmp_path)
    assert sorted(orders_of(case)) == [("X", "turn"), ("Y", "turn")]
    assert orders_of(advance(case, "10:30")) == []


def test_a_report_from_beyond_a_cut_is_of_the_part_that_runs_there(tmp_path):
    step = advance(turned(tmp_path), "10:30")
    told = read_sightings(Timetable(step.scenario), Upload("pasted", b"X,Dala,departure,10:29"))
    case = reschedule(with_reports(step.scenario, told), adopted=step)
    assert case.result.plan.times["X from Dala"][1:3] == (parse_clock("10:29"), parse_clock("10:39"))
    assert case.result.plan.times["X"] == step.result.plan.times["X"]


def test_adopted_measures_stay_through_an_incident_and_go_when_the_line_opens_early(tmp_path):
    step = advance(turned(tmp_path), "10:02")
    assert reschedule(step.scenario, adopted=step).scenario.measures == step.scenario.measures
    assert reschedule(replace(step.scenario, disturbances=()), adopted=step).scenario.measures == ()


def test_the_planner_can_keep_trains_whole_name_the_stations_and_lend_a_spare():
    situation = load_situation(SHUT)
    assert [way.way for way in ways_for(situation, keep=["local"])] == ["Queue everything"]
    assert all(lost.train.id != "1" for way in ways_for(situation, keep=["1"]) for lost in way.situation.cancellations)
    assert all("Centrum" not in way.way for way in ways_for(situation, turn_at=("B",)))
    spared = ways_for(situation, spares=(("T", "local"),), forbid=["return_set"])[0]
    assert (spared.result.cost < 40_485, len(spared.situation.without_set)) == (True, 1)


def test_freight_waits_unless_it_may_be_cancelled(tmp_path):
    situation = two_ways(tmp_path, timetable=TWO_WAYS["timetable"].replace("yes", "no"), until="14:00")
    assert ways_for(situation)[0].way == "Queue everything"
    assert ways_for(situation, cancel_freight=True)[0].way == "Cancel some trains, and queue the rest"


def test_the_second_part_of_a_cut_train_keeps_its_delays_slow_running_and_weight(tmp_path):
    plain = two_ways(tmp_path / "plain")
    last, first = (plain.runs["X"].events[index].place.id for index in (-2, 0))
    news = entry("disturbance", kind="delay", train="X", line=list(last), minutes=4)
    news += entry("disturbance", kind="slow_train", train="X", station=first, percent=10) + "[weights.train]\nX = 2"
    situation = two_ways(tmp_path / "news", news)
    far = ways_for(situation)[0].situation.runs["X from Dala"]
    assert (far.weight, far.lines[-1].least_s) == (2, situation.runs["X"].lines[-1].least_s)
    assert far.lines[-1].least_s != plain.runs["X"].lines[-1].least_s


def test_a_train_whose_legs_were_due_in_the_past_is_not_cancelled_for_nothing(tmp_path):
    text = f'start = "11:30"\n[weights]\ncancelled_leg = 1\n{late("X", 120)}'
    assert [way.way for way in ways_for(make_situation(tmp_path, text, **TWO_WAYS))] == ["Queue everything"]


def test_measures_are_withdrawn_until_something_has_come_of_them(tmp_path):
    case = turned(tmp_path)
    early, late = (advance(case, to).situation for to in ("10:02", "10:45"))
    assert without_measures(case.situation).scenario == replace(case.scenario, measures=())
    assert (without_measures(early).scenario.measures, without_measures(late)) == ((), late)


def test_sets_out_of_place_are_counted():
    situation = load_situation(SHUT)
    pair = build_situation(replace(situation.scenario, measures=(kinds.Cancel("1"), kinds.Cancel("2"))))
    assert sets_out_of_place(pair) == []
    alone = build_situation(replace(situation.scenario, disturbances=(kinds.Cancel("5"), kinds.LateEntry("6", 3))))
    assert sets_out_of_place(alone) == [("Alby", "local", 1), ("Terminus", "local", -1)]


def test_track_works_have_a_capacity_and_a_timetable_without_conflicts():
    situation = load_situation(SHUT)
    (closure,) = situation.scenario.disturbances
    one_track = build_situation(replace(situation.scenario, disturbances=(replace(closure, tracks=("1",)),)))
    assert track_works.capacity(one_track)[["tracks", "planned", "possible"]].to_numpy().tolist() == [
        [1, 5, 6],
        [1, 1, 2],
    ]
    way = ways_for(situation)[0]
    district = track_works.works_timetable(way.situation, way.result.plan)
    assert track_works.by_operator(way.situation, way.result.plan)["cut_short"].sum() == 4
    assert (conflicts(district), sum(len(train.calls) for train in district.trains.values())) == ([], 6 * 4 - 4)
    during = build_situation(replace(situation.scenario, district=district))
    assert solve(during).cost == 0


def test_a_set_that_stands_in_for_a_turned_trains_is_withdrawn_with_that_turn():
    situation = build_situation(replace(load_scenario("line-blocked"), horizon_min=240))
    options = options_of(situation)
    service = candidates.best_forecast(Forecast(situation, options), options, 1, lambda: False)
    changed, scenario = dict(service.changed), with_service(situation, service)
    assert any(giver.train not in changed and taker.train not in changed for giver, taker in service.handovers)
    assert build_situation(scenario).without_set == ()
    assert without_measures(build_situation(scenario)).scenario == situation.scenario


def test_a_works_timetable_keeps_every_train_off_the_closed_track_or_is_refused(tmp_path):
    works = entry("disturbance", kind="closure", line=["C", "D"], tracks=[2], from_="04:00", until="12:00")
    scenario = make_situation(tmp_path, f'format = 2\nstart = "03:00"\n{works}', **TWO_WAYS).scenario
    case = reschedule(scenario)
    district = track_works.works_timetable(case.situation, case.result.plan)
    assert [district.trains[train].calls[0].line_track for train in "YZ"] == ["1", "1"]
    short = reschedule(make_scenario(scenario, horizon_min=90))
    with pytest.raises(InputError, match="holds only until 10:05"):
        track_works.works_timetable(short.situation, short.result.plan)


def test_the_clock_changes_neither_the_sets_out_of_place_nor_the_warnings_of_a_way(tmp_path):
    case = reschedule(two_ways(tmp_path, entry("measure", kind="cancel", train="Y"), until="10:00").scenario)
    for later in (advance(case, to).situation for to in ("10:20", "10:50")):
        assert sets_out_of_place(later) == sets_out_of_place(case.situation)
        assert later.notes == ()
