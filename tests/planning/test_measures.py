"""The measures besides turning and cancelling, and ways that are ranked by their passengers."""

import random
from dataclasses import replace
from functools import cache

import pytest

from oatcore import (
    InputError,
    NoPlanError,
    advance,
    build_situation,
    load_scenario,
    make_scenario,
    order_table,
    reschedule,
    solve,
)
from oatcore.blockage.decisions import decisions_of, without_decisions, without_measures
from oatcore.blockage.options import options_of
from oatcore.blockage.patterns import parts_like
from oatcore.blockage.savings import savings_of
from oatcore.blockage.sets import sets_out_of_place
from oatcore.blockage.stops import leaves_nobody_behind, stops_to_change
from oatcore.formats.scenario_writer import scenario_files
from oatcore.model import scenario as kinds
from oatcore.model.clock import clock, parse_clock
from oatcore.model.measures import DivertedCall, Remedy
from oatcore.model.wording import describe
from oatcore.passengers.hops import CHANGE_S
from oatcore.passengers.routing import revised_day
from oatcore.passengers.weights import weighed
from tests.support.files import make_situation
from tests.support.paper_cases import entry
from tests.support.random_cases import CHANGED_CALLS, random_situation
from tests.support.two_ways import CLOSED, TWO_WAYS
from tests.support.yardsticks import referee_cost, refereed

LAKE = load_scenario("round-the-lake")


def planned(scenario=LAKE, **keys):
    return reschedule(make_scenario(scenario, **keys), time_limit=600)


@cache
def round_the_lake():
    return planned()


def remedies(case):
    return {decision.remedy for decision in decisions_of(case.situation)}


def reread(scenario, folder):
    for name, text in scenario_files(scenario, "lakeside").items():
        (folder / name).write_text(text, encoding="utf-8")
    return load_scenario(folder / "scenario.toml")


def test_given_stops_and_closed_stretches_cost_what_the_referee_says(tmp_path):
    used = set()
    for seed in range(30):
        situation = random_situation(seed, tmp_path / str(seed), stations=8, trains=8, kinds=CHANGED_CALLS)
        try:
            result = solve(situation, time_limit=600, effort=0.02)
        except NoPlanError:
            continue
        assert referee_cost(situation, result.plan, tmp_path) == pytest.approx(result.cost), seed
        used |= {(item.kind, getattr(item, "is_stretch", False)) for item in situation.scenario.disturbances}
    assert used >= {("skip_stop", False), ("extra_stop", False), ("closure", True)}


def random_closure(seed):
    rng, main = random.Random(seed), ["We", "Mi", "No", "Pi", "Ha", "Cr", "Ea"]
    first, start = rng.randrange(len(main) - 1), parse_clock("06:10") + rng.randrange(0, 9000, 60)
    closure = {"kind": "closure", "between": [main[first], main[min(first + rng.randint(1, 2), len(main) - 1)]]}
    closure |= {"from": clock(start + 300), "until": clock(start + rng.choice([2400, 4500, 7200]))}
    closure |= rng.choice([{}, {}, {"tracks": [1]}])
    allowed = {"buses": rng.choice([0, 3]), "forbid": rng.sample(["turn", "divert", "cancel"], rng.randint(0, 1))}
    return make_scenario(LAKE, start=clock(start), disturbance=[closure], allowed=allowed)


@pytest.mark.slow
def test_the_referee_accepts_every_kind_of_measure_that_oat_chooses_at_each_step(tmp_path):
    used = set()
    for seed in range(10):
        case = reschedule(scenario := random_closure(seed), time_limit=600, effort=0.1)
        used |= remedies(case)
        assert remedies(case).isdisjoint(scenario.allowed.forbid), seed
        assert all(case.harm < way.harm for way in case.other_ways if not way.scenario.measures), seed
        for step in range(3):
            assert refereed(case, tmp_path / f"{seed}-{step}") == pytest.approx(case.result.cost), (seed, step)
            assert case.situation.without_set == (), (seed, step)
            case = advance(case, case.situation.start + 1100)
            case = reschedule(case.scenario, adopted=case, measures=step == 0 or None, time_limit=600, effort=0.1)
    assert used >= {Remedy.TURN, Remedy.DIVERT, Remedy.BUS, Remedy.EXTRA_STOP}


