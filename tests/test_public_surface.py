"""What the manual calls stable. These lists may grow, and nothing in them may change or go."""

import inspect
import json
import re
import shutil
import signal
import threading
from dataclasses import replace

import numpy as np
import pytest

import oatcore
from oatcore.cli import compare
from oatcore.cli.main import build_parser, main
from oatcore.model.plan import timetable_plan
from oatcore.runtime.shipped_files import ROOT, shipped_scenarios
from oatcore.solvers.solve import SOLVERS
from oatcore.studies.study_file import shipped_studies
from tests.support.files import MEET, load_situation, write_case
from tests.support.solved_cases import FIXTURES

LATE = 'start = "09:55"\n[[disturbance]]\nkind = "late_entry"\ntrain = "X"\nminutes = 8\n'

FUNCTIONS = {
    "load_scenario": "(path)",
    "build_situation": "(scenario)",
    "solve": "(situation, solver='search', *, time_limit=30, full_time=False, workers=None, seed=0, effort=1,"
    " prove=False, initial=None, on_progress=None, stop=None)",
    "reschedule": "(scenario, solver='search', *, adopted=None, measures=None, time_limit=30,"
    " full_time=False, workers=None, seed=0, effort=1, prove=False, on_progress=None, stop=None)",
    "advance": "(case, to)",
    "load_case": "(path)",
    "check_plan": "(situation, plan)",
    "plan_cost": "(situation, plan)",
    "read_plan": "(situation, path)",
    "write_gtfs": "(case, path)",
    "write_plan": "(situation, plan, path)",
    "make_district": "(timetable, **tables)",
    "import_district": "(source, *, date=None, between=None, lines=(), without=(), route_types=(), sets=True,"
    " crossovers='needed', line_tracks=None, station_tracks=None, tracks=None, switches=None, margin=None,"
    " resolve=False, time_limit=30, track=None, operators=())",
    "make_scenario": "(base, **keys)",
    "plan_table": "(situation, plan)",
    "delay_table": "(situation, plan)",
    "order_table": "(situation, plan)",
    "give_order": "(case, row)",
    "refuse_order": "(case, row, **options)",
    "plan_graph": "(situation, plan, between=None)",
    "forecast_table": "(situation, plan)",
    "passenger_table": "(situation, plan, by='journey')",
    "passenger_graph": "(situation, plan, by='loss')",
    "learn": "(district, history, *, on_progress=None, stop=None)",
    "review_days": "(history, district=None, *, date=None, late=6, between=None, test_forecasts=False,"
    " on_progress=None, lines=(), operators=())",
    "advise": "(district, history, *, changes=5, late=6, scheduler=None, on_progress=None, stop=None)",
    "carry_out_study": "(study, folder, *, workers=None, scheduler=None)",
    "prepare_playbook": "(district, folder, *, at, minutes, allowed=None, buses_after=None, time_limit=300,"
    " workers=None, scheduler=None)",
    "Plan": "(times, tracks)",
    "Weights": "(*, final_delay=1, stop_delay=0.25, late_train=0, late_after_s=359, track_change=60,"
    " missed_connection=300, category=<factory>, train=<factory>, by_load=False, stranded=1,"
    " stranded_after_s=600, cancelled_leg=3600, wrong_line=120, "
    "by_demand=True, from_demand=<factory>)",
}
ATTRIBUTES = {
    "Scenario": "name start horizon_min max_early_min route_conflicts turnarounds tolerances restarts weights"
    " until_recovered choose_measures",
    "Weights": "final_delay stop_delay late_train late_after_s track_change missed_connection category train"
    " by_load stranded stranded_after_s cancelled_leg wrong_line",
    "Case": "situation result scenario way holds_until other_ways",
    "Situation": "scenario start end notes",
    "Result": "solver plan cost bound status seconds trace",
    "Plan": "times tracks",
    "Progress": "seconds cost bound",
    "Breach": "text time",
    "InputError": "mistakes",
}
COMMANDS = {
    "solve": "FILE [--solver NAME] [--time-limit SECONDS] [--full-time] [--effort FACTOR] [--workers N] [--seed N]"
    " [--prove] [--restarts --no-restarts] [--until-recovered] [--measures --no-measures]"
    " [--turn-at STATION...]"
    " [--keep NAME...] [--forbid MEASURE...] [--spare STATION CATEGORY] [--cancel-freight]"
    " [--buses N] [--bus-seats N] [--buses-after MINUTES]"
    " [--out DIR] [--from CASE.oat] [--min-gain MINUTES] [--replace]",
    "advance": "CASE.oat --to HH:MM --out DIR [--min-gain MINUTES] [--replace]",
    "follow": "DISTRICT SOURCE... [--at HH:MM] [--time-limit SECONDS] [--updates DIR] --out DIR "
    "[--date YYYY-MM-DD] [--replace]",
    "review": "HISTORY... [--district DISTRICT] [--between A B] [--test-forecasts] --out DIR [--late MINUTES]"
    " [--date YYYY-MM-DD] [--lines LINE...] [--operators NAME...] [--replace]",
    "learn": "DISTRICT HISTORY... --out DIR [--replace]",
    "advise": "DISTRICT HISTORY... [--changes N] [--scheduler ADDRESS] --out DIR [--late MINUTES] [--replace]",
    "check": "FILE [PLAN.csv]",
    "import": "SOURCE --out DISTRICT [--date YYYY-MM-DD] [--track DISTRICT]"
    " [--between A B] [--without TRAIN...]"
    " [--route-types TYPE...] [--sets --no-sets] [--crossovers CROSSOVERS] [--line-tracks N]"
    " [--station-tracks N] [--tracks PLACE N...] [--margin PERCENT] [--resolve] [--time-limit SECONDS]"
    " [--lines LINE...] [--operators NAME...] [--replace]",
    "template": "--out FILE [--replace]",
    "export": "DISTRICT --out FILE [--replace]",
    "report": "CASE.oat [--out FILE] [--link] [--operator OPERATOR] [--station STATION] [--train TRAIN]"
    " [--between A B] [--around HH:MM] [--title TEXT] [--note TEXT] [--replace]",
    "compare": "SCENARIO... [--time-limit SECONDS] [--out DIR] [--replace]",
    "study": "STUDY --out DIR [--workers N] [--scheduler ADDRESS] [--replace]",
    "playbook": "DISTRICT --at HH:MM... --minutes N... --out DIR [--turn-at STATION...] [--keep NAME...]"
    " [--forbid MEASURE...] [--spare STATION CATEGORY] [--cancel-freight] [--buses N] [--bus-seats N]"
    " [--buses-after MINUTES] [--time-limit SECONDS] [--workers N] [--scheduler ADDRESS] [--replace]",
    "export-milp": "SCENARIO [FILE] [--out FILE] [--replace]",
    "app": "[--port N] [--address ADDRESS] [--proxy NAME...] [--feed DISTRICT ADDRESS...] [--feed-interval SECONDS]",
}


