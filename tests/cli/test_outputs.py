"""A command replaces its own untouched output, whole, and loses nothing else unless it is told to."""

import shutil
from pathlib import Path

import pytest

from oatcore.cli import solve
from oatcore.cli.main import main
from oatcore.errors import InputError
from oatcore.formats.district.reader import read_district
from oatcore.formats.files.outputs import Output
from tests.support.crossing import CROSSING
from tests.support.feeds import feed
from tests.support.files import MEET, write_case
from tests.support.solved_cases import FIXTURES

LATE = 'start = "09:55"\n[[disturbance]]\nkind = "late_entry"\ntrain = "X"\nminutes = 8\n'
LOG = """train,station,arrival,departure,actual_arrival,actual_departure
X,A,,10:00,,10:08
X,B,10:10,,10:18,
Y,B,,10:12,,10:19
Y,A,10:22,,10:29,
"""
COMMANDS = {
    "solve p/scenario.toml --out out": "out/district/timetable.csv",
    "advance first/case.oat --to 10:05 --out out": "out/scenario.toml",
    "follow p/district log.csv --at 10:09 --out out": "out/orders.csv",
    "review log.csv --out out": "out/summary.json",
    "import p/district --out out": "out/stations.csv",
    "compare p/scenario.toml --time-limit 0 --out out": "out/comparison.csv",
    "study study/study.toml --workers 1 --out out": "out/report.xlsx",
    "template --out out/line.xlsx": "out/line.xlsx",
    "export p/district --out out/line.xlsx": "out/line.xlsx",
    "report first/case.oat --out out/line.xlsx": "out/line.xlsx",
    "export-milp p/scenario.toml out/model.lp": "out/model.lp",
}


def oat(command):
    return main([*command.split(), *(["--solver", "first-come"] if command.startswith("solve") else [])])


def everything():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def assert_refused(command, words, capsys):
    before, _ = everything(), capsys.readouterr()
    assert oat(command) == 2
    said = capsys.readouterr()
    assert words in said.err.replace("\\", "/")
    assert "--replace" in said.err
    assert said.out == ""  # The work had not begun.
    assert everything() == before


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_case(Path("p"), LATE, **MEET)
    write_case(Path("other"), LATE, **CROSSING)
    Path("log.csv").write_text(LOG)
    shutil.copytree(FIXTURES / "format-1/study", "study")
    assert oat("solve p/scenario.toml --out first") == 0


@pytest.mark.parametrize(("command", "file"), COMMANDS.items(), ids=[command.split()[0] for command in COMMANDS])
def test_a_command_runs_again_but_overwrites_no_file_of_the_users_unasked(command, file, capsys):
    Path(file).parent.mkdir(parents=True)
    Path(file).write_text("mine")
    Path("out/notes.md").write_text("kept")
    assert_refused(command, f"{file}: is there already", capsys)
    assert oat(f"{command} --replace") == 0
    assert Path(file).read_bytes() != b"mine"
    assert oat(command) == 0
    Path(file).write_bytes(Path(file).read_bytes() + b"# News")
    assert_refused(command, f"{file}: has been changed", capsys)
    assert Path("out/notes.md").read_text() == "kept"


@pytest.mark.parametrize(
    ("command", "file"),
    [
        ("solve p/scenario.toml --out p", "p/scenario.toml"),
        ("solve first/scenario.toml --out first", "first/scenario.toml"),
        ("solve first/case.oat --out p/../first", "first/case.oat"),
        ("solve p/scenario.toml --from first/case.oat --out first", "first/case.oat"),
        ("advance second/case.oat --to 10:09 --out second", "second/case.oat"),
        ("report copy.oat --title Other --out copy.oat", "copy.oat"),
        ("export line.xlsx --out line.xlsx", "line.xlsx"),
    ],
)
def test_no_command_overwrites_what_it_reads_even_if_it_wrote_it(command, file, capsys):
    assert oat("advance first/case.oat --to 10:05 --out second") == 0
    assert oat("report first/case.oat --out copy.oat") == oat("export p/district --out line.xlsx") == 0
    assert_refused(command, f"{file}: the command would overwrite its own source", capsys)


