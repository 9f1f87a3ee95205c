"""Every reader is fed seeded damage. It gives an error of OAT's own, or something that the next step can use.

OAT_DAMAGE=100 makes the run a hundred times as long.
"""

import hashlib
import json
import os
import random
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from oatcore import InputError, NoPlanError, build_situation, check_plan, plan_cost, reschedule, solve
from oatcore.annealer import kernel
from oatcore.formats.actual_times import read_sightings
from oatcore.formats.address import changes_in_query
from oatcore.formats.any_scenario import load_scenario
from oatcore.formats.case_file import case_bytes, open_case
from oatcore.formats.displib.checker import check_solution, solution_cost
from oatcore.formats.displib.files import read_problem, read_solution
from oatcore.formats.displib.solve import solve_problem
from oatcore.formats.district.export import district_zip, template_workbook
from oatcore.formats.district.reader import read_district
from oatcore.formats.files.archive import archive_of, zip_bytes
from oatcore.formats.files.text import Upload, read_text
from oatcore.formats.gap_file import keep_gaps, read_gaps
from oatcore.formats.logs import columns
from oatcore.formats.plan_file import plan_csv, plan_in
from oatcore.formats.scenario_file import scenario_on
from oatcore.formats.scenario_writer import PAST, SCENARIO, scenario_files
from oatcore.formats.source import read_source
from oatcore.formats.summary_file import read_summary, summary_json
from oatcore.incident.steps import advance, steps_of
from oatcore.live.positions import Timetable
from oatcore.live.sightings import with_reports
from oatcore.planning.case import Case
from oatcore.result import Monitor, Settings
from oatcore.storage.saved_results import SavedResults
from oatcore.storage.workspace import Workspace
from oatcore.timetable.complete import complete
from oatcore.timetable.deconflict import conflicts
from oatcore.whatif.solver_race import COLUMNS
from tests.oracle import displib_check
from tests.support import cif, damage, netex
from tests.support.crossing import crossing_case
from tests.support.feeds import FEED, feed
from tests.support.files import write_case
from tests.support.netzgrafik import netzgrafik
from tests.support.random_cases import random_situation
from tests.support.two_ways import CLOSED, TWO_WAYS
from tests.support.yardsticks import referee_cost

FIXTURES = Path(__file__).parents[1] / "fixtures"
TIMES_AS_LONG = int(os.environ.get("OAT_DAMAGE", "1"))
PYTHONS_WORDS = re.compile(r"Traceback|[a-z]Error\b| object at 0x|NoneType|invalid literal|not subscriptable")


def feed_damage(sample, harm, read, rounds=100):
    read(sample)
    refusals = {}
    for seed in range(rounds := rounds * TIMES_AS_LONG):
        rng, data = random.Random(seed), sample
        for _ in range(rng.choice([1, 1, 2, 3])):
            data = harm(rng, data)
        try:
            read(data)
        except InputError as error:
            refusals[seed] = str(error)
        except Exception as error:
            error.add_note(f"Seed {seed}")
            raise
    assert not {seed: text for seed, text in refusals.items() if len(text.split()) < 3 or PYTHONS_WORDS.search(text)}
    # Damage that is hardly ever noticed, or that always stops the reader at its first check, tries nothing.
    assert rounds / 10 <= len(refusals) < rounds


def imported(name):
    def read(data):
        district = complete(read_source(Upload(name, data)).sketch).district
        conflicts(district)
        try:
            again = read_district(Upload("again.zip", district_zip(district)))
        except InputError as error:
            raise AssertionError("An imported district cannot be read back") from error
        assert (again.trains, again.connections) == (district.trains, district.connections)

    return read


def dispatched(scenario):
    situation = build_situation(scenario)
    with suppress(NoPlanError):
        solve(situation, "search", time_limit=0)
    files = {name: Upload(name, text.encode()) for name, text in scenario_files(scenario, "").items()}
    try:
        again = scenario_on(scenario.district, files[SCENARIO], files.get(PAST))
    except InputError as error:
        raise AssertionError("A scenario that was accepted cannot be read back") from error
    assert scenario_files(again, "") == scenario_files(scenario, "")


@pytest.fixture
def case(tmp_path):
    situation, _ = crossing_case(tmp_path, head='start = "10:05"')
    return Case(situation, solve(situation, "first-come"))


@pytest.mark.parametrize("seed", range(3))
def test_tables(tmp_path, seed):
    sample = district_zip(random_situation(seed, tmp_path).scenario.district)
    feed_damage(sample, damage.zipped, imported("line.zip"), 50)


@pytest.mark.parametrize(
    "sample",
    [
        "Tåg;Station;Ankomst;Avgång;Spår\n1;Åby;;23.50;1\n1;B;23.58;0.02;2\n1;C;0.15\n2;C;;7.00\n2;Åby;7.30;;1\n",
        "Km,Train,,101,0538,102\n,Category,,local,express,local\n0,Alby,dep,7.00,23.55,8.20\n12,Berga,arr,7.09,|,8.11\n"
        ",,dep,7.12,|,8.10\n,Track,,2,,1\n20.5,Dalsjö,,(7.18),0.10,8.00\n",
    ],
    ids=["plain", "printed"],
)
def test_a_lone_timetable(sample):
    feed_damage(sample.encode(), damage.text, imported("timetable.csv"))


