"""What disturbances and overrides do, and which of them are refused."""

import json
from dataclasses import replace

import pytest

from oatcore import InputError, build_situation, load_scenario
from oatcore.model.build.assemble import repriced
from tests.oracle import referee
from tests.support.files import load_situation, make_situation
from tests.support.long_line import long_line
from tests.support.random_cases import random_situation
from tests.support.yardsticks import reference_cases

LINE = {
    "stations": "id,name,tracks,kind\nA,Alby,2,\nP,Posten,1,block_post\nB,Berga,2,\nC,Centrum,2,",
    "lines": "from,to,tracks\nA,P,1\nP,B,1\nB,C,1",
    "tracks": "station,track,platform,length_m\nB,1,yes,\nB,2,no,\nB,3,yes,100",
    "trains": "train,category,length_m\nX,local,150",
    "timetable": """
        train,station,arrival,departure,stop,track,min_run_s
        X,A,10:00,10:00,yes,1,100
        X,P,10:05,10:05,no,1,
        X,B,10:10,10:12,yes,1,
        X,C,10:20,10:22,yes,1,
        X,B,10:30,10:30,yes,1,
        Y,B,10:40,10:40,yes,1,
        Y,C,10:50,10:50,yes,2,""",
    "connections": "from_train,to_train,station,min_s,kind\nX,Y,B,300,turnaround",
}


def situation_with(tmp_path, *changes, start="10:01", head=""):
    lines = [f'start = "{start}"', head]
    for change in changes:
        lines.append("[[override]]" if change["kind"] in ("track", "hold", "order") else "[[disturbance]]")
        lines += [f"{key} = {json.dumps(value)}" for key, value in change.items()]
    return make_situation(tmp_path, "\n".join(lines), **LINE)


def x(kind, **keys):
    return {"kind": kind, "train": "X", **keys}


def test_situations_are_the_referees(tmp_path):
    known = [
        load_situation(path) for path, cost in reference_cases().items() if cost != "refused" and "small" in path.parts
    ]
    for situation in [*known, *(random_situation(seed, tmp_path / str(seed)) for seed in range(2000, 2060))]:
        theirs = referee.Case(situation.scenario.source).trains
        ours = {**situation.runs, **situation.bygone}
        assert {
            train: (list(run.earliest), run.past, [event.least_s for event in run.events])
            for train, run in ours.items()
        } == {
            train: (run.earliest, len(run.kept), [event.least for event in run.events]) for train, run in theirs.items()
        }


def test_a_percentage_is_rounded_up_exactly(tmp_path):
    situation = situation_with(tmp_path, x("slow_train", station="A", percent=10))
    assert situation.runs["X"].events[1].least_s == {"1": 110}


def test_the_largest_least_time_holds_and_they_do_not_add_up(tmp_path):
    slow = {"kind": "slow_line", "line": ["C", "B"], "extra_min": 3}
    situation = situation_with(tmp_path, slow, x("delay", line=["B", "C"], minutes=5))
    assert [situation.runs["X"].events[index].least_s["1"] for index in (5, 7)] == [13 * 60, 11 * 60]


@pytest.mark.parametrize(
    ("keys", "line", "lost_s"),
    [
        ("format = 2", ["A", "B"], 15),  # At half its speed, it loses a quarter of a restart.
        ("format = 2", ["C", "D"], 0),  # It stops at the end of that line.
        ("format = 2\nrestarts = false", ["A", "B"], 0),
        ("format = 1\nrestarts = true", ["A", "B"], 0),
    ],
)
def test_a_train_that_leaves_a_slow_line_has_to_regain_speed(tmp_path, keys, line, lost_s):
    run = long_line(tmp_path, f'{keys}\n[[disturbance]]\nkind = "slow_line"\nline = {line}\nrun_min = 20').runs["X"]
    assert max(event.least_s["1"] for event in run.lines) == 1200 + lost_s