def test_trains_go_round_by_another_line_and_the_file_says_how(tmp_path):
    case = round_the_lake()
    assert remedies(case) >= {Remedy.DIVERT, Remedy.TURN, Remedy.BUS}
    assert " ".join(call.place.id for call in case.situation.runs["13"].stations) == "We Mi Re So Cr Ea"
    assert refereed(case, tmp_path / "out") == pytest.approx(case.result.cost)
    assert reread(case.scenario, tmp_path) == case.scenario


def test_each_decision_pays():
    case = round_the_lake()
    for decision in decisions_of(case.situation):
        without = reschedule(without_decisions(case.situation, [decision]).scenario.settled(), time_limit=600)
        assert without.harm > case.harm, decision.text
    assert min(savings_of(case.situation, case.result.plan).values()) > 0


@pytest.mark.parametrize("remedy", [Remedy.DIVERT, Remedy.TURN, Remedy.BUS])
def test_a_kind_of_measure_can_be_forbidden(remedy):
    case = planned(allowed={"buses": 4, "forbid": [remedy]})
    assert (remedy in remedies(case), case.harm > round_the_lake().harm) == (False, True)


def test_weights_come_from_the_demand_and_the_planners_own_stay_apart(tmp_path):
    scenario = weighed(make_scenario(LAKE, weights={"train": {"13": 3, "4001": 2}, "by_load": True}))
    weights, runs = scenario.weights, build_situation(scenario).runs
    assert (runs["13"].weight, runs["4001"].weight) == (3 * weights.from_demand["13"], 2)
    assert 0.1 <= weights.from_demand["203"] < weights.from_demand["13"] < 2
    assert reread(scenario, tmp_path).weights == weights == weighed(scenario).weights
    assert weighed(replace(scenario, weights=replace(weights, by_demand=False))).weights.from_demand == {}


def test_ten_times_the_passengers_leave_the_weights_as_they_are():
    heavy = tuple(row._replace(passengers=10 * row.passengers) for row in LAKE.district.demand)
    assert weighed(replace(LAKE, district=replace(LAKE.district, demand=heavy))).weights == weighed(LAKE).weights