def test_a_workbook():
    feed_damage(template_workbook(), damage.zipped, imported("line.xlsx"), 30)


def test_an_old_workbook():
    feed_damage((FIXTURES / "template.xls").read_bytes(), damage.any_bytes, imported("line.xls"), 30)


def test_gtfs():
    sample = feed(
        trips="route_id,service_id,trip_id,trip_short_name\nr,week,t,11\nr,extra,u,12",
        calendar_dates="service_id,date,exception_type\nextra,20240305,1\nweek,20240306,2",
        frequencies="trip_id,start_time,end_time,headway_secs\nu,11:00:00,12:00:00,1800",
        stops=FEED["stops"].replace("stop_lon", "stop_lon,parent_station") + "\nA1,Alby 1,58.0,16,A",
        stop_times=FEED["stop_times"].replace("stop_sequence", "stop_sequence,shape_dist_traveled")
        + "\nu,11:00:00,11:00:00,C,1,0\nu,,,B,2,23\nu,11:30:00,11:30:00,A1,3,35",
    )
    feed_damage(sample.data, damage.zipped, imported("feed.zip"))


def test_railml():
    feed_damage((FIXTURES / "timetable.railml").read_bytes(), damage.xml, imported("plan.xml"))


def test_netex():
    block = netex.entity(
        "Block", "b", netex.tag("journeys", netex.texts(ServiceJourneyRef="j1", VehicleJourneyRef="j2"))
    )
    sample = netex.netex(netex.SHARED, netex.journey("1"), netex.journey("2", "C 23:50, A 00:20+1"), block)
    feed_damage(sample.encode(), damage.xml, imported("line.xml"), 60)


def test_cif():
    trains = cif.schedule("A00001", "1A01", cif.DOWN), cif.schedule("A00002", "2B02", cif.UP)
    sample = cif.cif(cif.association("A00001", "A00002", "NP", "CEDRA"), *trains)
    feed_damage(sample.encode(), damage.text, imported("full.cif"), 60)


def test_a_netzgrafik():
    feed_damage(json.dumps(netzgrafik()).encode(), damage.json_text, imported("net.json"), 30)


@pytest.mark.parametrize("name", ["ch.csv", "nl.csv", "be.csv", "fi.json"])
def test_an_open_record(name):
    harm = damage.json_text if name.endswith(".json") else damage.text
    feed_damage((FIXTURES / "logs" / name).read_bytes(), harm, imported(name), 60)


def test_a_list_of_columns():
    log = Upload("log.csv", (FIXTURES / "logs/ch.csv").read_bytes().replace(b"_", b"_X"))
    sample = (Path(columns.__file__).parent / "published/switzerland.toml").read_bytes()
    sample = re.sub(rb'"[A-Z_]+"', lambda title: title[0].replace(b"_", b"_X"), sample)
    feed_damage(sample, damage.toml_text, lambda data: read_source(archive_of(log, Upload("columns.toml", data))))


@pytest.mark.parametrize("seed", range(4))
def test_a_scenario(tmp_path, seed):
    path, scenario = tmp_path / "scenario.toml", random_situation(seed, tmp_path).scenario

    def read(data):
        path.write_bytes(data)
        dispatched(load_scenario(path))

    feed_damage(scenario_files(scenario, "district")[SCENARIO].encode(), damage.toml_text, read, 50)


@pytest.mark.parametrize(("name", "harm"), [(SCENARIO, damage.toml_text), (PAST, damage.text)])
def test_measures_and_a_past(tmp_path, name, harm):
    allowed = '[allowed]\nturn_at = ["B", "C"]\nkeep = ["Z"]\nspares = [["B", "local"]]\nturn_s = 300\n'
    scenario = load_scenario(write_case(tmp_path, f'start = "09:55"\n{allowed}{CLOSED.format("14:00")}', **TWO_WAYS))
    files = scenario_files(advance(reschedule(scenario, time_limit=600), "10:22").scenario, "district")
    assert 'kind = "cut"' in files[SCENARIO]

    def read(data):
        for each, text in files.items():
            (tmp_path / each).write_bytes(data if each == name else text.encode())
        dispatched(load_scenario(tmp_path / SCENARIO))

    feed_damage(files[name].encode(), harm, read)


def test_a_plan(case, tmp_path):
    def read(data):
        plan = plan_in(case.situation, Upload("plan.csv", data))
        ours = None if check_plan(case.situation, plan) else pytest.approx(plan_cost(case.situation, plan))
        is_whole = all(len(plan.times.get(train, ())) == len(times) for train, times in case.result.plan.times.items())
        assert (referee_cost(case.situation, plan, tmp_path) if is_whole else None) == ours

    feed_damage(plan_csv(case.situation, case.result.plan).encode(), damage.text, read)