def oat(*arguments):
    return main([str(argument) for argument in arguments])


@pytest.fixture
def late(tmp_path):
    return write_case(tmp_path, LATE, **MEET)


def test_the_names_and_signatures_stand():
    assert set(oatcore.__all__) == {*FUNCTIONS, *ATTRIBUTES, "OatError", "NoPlanError", "Review", "Advice"}
    assert set(dir(oatcore)) == {*oatcore.__all__, "__version__"}
    for name, promised in FUNCTIONS.items():
        parameters = inspect.signature(getattr(oatcore, name)).parameters.values()
        assert str(inspect.Signature([each.replace(annotation=each.empty) for each in parameters])) == promised
    assert issubclass(oatcore.InputError, oatcore.OatError)
    assert issubclass(oatcore.NoPlanError, oatcore.OatError)
    assert set(SOLVERS) == {"search", "milp", "greedy", "planned-order", "first-come", "on-time-first"}


def test_what_the_functions_return_has_its_attributes_and_a_short_repr(late):
    scenario, heard = oatcore.load_scenario(late), []
    scenario = replace(scenario, weights=replace(scenario.weights, train={"Y": 2}))
    situation = oatcore.build_situation(scenario)
    result = oatcore.solve(situation, "planned-order", on_progress=heard.append, stop=threading.Event())
    breach = oatcore.check_plan(situation, timetable_plan(situation))[0]
    case = oatcore.advance(oatcore.reschedule(scenario, "planned-order"), "10:15")
    given = (
        case.scenario,
        scenario.weights,
        case,
        situation,
        result,
        result.plan,
        heard[0],
        breach,
        oatcore.InputError("a"),
    )
    for (kind, names), value in zip(ATTRIBUTES.items(), given, strict=True):
        assert isinstance(value, getattr(oatcore, kind))
        assert [name for name in names.split() if not hasattr(value, name)] == []
        assert len(repr(value)) < 800, kind
    assert (situation.start, situation.end) == (35_700, 41_100)
    assert (result.cost, result.status, result.trace[-1][1]) == (480 + 2 * 360, "feasible", result.cost)
    assert result.plan.times["Y"][1:3] == (37_080, 37_680)
    assert result.plan.tracks["Y"] == ("2", "1", "2")