def test_buses_are_timed_to_the_trains_and_each_is_in_one_place_at_a_time():
    case = round_the_lake()
    (bridge,) = (item for item in case.scenario.measures if isinstance(item, kinds.Bus))
    trips = revised_day(case.situation, case.result.plan)
    buses = [trip for trip in trips if trip.seats]
    fed = {(s.station, -(-(s.arrival + CHANGE_S) // 60) * 60) for t in trips if not t.seats for s in t.stops[1:]}
    assert (bridge.from_, bridge.until, bridge.buses) == (parse_clock("07:15"), parse_clock("09:00"), 4)
    assert any((bus.stops[0].station, bus.stops[0].departure) in fed for bus in buses)
    for name in {bus.number for bus in buses}:
        times = [time for bus in buses if bus.number == name for time in (bus.stops[0][2], bus.stops[-1][1])]
        assert times == sorted(times)
        assert times[0] >= bridge.from_
    more = planned(allowed={"buses": 12, "buses_from": "06:50"})
    assert more.passenger_minutes < case.passenger_minutes < planned(allowed={"buses": 0}).passenger_minutes


def test_an_express_calls_in_place_of_a_local_that_is_cancelled():
    gone = [{"kind": "cancel", "train": train} for train in ("103", "106", "107", "110", "111")]
    case = planned(disturbance=gone)
    stops = [item for item in case.scenario.measures if isinstance(item, kinds.ExtraStop)]
    assert stops
    assert {LAKE.district.trains[item.train].category for item in stops} == {"express"}
    assert case.passenger_minutes < case.other_ways[-1].passenger_minutes


def far_behind(folder, start, follower="10:24"):
    """A full local is 20 min late, and a nearly empty one follows it. Berga and Dala have few passengers."""
    rows = ["train,station,arrival,departure,stop,track,line_track,min_run_s"]
    for train, leaves in (("X", parse_clock("10:00")), ("Y", parse_clock(follower))):
        times = ((at, leaves + 600 * n) for n, at in enumerate("ABCD"))
        rows += [f"{train},{at},{clock(t - 180 * (at in 'BC'))},{clock(t)},yes,1,1,420" for at, t in times]
    demand = "from,to,start,end,passengers\nA,D,10:00,10:01,800\nA,B,10:00,10:01,2\nA,C,10:00,10:01,2"
    late = entry("disturbance", kind="delay", train="X", line=["A", "B"], minutes=20)
    if start < "10:00":
        late = entry("disturbance", kind="late_entry", train="X", minutes=20)
    tables = TWO_WAYS | {"timetable": "\n".join(rows), "demand": demand, "trains": "train\nX\nY"}
    tables.pop("connections")
    return make_situation(folder, f'format = 2\nstart = "{start}"\n{late}', **tables).scenario


def skipped(case):
    return {(item.train, item.station) for item in case.scenario.measures if isinstance(item, kinds.SkipStop)}


def test_a_late_train_skips_stops_that_the_next_one_makes(tmp_path):
    case = reschedule(far_behind(tmp_path, "09:50"), time_limit=600)
    assert skipped(case) >= {("X", "B"), ("X", "C")}
    assert refereed(case, tmp_path / "out") == pytest.approx(case.result.cost)
    assert leaves_nobody_behind(case.situation, case.result.plan)


def test_no_stop_is_skipped_without_a_later_train(tmp_path):
    scenario = far_behind(tmp_path, "09:50", follower="12:00")
    assert skipped(reschedule(scenario, time_limit=600)) == set()
    forced = reschedule(replace(scenario, measures=(kinds.SkipStop("X", "B"),)).settled())
    assert not leaves_nobody_behind(forced.situation, forced.result.plan)


def test_nobody_on_board_is_carried_past_their_stop(tmp_path):
    under_way = reschedule(far_behind(tmp_path, "10:01", follower="10:40"), measures=False)
    assert stops_to_change(under_way.situation, under_way.result.plan) == [kinds.SkipStop("X", "C")]


HALTS = TWO_WAYS | {
    "stations": "id,name,tracks,kind\nA,Alby,2,station\nB,Berga,2,halt\nC,Dala,2,halt\nD,Ede,2,station",
}


def test_trains_turn_at_platforms_without_switches_and_cross_over_further_on(tmp_path):
    scenario = make_situation(tmp_path, f'format = 2\nstart = "09:55"\n{CLOSED.format("12:00")}', **HALTS).scenario
    case = planned(scenario, allowed={"turn_at": ["B", "C"]})
    tracks = case.result.plan.tracks
    assert (case.way, refereed(case, tmp_path / "out")) == ("Turn at Berga and Dala", case.result.cost)
    assert len({*tracks["X"][1:], *tracks["Y from Berga"][:2]}) == 1


def test_a_turning_station_that_cannot_be_used_is_refused_by_name():
    with pytest.raises(InputError, match="No train can turn at Westport, since none stops there on its way"):
        planned(allowed={"turn_at": ["No", "We"]})
    (note,) = build_situation(make_scenario(LAKE, allowed={"turn_at": ["No", "So"]})).notes
    assert note.startswith("No train can be turned at Southshore, since none that passes the closure")


def test_a_set_that_is_left_out_of_place_is_brought_back(tmp_path):
    lone = TWO_WAYS | {
        "timetable": "\n".join(row for row in TWO_WAYS["timetable"].splitlines() if "X," in row or "train" in row)
    }
    lone |= {"trains": "train,category\nX,local"}
    lone.pop("connections")
    scenario = make_situation(tmp_path, f'format = 2\nstart = "09:55"\n{CLOSED.format("14:00")}', **lone).scenario
    left, back = planned(scenario, allowed={"forbid": ["return_set"]}), planned(scenario)
    assert len(sets_out_of_place(left.situation)) == 2
    assert (sets_out_of_place(back.situation), back.situation.without_set) == ([], ())
    assert decisions_of(back.situation)[-1].text.startswith("Extra train R1 takes a set from")
    assert refereed(back, tmp_path / "out") == back.result.cost
    assert without_measures(back.situation).scenario.measures == ()


def test_unticking_a_turn_restores_both_of_its_trains_until_it_has_taken_effect():
    case = round_the_lake()
    turn = next(decision for decision in decisions_of(case.situation) if decision.remedy is Remedy.TURN)
    rest = without_decisions(case.situation, [turn])
    assert (set(rest.scenario.measures), rest.without_set) == (set(case.scenario.measures) - set(turn.measures), ())
    later = advance(case, "08:00").situation
    with pytest.raises(InputError, match="has taken effect"):
        without_decisions(later, [next(each for each in decisions_of(later) if each.trains == turn.trains)])
    kept = {item.train for item in without_measures(later).scenario.measures if isinstance(item, kinds.Divert)}
    assert ("13" in kept, "16" in kept) == (True, False)


def test_the_turns_of_one_incident_carry_over_to_the_trains_of_another():
    earlier = planned(allowed={"forbid": ["divert"]})
    (closure,) = LAKE.disturbances
    later = replace(closure, from_=closure.from_ + 3600, until=closure.until + 3600)
    situation = build_situation(replace(LAKE, start=LAKE.start + 3600, horizon_min=240, disturbances=(later,)))
    options = options_of(situation)
    changed = {
        train
        for train, parts in parts_like(earlier.situation, situation, options).items()
        if parts != options[train][0]
    }
    assert changed == {str(int(lost.train.id) + 2) for lost in earlier.situation.cancellations} != set()


def test_a_closure_between_two_stations_closes_each_line_of_the_way():
    assert {place for place, _ in build_situation(LAKE).closures} == {("No", "Pi"), ("Pi", "Ha")}
    assert (
        describe(LAKE.disturbances[0], LAKE.district.network) == "Northshore – Harbour is closed from 06:50 until 09:00"
    )


@pytest.mark.parametrize("solver", ["search", "first-come", "greedy"])
def test_a_diversion_may_be_written_with_the_times_that_the_longer_way_takes(solver, tmp_path):
    tracks = {"track": 1, "line_track": 1, "min_run_s": 720}
    calls = [{"station": "Mi", "line_track": 1, "min_run_s": 720}, {"station": "Re", "arrival": "07:18", **tracks}]
    calls += [{"station": "So", "arrival": "07:30", "stop": "yes", **tracks}, {"station": "Cr"}]
    asked = make_scenario(LAKE, disturbance=[], measure=[{"kind": "divert", "train": "13", "calls": calls}])
    case = reschedule(replace(asked, choose_measures=False), solver, time_limit=600 if solver == "search" else 1)
    assert case.result.plan.times["13"][8] >= parse_clock("07:42")
    assert "divert" in list(order_table(case.situation, case.result.plan)["kind"])
    for step, each in enumerate((case, advance(case, "07:25"))):
        assert refereed(each, tmp_path / str(step)) == pytest.approx(each.result.cost)


def divert(*stations, **keys):
    return kinds.Divert("13", tuple(DivertedCall(at, **{"track": "1", "line_track": "1"} | keys) for at in stations))


@pytest.mark.parametrize(
    ("measure", "message"),
    [
        (kinds.SkipStop("13", "No"), "train 13 has no stop at Northshore"),
        (kinds.SkipStop("103", "We"), "train 103 starts or ends at Westport"),
        (kinds.ExtraStop("103", "No"), "train 103 already stops at Northshore"),
        (kinds.ExtraStop("13", "So"), "train 13 does not pass Southshore"),
        (divert("Cr", "Mi"), "in running order"),
        (divert("Mi", "Cr"), "no line joins Millfield and Crossway"),
        (divert("Mi", "Re", "So", "Cr"), "the call at Reedmoor needs a time and a track"),
        (divert("Mi", "Re", "So", "Cr", arrival=0), "the times of train 13 go backwards"),
        (kinds.Bus(("No", "Nowhere"), (5,), 1, 0, 60), 'there is no station "Nowhere"'),
    ],
)
def test_a_measure_that_cannot_be_is_refused_with_its_cause(measure, message):
    with pytest.raises(InputError, match=message):
        build_situation(replace(LAKE, measures=(measure,)))