def test_a_turnaround_joins_the_calls_with_the_shortest_wait(tmp_path):
    (link,) = situation_with(tmp_path).links
    assert link.arrival.index == 8


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            [{"kind": "cancel", "train": "x"}],
            'disturbance 1 \\(cancel\\): train "x" is not in the timetable \\(did you mean "X"',
        ),
        ([x("delay", station="Q", minutes=1)], 'no station "Q"'),
        ([x("delay", line=["A", "C"], minutes=1)], "no line joins Alby and Centrum"),
        ([x("delay", station="A", minutes=1)], "already past Alby"),
        ([x("delay", station="B", minutes=1, visit=3)], "no visit 3 at Berga: it is there 2 times"),
        ([x("hold", station="P", until="11:00")], "Posten, which is a block post"),
        ([x("ends_at", station="A")], "no run left"),
        ([x("ends_at", station="B"), x("position", station="C", since="10:00")], "that part is cancelled"),
        ([x("position", station="B", since="10:02")], "expected 10:01 \\(now\\) or earlier"),
        ([x("position", station="B", since="10:00"), x("late_entry", minutes=1)], "more than one position"),
        ([x("extra_train", like="Y", at="11:00")], "needs a new number"),
        ([x("track", station="B", track=2)], "override 1 \\(track\\): .* no platform"),
        ([x("track", station="B", track=3)], "it is 100 m long, and the train 150 m"),
        ([x("track", station="B", track=9)], 'Berga has no track "9", only 1, 2, 3'),
        (
            [x("track", station="C", track=1), x("track", station="C", track=2)],
            "another override puts the train on track 1",
        ),
        ([x("order", before="X", station="B")], "cannot go before itself"),
        (
            [
                {"kind": "extra_train", "train": "E", "like": "X", "at": "10:30"},
                {"kind": "order", "train": "E", "before": "X", "line": ["A", "P"]},
            ],
            "train X entered at 10:00",
        ),
    ],
)
def test_what_the_model_forbids_is_refused_by_name(tmp_path, changes, message):
    with pytest.raises(InputError, match=f"scenario.toml: .*{message}"):
        situation_with(tmp_path, *changes)


def test_all_mistakes_come_at_once(tmp_path):
    with pytest.raises(InputError) as raised:
        situation_with(
            tmp_path, x("delay", station="Q", minutes=1), x("track", station="B", track=2), head="weights.train.Z = 2"
        )
    assert len(raised.value.mistakes) == 3


@pytest.mark.parametrize(
    ("changes", "head", "note"),
    [
        (
            [x("ends_at", station="B"), x("delay", station="C", minutes=5)],
            "",
            "“Train X loses 5 min at Centrum” has no effect",
        ),
        ([x("hold", station="C", until="11:00")], "horizon_min = 5", "is held at Centrum until 11:00” has no effect"),
        ([{"kind": "closure", "station": "C", "from": "09:00", "until": "09:30"}], "", "has no effect"),
        ([x("ends_at", station="C")], "", "Train Y has no train set at Berga: train X no longer gets there."),
        ([x("starts_at", station="C")], "", "Train X has no train set at Centrum"),
        ([x("cancel")], "", "To stop it at a station instead, use ends_at."),
        ([], "weights.category.Local = 2", 'no train has it (did you mean "local"?)'),
        (
            [
                x("position", line=["B", "C"], since="10:00", visit=2),
                {"kind": "position", "train": "Y", "line": ["B", "C"], "since": "10:00"},
            ],
            "",
            "Trains X and Y seem to be face to face on Berga – Centrum",
        ),
    ],
)
def test_the_planner_is_warned(tmp_path, changes, head, note):
    assert any(note in text for text in situation_with(tmp_path, *changes, head=head).notes)


def test_an_ordinary_delay_gives_no_warning_and_a_position_cancels_nothing(tmp_path):
    situation = situation_with(tmp_path, x("delay", station="B", minutes=5), x("position", station="B", since="10:00"))
    assert (situation.notes, situation.cancellations) == ((), ())


def test_cancelled_calls_are_listed(tmp_path):
    (cancellation,) = situation_with(tmp_path, x("ends_at", station="B")).cancellations
    assert ([call.station for call in cancellation.calls], cancellation.whole) == (["C", "B"], False)


def test_the_halves_of_a_line_are_named_for_their_sides_if_its_block_post_is_named_for_it(tmp_path):
    stations = LINE["stations"].replace("Posten", "Alby–Berga")
    lines = make_situation(tmp_path, 'start = "09:00"', **{**LINE, "stations": stations}).network.lines
    assert [line.name for line in lines] == ["Alby–Berga (Alby side)", "Alby–Berga (Berga side)", "Berga – Centrum"]


def test_a_repriced_situation_is_the_one_that_would_be_built(tmp_path_factory):
    for seed in range(25):
        built = random_situation(seed, tmp_path_factory.mktemp("case"))
        unpriced = build_situation(replace(built.scenario, weights=built.weights.of_trains))
        again = repriced(unpriced, built.weights)
        assert (again.scenario, again.notes, len(again.links)) == (built.scenario, built.notes, len(built.links))
        assert again.cancelled_legs == built.cancelled_legs
        assert [repr(run) for run in again.runs.values()] == [repr(run) for run in built.runs.values()]


def test_repricing_refuses_the_prices_that_building_refuses():
    scenario = load_scenario("report-01")
    weights = replace(scenario.weights, final_delay=1e-300)
    with pytest.raises(InputError) as built:
        build_situation(replace(scenario, weights=weights))
    with pytest.raises(InputError) as priced:
        repriced(build_situation(scenario), weights)
    assert str(built.value).endswith(str(priced.value))