def test_options_may_come_from_numpy(late):
    assert oatcore.solve(load_situation(late), seed=np.int64(3), workers=np.int64(1)).cost == 840


@pytest.mark.parametrize("times", [(), (36_480, 36_480), (36_480, 36_480, 37_080.5, 37_200), (float("nan"),) * 4])
def test_a_misshapen_plan_is_a_breach_and_has_no_cost_and_no_file(late, tmp_path, times):
    situation = load_situation(late)
    plan = oatcore.solve(situation, "planned-order").plan
    plan = replace(plan, times={**plan.times, "X": times})
    assert ["train X" in breach.text for breach in oatcore.check_plan(situation, plan)] == [True]
    with pytest.raises(oatcore.InputError, match="train X"):
        oatcore.plan_cost(situation, plan)
    with pytest.raises(oatcore.InputError, match="train X"):
        oatcore.write_plan(situation, plan, tmp_path / "plan.csv")


def spelt(action):
    names = action.metavar or action.dest.upper()
    values = [] if action.nargs == 0 else [names] if isinstance(names, str) else names
    text = " ".join([*action.option_strings, *values]) + "..." * (action.nargs == "+")
    return text if action.required else f"[{text}]"


def test_the_commands_and_flags_stand():
    (commands,) = (action.choices for action in build_parser()._actions if action.dest == "command")
    assert {name: " ".join(map(spelt, parser._actions[1:])) for name, parser in commands.items()} == COMMANDS


@pytest.mark.parametrize(("name", "own"), [("solve", {"situation", "initial"}), ("reschedule", {"scenario"})])
def test_the_command_line_has_the_defaults_of_python(name, own):
    given = vars(build_parser().parse_args(["solve", "any.toml"]))
    defaults = {name: each.default for name, each in inspect.signature(getattr(oatcore, name)).parameters.items()}
    only_in_python = {*own, "on_progress", "stop"}
    assert {name for name in defaults if name not in given or given[name] != defaults[name]} == only_in_python


def test_the_manual_names_all_that_is_public():
    manual = "".join(page.read_text(encoding="utf-8") for page in ROOT.glob("docs/*.md"))
    examples = [name for name in (*shipped_scenarios(), *shipped_studies()) if not re.match(r"report-\d", name)]
    names = [*oatcore.__all__, *" ".join(ATTRIBUTES.values()).split(), *SOLVERS, *examples]
    names += [f"oat {command}" for command in COMMANDS]
    assert [name for name in names if not re.search(rf"`{name}\b", manual)] == []


def test_the_help_explains_every_argument():
    (commands,) = (action.choices for action in build_parser()._actions if action.dest == "command")
    assert [action.dest for parser in commands.values() for action in parser._actions if not action.help] == []


def test_the_shipped_names_stand():
    scenarios = """already-late bad-afternoon branch-blocked detailed-routes detailed-slow-line extra-freight
        line-blocked line-blocked-turns midnight passengers-first signal-fault single-line-working undisturbed
        whole-day"""
    assert shipped_scenarios().keys() >= {*scenarios.split(), *(f"report-{number:02}" for number in range(1, 21))}
    assert shipped_studies().keys() >= {"random-afternoon", "report-objectives"}


