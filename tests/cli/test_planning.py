"""What `oat solve` gives with no flags, and an incident that is followed from the command line."""

import json
from pathlib import Path

import pytest

from oatcore import load_case, load_scenario, reschedule
from oatcore.cli.main import main
from tests.oracle import referee
from tests.support.crossing import CROSSING, Y_IS_LATE
from tests.support.files import write_case
from tests.support.paper_cases import entry
from tests.support.two_ways import CLOSED, TWO_WAYS

START = 'start = "09:55"\n'
BLOCKED = START + CLOSED.format("14:00")


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def oat(command):
    return main([*command.split(), *(["--time-limit", "600"] if command.startswith(("solve", "follow")) else [])])


def written(command, out="out"):
    """The summary of a command whose folder the referee accepts at the same cost."""
    assert oat(f"{command} --out {out}") == 0
    summary, theirs = json.loads(Path(out, "summary.json").read_text()), referee.Case(Path(out, "scenario.toml"))
    read = referee.read_plan(theirs, Path(out, "plan.csv"))
    assert (list(referee.faults(theirs, *read)), referee.cost(theirs, *read)) == ([], summary["cost"])
    return summary


def add(path, text):
    Path(path).write_text(f"{Path(path).read_text(encoding='utf-8')}\n{text}", encoding="utf-8")


@pytest.mark.parametrize(("head", "delay_s"), [("", 420 + 360 + 360), ("format = 1\n", 360 + 360 + 240)])
def test_a_train_that_is_stopped_loses_its_restart_unless_the_file_is_of_format_1(head, delay_s):
    write_case(Path("p"), head + START + Y_IS_LATE, **CROSSING)
    assert written("solve p/scenario.toml --solver planned-order")["final_delay_s"] == delay_s


@pytest.mark.parametrize(("head", "stranded_s"), [("", 0), ("format = 1\n", 3000)])
def test_passengers_wait_at_a_stop_and_not_beyond_it_unless_the_file_is_of_format_1(head, stranded_s):
    calls = "X,A,10:00,10:00,yes,1,1\nX,B,10:10,10:10,no,1,1\nX,C,10:20,10:20,yes,1,"
    tables = {"timetable": f"train,station,arrival,departure,stop,track,line_track\n{calls}", "trains": "train\nX"}
    write_case(Path("p"), head + START + CLOSED.format("11:10"), **CROSSING | tables)
    assert written("solve p/scenario.toml --no-measures")["avoidable_s"] == stranded_s


def test_without_a_horizon_it_plans_on_for_a_train_that_would_be_run_into(capsys):
    write_case(Path("p"), 'start = "08:45"\n' + Y_IS_LATE, **CROSSING)
    summary = written("solve p/scenario.toml")
    assert (summary["trains"], summary["late_trains"], summary["holds_until"]) == (3, 3, None)
    assert "Checked: no conflicts. " in capsys.readouterr().out
    assert oat("check p/scenario.toml out/plan.csv") == 0
    assert capsys.readouterr().out == f"valid cost={summary['cost']:g}\n"

    Path("out/plan.csv").rename("plan.csv")
    assert oat("check p/scenario.toml plan.csv") == 1
    assert "check the plan against the scenario.toml that it wrote" in capsys.readouterr().err


def test_with_a_horizon_every_command_says_until_when_the_plan_holds(capsys):
    write_case(Path("p"), START + "horizon_min = 26\n" + Y_IS_LATE, **CROSSING)
    assert written("solve p/scenario.toml")["holds_until"] == "10:22"
    assert "Checked: no conflicts until 10:22. " in capsys.readouterr().out
    for command in ("check p/scenario.toml out/plan.csv", "check out/case.oat"):
        assert oat(command) == 0
        told = capsys.readouterr()
        assert (told.out, "no conflicts until 10:22" in told.err) == ("valid cost=780\n", True)
    assert written("advance out/case.oat --to 09:55:30", "next")["holds_until"] == "10:22"
    assert "no conflicts until 10:22" in capsys.readouterr().err


def test_a_blockage_gets_the_turns_that_python_gives_unless_every_train_is_to_run(capsys):
    case = reschedule(load_scenario(write_case(Path("p"), BLOCKED, **TWO_WAYS)), time_limit=600)
    turned, said = written("solve p/scenario.toml"), capsys.readouterr().out
    assert (turned["cost"], turned["cancelled_trains"]) == (case.result.cost, 2)
    assert load_case("out/case.oat").result.plan == case.result.plan
    assert all(text in said for text in ("Turn at Berga and Dala: cost", "Not taken: Queue everything"))
    assert oat("check p/scenario.toml out/plan.csv") == 0
    queued = written("solve p/scenario.toml --no-measures")
    assert (queued["cancelled_trains"], queued["cost"] > 3 * turned["cost"]) == (0, True)
    assert written("solve p/scenario.toml --keep local")["cancelled_trains"] == 0


def test_a_file_of_format_1_gets_turns_only_when_they_are_asked_for():
    write_case(Path("p"), "format = 1\n" + BLOCKED, **TWO_WAYS)
    assert written("solve p/scenario.toml")["cancelled_trains"] == 0
    assert written("solve p/scenario.toml --measures --until-recovered --turn-at Berga Dala")["cancelled_trains"] == 2


def test_a_cancellation_and_a_position_with_its_until_are_still_disturbances():
    there = entry("disturbance", kind="position", train="X", station="A", since="10:00", until="10:09")
    write_case(Path("p"), 'start = "10:02"\n' + there + entry("disturbance", kind="cancel", train="Z"), **TWO_WAYS)
    summary = written("solve p/scenario.toml")
    assert (summary["final_delay_s"], summary["cancelled_trains"]) == (540, 1)


def test_news_is_typed_in_at_each_step_of_an_incident_and_what_has_happened_stays():
    write_case(Path("p"), BLOCKED, **TWO_WAYS)
    delay_s, past = written("solve p/scenario.toml", "solved0")["final_delay_s"], {}
    news = {
        "10:02": entry("disturbance", kind="delay", train="X", line=["A", "B"], minutes=20),
        "10:18": entry("disturbance", kind="delay", train="Y", line=["B", "A"], minutes=7),
        "10:40": entry("disturbance", kind="late_entry", train="Z", minutes=9),
    }
    for step, (now, text) in enumerate(news.items(), 1):
        assert written(f"advance solved{step - 1}/case.oat --to {now}", f"at{step}")["final_delay_s"] == delay_s
        add(f"at{step}/scenario.toml", text)
        summary = written(f"solve at{step}/scenario.toml --from at{step}/case.oat", f"solved{step}")
        assert (summary["final_delay_s"] > delay_s, summary["cancelled_trains"]) == (True, 2)
        assert oat(f"check at{step}/scenario.toml solved{step}/plan.csv") == 0
        case, delay_s = load_case(f"solved{step}/case.oat"), summary["final_delay_s"]
        assert len(case.earlier) == step
        assert all(case.scenario.past[train][: len(calls) - 1] == calls[:-1] for train, calls in past.items())
        past = case.scenario.past
    assert past["X"][1].arrival == 10 * 3600 + 30 * 60


def test_the_referee_accepts_the_past_that_follow_writes():
    write_case(Path("p"), START, **TWO_WAYS)
    Path("log.csv").write_text("train,station,arrival,departure,actual_departure\nX,A,,10:00,10:08\nX,B,10:10,,\n")
    assert written("follow p/district log.csv --at 10:09")["final_delay_s"] == 480
    assert Path("out/past.csv").read_text().splitlines()[1].endswith("10:08:00,1,1")
