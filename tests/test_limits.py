"""Beyond each limit comes a clear refusal, from a process whose memory and processor time are capped."""

import json
import os
import re
import struct
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest

from oatcore import build_situation, limits, load_scenario
from oatcore.annealer.problem import NEVER
from oatcore.cli.main import BAD_INPUT
from oatcore.formats.district.export import template_workbook
from oatcore.formats.files.archive import zip_bytes
from oatcore.model.build.train_draft import moved
from oatcore.model.clock import clock
from oatcore.model.scenario import Scenario
from oatcore.model.size import latest_time
from tests.support.damage import unzipped
from tests.support.feeds import CALLS, FEED, feed_files
from tests.support.files import MEET, write_case

ROOT = Path(__file__).parents[1]
MB = 2**20
HEAD = "train,station,arrival\n"
START = 'start = "09:55"\n'


@pytest.fixture(scope="module")
def capped():
    if sys.platform != "linux":
        pytest.skip("the caps are those of Linux")
    command, env = [sys.executable, "-m", "tests.support.capped"], os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    with subprocess.Popen(
        command, cwd=ROOT, env=env, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as runner:

        def run(*arguments):
            print(json.dumps(list(map(str, arguments))), file=runner.stdin, flush=True)
            return json.loads(runner.stdout.readline())

        yield run


def file(name, content):
    """Each of these gives a function that writes its files in a folder, and returns the command that reads them."""

    def write(folder):
        made = content()
        (path := folder / name).write_bytes(made.encode() if isinstance(made, str) else made)
        return ["check", path, path] if name.endswith(".json") else ["check", path]

    return write


def hollow(name, megabytes):
    def write(folder):
        with (folder / name).open("wb") as opened:
            opened.truncate(megabytes * MB + 1)
        return ["check", *[folder / name] * (1 + name.endswith(".toml"))]

    return write


def claiming(name, member, megabytes, **others):
    """A zip whose table of contents gives a size, as a bomb's does, without the time that it takes to pack one."""

    def content():
        data = zip_bytes(others | {member: "x"})
        at = data.rindex(b"PK\x01\x02") + 24
        return data[:at] + struct.pack("<I", megabytes * MB + 1) + data[at + 4 :]

    return file(name, content)


def tables(**texts):
    return file("line.zip", lambda: zip_bytes({f"{name}.csv": text() for name, text in texts.items()}))


def sheet(rows):
    def content():
        xml = f'<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>{rows()}'
        parts = unzipped(template_workbook()) | {"xl/worksheets/sheet2.xml": xml + "</sheetData></worksheet>"}
        return zip_bytes(parts)

    return file("line.xlsx", content)


def gtfs(**texts):
    return file("feed.zip", lambda: zip_bytes(feed_files() | {f"{name}.txt": text() for name, text in texts.items()}))


def scenario(text, **texts):
    def write(folder):
        path = write_case(folder, START + text(), **MEET | {name: made() for name, made in texts.items()})
        return ["check", path, path]

    return write


def displib(operations):
    return file("problem.json", lambda: json.dumps({"trains": [[*operations, {"successors": []}]], "objective": []}))


def rows(head, row, count):
    return lambda: "\n".join([head.strip(), *map(row, range(count))])


def shuttle(trains, calls):
    return rows(HEAD, lambda n: f"{n // calls},{'AB'[n % 2]},{clock(36000 + n % calls * 60)}", trains * calls)


def entries(text, count):
    return lambda: "".join(f"[[disturbance]]\n{text}\n".replace("#", str(n)) for n in range(count))


LAUGHS = "".join(f'<!ENTITY e{n} "{f"&e{n - 1};" * 10}">' for n in range(1, 10))
NETEX = "<PublicationDelivery>"
CLOSURE = 'kind = "closure"\nstation = "B"\nfrom = "10:00"\nuntil = "10:30"'
EXTRA = 'kind = "extra_train"\ntrain = "E#"\nlike = "{}"\nat = "10:00"'
BEYOND = {
    "a large file": (hollow("line.csv", 200), "limit of 200 MB"),
    "a large case file": (hollow("case.oat", 20), "limit of 20 MB"),
    "a large scenario": (hollow("scenario.toml", 5), "limit of 5 MB"),
    "a zip bomb": (claiming("line.zip", "timetable.csv", 200), "limit of 200 MB"),
    "a workbook bomb": (claiming("line.xlsx", "xl/workbook.xml", 200, a=""), "limit of 200 MB"),
    "a feed bomb": (claiming("feed.zip", "stop_times.txt", 1000), "limit of 1,000 MB"),
    "a railML bomb": (claiming("plan.zip", "plan.xml", 200), "limit of 200 MB"),
    "a case bomb": (claiming("case.oat", "case.json", 100), "limit of 100 MB"),
    "many files": (file("line.zip", lambda: zip_bytes(dict.fromkeys(map(str, range(10_001)), ""))), "10,000 files"),
    "deep folders": (file("line.zip", lambda: zip_bytes({"a/" * 100 + "b": ""})), "deeper than the limit of 100"),
    "many sheets": (tables(**{f"a{n}": lambda: "x" for n in range(201)}), "limit of 200 sheets"),
    "many rows": (tables(timetable=lambda: HEAD + "1\n" * 1_048_576), "limit of 1,048,576 rows"),
    "many cells": (tables(timetable=lambda: HEAD + "," * 20_000_001), "limit of 20,000,000 cells"),
    "many columns": (tables(timetable=lambda: "a," * 16_385), "limit of 16,384 columns"),
    "a long cell": (tables(timetable=lambda: HEAD + "x" * 10_001), "limit of 10,000 characters"),
    "an open quote": (tables(timetable=lambda: HEAD + '"' + "x" * MB), "quote that is not closed"),
    "a wide printed sheet": (tables(timetable=lambda: "Train" + ",1" * 16_000 + "\nA" * 2000), "20,000,000 cells"),
    "a far row": (sheet(lambda: '<row r="2000000000"><c><v>1</v></c></row>'), "limit of 1,048,576 rows"),
    "far columns": (sheet(lambda: '<row><c r="XFD1"><v>1</v></c></row>' * 100_000), "20,000,000 cells"),
    "an endless row": (sheet(lambda: f"<row>{'<c/>' * 5_000_000}</row>"), "limit of 5,000,000 XML elements"),
    "many stations": (tables(timetable=rows(HEAD, lambda n: f"{n // 2},{n},1:00", 20_002)), "20,000 stations"),
    "many tracks": (scenario(str, stations=lambda: "id,tracks\nA,999999999\nB,1"), "from 1 to 100"),
    "many named tracks": (
        tables(timetable=rows(HEAD[:-1] + ",track", lambda n: f"{n // 2},{'AB'[n % 2]},1:0{n % 2},t{n}", 300)),
        "limit of 100 tracks",
    ),
    "a crowd": (tables(timetable=shuttle(201, 2)), "limit of 200 trains are at A at 10:00"),
    "a long run": (tables(timetable=shuttle(1, 2001)), "limit of 2,000 stations"),
    "many calls": (scenario(entries(EXTRA.format(0), 500), timetable=shuttle(1, 2000)), "limit of 1,000,000 calls"),
    "many cuts": (
        scenario(entries('kind = "cut"\ntrain = "0"\nbetween = ["A", "B"]', 500), timetable=shuttle(1, 2000)),
        "limit of 1,000,000 calls",
    ),
    "many measures": (scenario(lambda: "[[measure]]\n" * 10_001), "limit of 10,000 entries"),
    "many spares": (
        scenario(lambda: "allowed.spares = " + json.dumps([["A", ""]] * 10_001)),
        "limit of 10,000 entries",
    ),
    "many ways": (
        scenario(
            entries(EXTRA.format("X"), 1000),
            stations=lambda: "id,tracks\nA,100\nB,100",
            lines=lambda: "from,to,tracks\nA,B,100",
        ),
        "limit of 20,000,000 ways",
    ),
    "many mistakes": (scenario(entries('kind = "cancel"\ntrain = "Q#"', 5000)), "stopped after 200 mistakes"),
    "many entries": (scenario(entries("", 10_001)), "limit of 10,000 entries"),
    "many closures": (scenario(entries(CLOSURE, 101)), "limit of 100 closures"),
    "many transfers": (
        scenario(str, connections=rows("from_train,to_train,station,min_s", lambda n: f"X,Y,B,{n}", 101)),
        "limit of 100 connections",
    ),
    "delays that add up": (
        scenario(
            lambda: (
                entries(EXTRA.format("X"), 100)()
                + '[[disturbance]]\nkind = "slow_line"\nline = ["A", "B"]\nrun_min = 60000'
            )
        ),
        "the limit is 100,000",
    ),
    "a late time": (scenario(entries(CLOSURE.replace("10:30", "1000:01"), 1)), "no later than 1000:00"),
    "a huge weight": (scenario(lambda: "weights.final_delay = 1.1e9"), "from 0 to 1,000,000,000"),
    "a tiny weight": (scenario(lambda: "weights.final_delay = 1e-5\nweights.train.X = 1e-5"), "limit of 0.00000001"),
    "a huge tolerance": (scenario(lambda: "weights.late_after_s = 1e9"), "from 0 to 3,600,000"),
    "a huge percent": (
        scenario(entries('kind = "slow_train"\ntrain = "X"\nstation = "A"\npercent = 10001', 1)),
        "from 0 to 10,000",
    ),
    "many digits": (scenario(lambda: "horizon_min = " + "9" * 5000), "hundreds of digits"),
    "many hexadecimal digits": (scenario(lambda: "horizon_min = 0x" + "f" * 5000), "hundreds of digits"),
    "millions of digits": (scenario(lambda: "horizon_min = " + "9" * 4 * MB), "limit of 10,000 characters"),
    "deep TOML": (scenario(lambda: "a = " + "[" * MB), "deeper than the limit of 100"),
    "a dotted key": (scenario(lambda: "a." * MB + "a = 1"), "deeper than the limit of 100"),
    "a quoted dotted key": (scenario(lambda: '"\\"" . ' * 100_000 + "a = 1"), "deeper than the limit of 100"),
    "deep JSON": (file("problem.json", lambda: "[" * MB), "deeper than the limit of 100"),
    "many JSON values": (file("problem.json", lambda: "[" + "[]," * 10_000_000), "limit of 20,000,000 values"),
    "many operations": (file("problem.json", lambda: '{"successors":[]},' * 1_000_001), "1,000,000 operations"),
    "a late operation": (displib([{"start_lb": NEVER - 1, "successors": [1]}]), "from 0 to 360,000,000"),
    "operations that add up": (
        displib([{"min_duration": 300_000_000, "successors": [n + 1]} for n in range(8)]),
        "the limit is 360,000,000",
    ),
    "deep XML": (file("plan.xml", lambda: "<a>" * MB), "deeper than the limit of 100"),
    "many elements": (file("plan.xml", lambda: "<a>" + "<a/>" * 5_000_000), "limit of 5,000,000 XML elements"),
    "a long attribute": (file("plan.xml", lambda: f'<railml id="{"x" * MB}"/>'), "limit of 10,000 characters"),
    "an XML bomb": (file("plan.xml", lambda: f'<!DOCTYPE a [<!ENTITY e0 "x">{LAUGHS}]><a>&e9;</a>'), "XML entities"),
    "a NeTEx bomb": (file("a.xml", lambda: f'<!DOCTYPE a [<!ENTITY e0 "x">{LAUGHS}]>{NETEX}&e9;'), "XML entities"),
    "many NeTEx elements": (file("a.xml", lambda: NETEX + "<" * 20_000_000), "limit of 20,000,000 XML elements"),
    "a long NeTEx tag": (file("a.xml", lambda: f'{NETEX}<a id="{"x" * 12 * MB}"/>'), "limit of 10 MB"),
    "a long CIF line": (file("full.cif", lambda: "HDTPS." + "x" * MB), "limit of 10,000 characters"),
    "many stops": (gtfs(stops=lambda: "stop_id\r" + "a\r" * 1_048_576), "limit of 1,048,576 rows"),
    "many stop times": (gtfs(stop_times=lambda: CALLS + "\n" * 20_000_001), "limit of 20,000,000 rows"),
    "a long feed row": (gtfs(routes=lambda: FEED["routes"] + "," * MB), "limit of 10,000 characters"),
    "a train a second": (
        gtfs(frequencies=lambda: "trip_id,start_time,end_time,headway_secs\nt,10:00:00,10:05:00,1"),
        "limit of 200 trains are",
    ),
    "endless frequencies": (
        gtfs(frequencies=rows("trip_id,start_time,end_time,headway_secs", lambda n: f"t,{n}:00:00,999:00:00,1", 900)),
        "limit of 1,000,000 calls",
    ),
}


@pytest.mark.parametrize("name", BEYOND)
def test_what_is_beyond_a_limit_is_refused(capped, tmp_path, name):
    write, message = BEYOND[name]
    status, said = capped(*write(tmp_path))
    assert (status, message in said) == (BAD_INPUT, True), said[:500]


def test_a_zip_that_understates_its_size_is_not_unpacked(capped, tmp_path):
    with zipfile.ZipFile(path := tmp_path / "line.zip", "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("timetable.csv", bytes(20 * MB))
        packed.getinfo("timetable.csv").file_size = 10
    status, said = capped("check", path)
    assert (status, "is damaged" in said) == (BAD_INPUT, True)


def test_a_thousand_trains_in_one_place_give_no_more_breaches_than_the_limit(capped, tmp_path):
    plan = rows(
        "train,station,arrival,departure,track,line_track",
        lambda n: f"{n // 2},{'AB'[n % 2]},10:0{n % 2},10:0{n % 2},1,1",
        2000,
    )()
    path = write_case(tmp_path, START, **MEET | {"timetable": plan})
    status, said = capped("check", path, tmp_path / "district/timetable.csv")
    assert (status, said.splitlines()[-1]) == (1, "invalid: 100,000 broken rules")


def test_ten_busy_days_are_well_within_the_limits():
    scenario = load_scenario("report-01")
    trains = scenario.district.trains.values()
    days = (
        moved(train, f"{train.id}-{day}", train.calls[0].arrival + day * 86400) for day in range(10) for train in trains
    )
    district = replace(scenario.district, trains={train.id: train for train in days}, connections=())
    situation = build_situation(Scenario("Ten days", district, 0, horizon_min=11 * 24 * 60))
    assert len(situation.runs) == 3360
    assert latest_time(situation) < limits.LONGEST_PLAN_S / 10


def test_no_time_that_is_accepted_comes_near_the_searchs_never():
    assert 2 * limits.LONGEST_PLAN_S < NEVER < 2**31 - 2 * limits.LONGEST_PLAN_S


def test_the_manual_gives_each_limit_in_bold_and_in_order():
    told = re.findall(r"\*\*([\d,.]+)\*\*", (ROOT / "docs/limits.md").read_text("utf-8"))
    stated = {name: value for name, value in vars(limits).items() if name.isupper() and name != "LONGEST_MIN"}
    in_its_units = [value / 3600 if name.endswith("_S") else value for name, value in stated.items()]
    assert [float(value.replace(",", "")) for value in told] == in_its_units