def test_the_files_that_commands_write_stand(late, tmp_path):
    def header(name):
        return (tmp_path / name).read_text(encoding="utf-8-sig").splitlines()[0]

    assert oat("solve", late, "--effort", 0.1, "--out", tmp_path / "solve") == 0
    assert oat("advance", tmp_path / "solve/case.oat", "--to", "10:10", "--out", tmp_path / "advance") == 0
    assert oat("compare", late, "--time-limit", 0, "--out", tmp_path / "compare") == 0
    assert oat("export-milp", late, "--out", tmp_path / "milp/model.lp") == 0
    assert oat("import", tmp_path / "district", "--out", tmp_path / "import") == 0
    for folder, names in {
        "solve": "case.oat district orders.csv plan.csv scenario.toml summary.json",
        "advance": "case.oat district orders.csv past.csv plan.csv scenario.toml summary.json",
        "compare": "comparison.csv",
        "milp": "model.lp",
        "import": "about.txt connections.csv forbidden_routes.csv import-notes.txt lines.csv route_conflicts.csv"
        " stations.csv timetable.csv tracks.csv trains.csv",
    }.items():
        assert " ".join(sorted(path.name for path in (tmp_path / folder).glob("[!.]*"))) == names
    assert header("solve/orders.csv") == "time,train,station,kind,role,text,reason,saves_s,given"
    assert header("solve/plan.csv") == header("advance/past.csv") == "train,station,arrival,departure,track,line_track"
    assert header("compare/comparison.csv") == (
        "scenario,trains,events,binaries,solver,first_cost,first_s,best_cost,best_s,seconds,bound,gap_min,gap_percent,"
        "note,about"
    )
    assert json.loads((tmp_path / "solve/summary.json").read_text()).keys() >= {
        *("solver", "status", "cost", "bound", "seconds", "trace", "scenario", "about", "notes", "trains"),
        *("final_delay_s", "late_trains", "track_changes", "missed_connections", "cancelled_trains"),
        *("cancelled_legs", "stranded_s", "avoidable_s", "horizon_end", "holds_until"),
    }


def test_the_tables_of_a_study_stand(tmp_path):
    shutil.copytree(FIXTURES / "format-1/study", tmp_path, dirs_exist_ok=True)
    assert oat("study", tmp_path / "study.toml", "--out", out := tmp_path / "results") == 0
    assert {path.name for path in out.iterdir()} >= {"about.txt", "report.html", "report.xlsx", "results.sqlite"}
    assert {path.stem: path.read_text(encoding="utf-8-sig").splitlines()[0] for path in out.glob("*.csv")} == {
        "incidents": "incident,name,start,kind,train,place,compared",
        "runs": "incident,policy,status,trains,late_trains,delay_s,knock_on_s,worst_s,stop_delay_s,commitments,"
        "broken_commitments,track_changes,missed_connections,cost,note",
        "policies": "policy,measure,incidents,mean,low,high",
        "differences": "policy,baseline,measure,incidents,mean,low,high,better,same,worse",
        "operators": "policy,operator,traffic_percent,knock_on_percent,excess_points,low,high,knock_on_min_per_train,"
        "punctuality_percent",
        "places": "policy,place,incidents,knock_on_min",
        "trains": "policy,train,incidents,passed_on_min,knock_on_min",
        "origins": "policy,by,name,incidents,delay_min,knock_on_min",
    }


def test_the_exit_codes_stand(late, tmp_path, monkeypatch, capsys):
    oatcore.write_plan(situation := load_situation(late), timetable_plan(situation), tmp_path / "plan.csv")
    assert oat("check", late, tmp_path / "plan.csv") == 1
    assert oat("solve", late, "--effort", 0) == 2
    with pytest.raises(SystemExit, match="2"):
        oat("solve", late, "--time", 1)

    monkeypatch.setattr("oatcore.solvers.dispatch.dispatching_rules.first_come", lambda *_: timetable_plan(situation))
    assert oat("solve", late, "--solver", "first-come") == 3
    assert "OAT itself failed" in capsys.readouterr().err

    monkeypatch.setattr(compare, "_tell_step", lambda *_: signal.raise_signal(signal.SIGINT))
    assert oat("compare", late, "--out", tmp_path) == 130
    assert (tmp_path / "comparison.csv").exists()


def test_lines_may_be_named_in_several_flags():
    given = build_parser().parse_args(["import", "feed.zip", "--out", "x", "--lines", "1", "2", "--lines", "3"])
    assert given.lines == ["1", "2", "3"]