def test_one_command_does_not_take_the_place_of_another(capsys):
    assert oat("advance first/case.oat --to 10:05 --out second") == oat("export p/district --out line.xlsx") == 0
    assert_refused("solve p/scenario.toml --out second", "written by another command, `oat advance`", capsys)
    assert_refused("report first/case.oat --out line.xlsx", "written by another command, `oat export`", capsys)
    assert oat("report first/case.oat --out first/orders.xlsx") == oat("solve p/scenario.toml --out first") == 0

    assert oat("advance second/case.oat --to 10:09 --out first --replace") == 0
    left = sorted(path.name for path in Path("first").glob("[!.]*"))
    assert left == [
        "case.oat",
        "district",
        "orders.csv",
        "orders.xlsx",
        "past.csv",
        "plan.csv",
        "scenario.toml",
        "summary.json",
    ]
    assert oat("solve p/scenario.toml --out first --replace") == 0
    assert not Path("first/past.csv").exists()


def test_an_import_leaves_another_district_alone_or_replaces_it_whole(capsys):
    Path("feed.zip").write_bytes(feed(agency="agency_id,agency_name,agency_timezone\n1,Dalbanan,UTC").data)
    assert oat("import feed.zip --out line") == 0
    assert Path("line/feed_calls.csv").exists()
    assert_refused("import p/district --out line", "`oat import feed.zip`", capsys)
    Path("line/timetable.csv").rename("line/Tidtabell.csv")
    assert_refused("import feed.zip --out line", "line/Tidtabell.csv: is there already", capsys)
    assert oat("import p/district --out line --replace") == oat("check line") == 0
    assert (list(read_district(Path("line")).trains), read_district(Path("line")).feed) == (["X", "Y"], None)


def test_a_file_that_the_new_output_lacks_is_removed(tmp_path):
    for files in ({"a.csv": "1", "below/b.csv": "1"}, {"a.csv": "2"}):
        Output(tmp_path / "out", "solve", ["a.csv", "below/b.csv"], replace=False).write(files)
    assert {path.name: path.read_text() for path in Path("out").rglob("*.csv")} == {"a.csv": "2"}


def test_a_scenario_of_the_users_keeps_its_district(capsys):
    Path("p/scenario.toml").rename("p/late.toml")
    assert_refused("solve p/late.toml --out p", "p/district/timetable.csv: is there already", capsys)
    shutil.copy("p/late.toml", "first")
    assert oat("solve first/late.toml --out first") == oat("solve first/late.toml --out first") == 0
    assert_refused("solve other/scenario.toml --out first", "is the district of first/late.toml", capsys)
    Path("first/late.toml").unlink()
    assert oat("solve other/scenario.toml --out first") == 0


def test_a_scenario_of_the_users_keeps_its_past(capsys):
    assert oat("advance first/case.oat --to 10:09 --out second") == oat("solve second/scenario.toml --out third") == 0
    Path("p/late.toml").write_text('district = "district"\nstart = "10:09"\npast = "../third/past.csv"')
    assert_refused("solve p/late.toml --out third", "third/past.csv: the command would overwrite its own", capsys)
    Path("third/late.toml").write_text('district = "../p/district"\nstart = "10:09"\npast = "past.csv"')
    assert_refused("solve p/scenario.toml --out third", "past.csv: is the past of third/late.toml", capsys)
    assert oat("solve p/late.toml --out third --replace") == 0


def test_an_edit_that_is_made_during_the_solve_is_kept(monkeypatch):
    monkeypatch.setattr(solve, "tell_notes", lambda *_: Path("first/scenario.toml").write_text("News"))
    assert oat("solve p/scenario.toml --out first") == 2
    assert Path("first/scenario.toml").read_text() == "News"


@pytest.mark.parametrize("record", ["", "[]", '{"command": "solve", "sha256": 1}'])
def test_files_whose_record_is_damaged_count_as_the_users(record, capsys):
    Path("first/.oat-outputs/plan.csv.json").write_text(record)
    assert_refused("solve p/scenario.toml --out first", "first/plan.csv: is there already", capsys)


@pytest.mark.parametrize(("folder", "name"), [("log.csv", "a"), ("log.csv/below", "a"), ("p", "district")])
def test_a_place_that_cannot_be_written_is_refused_before_the_work(folder, name):
    with pytest.raises(InputError, match="cannot be"):
        Output(Path(folder), "solve", [name], replace=True)