def test_a_summary(case):
    def read(data):
        written = summary_json(read_summary(data, case.result.plan, case.result.cost), case)
        assert json.loads(written)["cost"] == case.result.cost

    feed_damage(summary_json(case.result).encode(), damage.json_text, read)


def test_a_case_file_also_with_its_checksums_made_to_fit(case):
    def harm(rng, data):
        data = damage.zipped(rng, data)
        with suppress(Exception):
            files = damage.unzipped(data)
            sums = "".join(f"{hashlib.sha256(content).hexdigest()}  {name}\n" for name, content in files.items())
            return zip_bytes(files | {"checksums.txt": sums})
        return data

    def read(data):
        list(steps_of(opened := open_case(Upload("case.oat", data))))
        case_bytes(opened)

    feed_damage(case_bytes(advance(case, case.situation.start + 120)), harm, read, 100)


def test_an_address(case):
    def harm(rng, query):
        key = rng.choice(sorted(query))
        return query | {key: damage.json_text(rng, query[key].encode()).decode(errors="replace")}

    def read(query):
        dispatched(replace(case.situation.scenario, **changes_in_query(case.situation.scenario, query)))

    order = {"kind": "order", "train": "X", "before": "Y", "station": "B", "visit": 1}
    overrides = json.dumps([order, {"kind": "hold", "train": "Z", "station": "C", "until": "10:30"}])
    sample = {"final_delay": "2", "late_after_s": "60", "train": '{"X":3}', "horizon_min": "45", "override": overrides}
    feed_damage(sample, harm, read)


def test_actual_times(case):
    def read(data):
        scenario = case.situation.scenario
        build_situation(with_reports(scenario, read_sightings(Timetable(scenario), Upload("times.csv", data))))

    feed_damage(
        b"train,station,arrival,departure\nX,A,9:59,10:02\nY,Cedra,,10:01\nZ is 20 min late\n", damage.text, read
    )


def test_a_gap_file(tmp_path):
    row = dict.fromkeys(COLUMNS, 1) | dict.fromkeys(["scenario", "solver", "note", "name", "about", "date"], "a")
    keep_gaps(path := tmp_path / "gaps.json", rows := pd.DataFrame([row | {"time_limit": 2}]))

    def read(data):
        path.write_bytes(data)
        keep_gaps(path, rows.assign(scenario="b"))
        read_gaps(path).astype({"gap_percent": float})

    feed_damage(path.read_bytes(), damage.json_text, read, 60)


def test_a_workspace(tmp_path, case):
    workspace = Workspace(tmp_path / "workspace")
    workspace.save_scenario(case.situation.scenario)
    workspace.save_district("Line", case.situation.scenario.district)
    SavedResults(workspace).save(case)
    paths = sorted(path for path in workspace.folder.rglob("*") if path.suffix in (".toml", ".oat"))
    sample = {f"{number}{path.suffix}": path.read_bytes() for number, path in enumerate(paths)}

    def read(files):
        for name, path in zip(sample, paths, strict=True):
            path.write_bytes(files.get(name, b""))
        results = SavedResults(workspace)
        workspace.names_of(case.situation.scenario.district)
        for path in workspace.scenarios().values():
            load_scenario(path)
        for folder in workspace.districts().values():
            read_district(folder)
        for saved in results.listed():
            results.load(saved.id)

    feed_damage(sample, damage.one_of_the_files, read, 60)


def test_displib(tmp_path):
    def train(*resources):
        ways = [[{"resource": name, "release_time": 2}] for name in resources]
        return [
            {"start_ub": 0, "resources": ways[0], "successors": [1, 2]},
            *({"start_lb": 3, "min_duration": 5, "resources": way, "successors": [3]} for way in ways[1:]),
            {"successors": []},
        ]

    def read(files):
        for name in sample:
            (tmp_path / name).write_bytes(files.get(name, b""))
        problem = read_problem(tmp_path / "problem.json")
        with suppress(NoPlanError):
            solve_problem(problem, Monitor(Settings(time_limit=0)))
        schedule = read_solution(tmp_path / "solution.json")
        if not check_solution(problem, schedule):
            content, solution = (json.loads(read_text(tmp_path / name)) for name in sample)
            assert solution_cost(problem, schedule) == displib_check.cost(content, solution["events"])

    kernel.load()
    price = {"type": "op_delay", "train": 1, "operation": 3, "threshold": 4, "coeff": 1, "increment": 2}
    starts = (0, 0, 0), (0, 1, 0), (3, 0, 1), (3, 1, 2), (8, 0, 3), (8, 1, 3)
    sample = {
        "problem.json": json.dumps({"trains": [train(*"abc"), train(*"dbc")], "objective": [price]}).encode(),
        "solution.json": json.dumps(
            {"events": [dict(zip(("time", "train", "operation"), start, strict=True)) for start in starts]}
        ).encode(),
    }
    feed_damage(sample, damage.one_of_the_files, read)
