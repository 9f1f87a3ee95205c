from datetime import date
from itertools import pairwise
from pathlib import Path

import pytest

from benchmarks.feeds import IMPORTS, write_scenarios
from oatcore import build_situation, import_district, load_scenario, read_plan, solve
from oatcore.cli.main import main
from oatcore.errors import InputError
from oatcore.formats.district.reader import read_district
from oatcore.formats.source import read_source
from oatcore.model.clock import clock
from oatcore.timetable.complete import routed
from tests.support.feeds import feed, told, trips
from tests.support.yardsticks import SHARED, needs_shared, referee_cost

TIMETABLES = SHARED / "timetables"


def oat(*arguments):
    return main([str(argument) for argument in arguments])


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def meet(tmp_path):
    """Two trains that pass each other between A and B."""
    (tmp_path / "feed.zip").write_bytes(feed(**trips(t="A 10:00, B 10:10", u="B 10:08, A 10:18")).data)
    return tmp_path / "feed.zip"


def test_conflicts_are_listed_and_on_request_removed(meet, tmp_path, capsys):
    out = tmp_path / "new/district"
    single = ("import", meet, "--out", out, "--line-tracks", 1, "--station-tracks", 2)
    assert oat(*single) == 0
    assert "2 stations, 1 line, 2 trains, 1 conflict" in capsys.readouterr().out
    assert oat("check", out) == 1
    assert "train u enters track 1" in capsys.readouterr().out

    (out / "mine.toml").write_text("kept")
    assert oat(*single, "--resolve") == 0
    assert "Moved: Train u, from Berga, runs up to 2 min later" in capsys.readouterr().out
    assert told(read_district(out).trains["u"]).startswith("B 10:08-10:10, A 10:19:30")
    assert "Moved: Train u" in (out / "import-notes.txt").read_text(encoding="utf-8")
    assert (out / "mine.toml").read_text() == "kept"
    assert oat("check", out) == 0
    assert capsys.readouterr().out == "valid: 2 stations, 1 line, 2 trains, no conflicts\n"


def test_tracks_are_proposed_and_the_planner_has_the_last_word(meet, tmp_path):
    def imported(*options):
        assert oat("import", meet, "--out", tmp_path / "out", *options) == 0
        district = read_district(tmp_path / "out")
        places = district.network.line("A", "B"), district.network.station("A")
        return *(len(place.tracks) for place in places), district.trains["t"].calls[0].min_run_s

    assert imported() == (2, 2, 570)
    assert imported("--tracks", "Berga", "A", 3, "--tracks", "Alby", 4, "--margin", 10) == (3, 4, 540)


@pytest.mark.parametrize(
    "options", ["--date 2024-03-09", "--between A Z", "--line-tracks 0", "--tracks A", "--margin 90", "--time-limit -1"]
)
def test_a_failed_import_leaves_what_was_there(meet, tmp_path, options):
    assert oat("import", meet, "--out", tmp_path / "out") == 0
    before = contents(tmp_path / "out")
    for out in ("out", "other"):
        assert oat("import", meet, "--out", tmp_path / out, *options.split()) == 2
    assert contents(tmp_path / "out") == before
    assert not (tmp_path / "other").exists()


def test_a_file_that_cannot_be_replaced_brings_the_others_back(meet, tmp_path, monkeypatch, capsys):
    out, rename = tmp_path / "out", Path.rename
    assert oat("import", meet, "--out", out) == 0
    before = contents(out)

    def locked(path, target):
        if path == out / "timetable.csv":
            raise PermissionError(13, "in use")
        return rename(path, target)

    monkeypatch.setattr(Path, "replace", locked)
    assert oat("import", meet, "--out", out, "--line-tracks", 4) == 2
    assert "cannot be written (in use)" in capsys.readouterr().err
    assert contents(out) == before


@pytest.fixture
def shuttle(tmp_path):
    """A train out and one back, which one set can run, and which need no switches on the way."""
    runs = trips(t="A 10:00, B 10:10, C 10:30", u="C 10:40, B 11:00, A 11:10")
    (tmp_path / "shuttle.zip").write_bytes(feed(**runs).data)
    return tmp_path / "shuttle.zip"


@pytest.mark.parametrize(
    ("options", "keywords", "sets", "has_switches"),
    [
        ("", {}, 1, False),
        ("--sets --crossovers needed", {}, 1, False),
        ("--no-sets --date 2024-03-05", {"sets": False, "date": "2024-03-05"}, 0, False),
        ("--crossovers all --margin 9", {"crossovers": "all", "margin": 9}, 1, True),
        ("--without u --between Alby Berga", {"without": "u", "between": ("Alby", "Berga")}, 0, True),
        ("--tracks Berga 3 --tracks Alby B 2", {"tracks": {"Berga": 3, ("Alby", "B"): 2}}, 1, True),
    ],
)
def test_the_command_and_python_import_alike(shuttle, tmp_path, options, keywords, sets, has_switches):
    assert oat("import", shuttle, "--out", tmp_path / "out", *options.split()) == 0
    district = import_district(str(shuttle), **keywords)
    assert read_district(tmp_path / "out") == district
    assert (len(district.connections), district.network.station("B").has_switches) == (sets, has_switches)


def test_python_sets_switches_and_removes_conflicts(meet, shuttle):
    assert import_district(shuttle, switches={"Berga": True}).network.station("B").has_switches
    district = import_district(meet, line_tracks=1, station_tracks=2, resolve=True)
    assert told(district.trains["u"]).startswith("B 10:08-10:10")
    assert district.notes[-1].startswith("Train u, from Berga, runs up to 2 min later")


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"date": "Monday"}, "expected a date"),
        ({"between": "AB"}, "expected two stations"),
        ({"crossovers": "none"}, '"all" or "needed"'),
        ({"tracks": {("A", "C"): 2}}, "no line"),
        ({"tracks": {("A", "B", "C"): 2}}, "two neighbours"),
        ({"line_tracks": 1.5}, "expected 1 to"),
        ({"switches": {"Bergaa": True}}, "did you mean"),
    ],
)
def test_python_is_told_of_a_bad_choice(shuttle, keywords, words):
    with pytest.raises(InputError, match=words):
        import_district(shuttle, **keywords)


def test_the_pages_correction_outside_the_chosen_part_is_no_mistake(shuttle):
    district = import_district(read_source(shuttle), between=("A", "B"), tracks={"A": 3, ("B", "C"): 2})
    assert {key: len(station.tracks) for key, station in district.network.stations.items()} == {"A": 3, "B": 1}


def test_an_import_does_not_overwrite_its_source(meet, tmp_path):
    assert oat("import", meet, "--out", tmp_path / "out") == 0
    assert oat("import", tmp_path / "out", "--out", tmp_path / "out") == 2
    assert oat("import", meet, "--out", meet) == 2
    assert oat("import", tmp_path / "out", "--out", tmp_path / "copy") == 0
    assert read_district(tmp_path / "copy") == read_district(tmp_path / "out")


@needs_shared
@pytest.mark.parametrize(
    ("file", "day", "facts"),
    [
        ("gtfs-caltrain-2023.zip", date(2023, 10, 11), (104, 29, 1788, "04:20", "25:43")),
        ("gtfs-wkd-2023.zip", date(2023, 5, 10), (170, 26, 3468, "03:38", "25:23")),
        ("gtfs-romania-2026.zip", date(2026, 3, 11), (1706, 1638, 24529, "00:11", "35:09")),
        ("gtfs-sao-paulo-2019.zip", date(2019, 10, 16), (2324, 93, 36898, "04:00", "26:17")),
        ("railml22-zurich-opentrack.railml", None, (50, 32, 738, "06:44:18", "08:46:14")),
        ("railml21-munich-berlin-ivu.zip", None, (40, 119, 3150, "05:40", "22:17:09")),
    ],
)
def test_real_timetables_have_their_trains_stations_calls_and_hours(file, day, facts):
    sketch = read_source(TIMETABLES / file, day).sketch
    calls = [call for train in sketch.trains.values() for call in train.calls]
    first = min(call.departure for call in calls if call.departure is not None)
    last = max(call.departure or call.arrival or 0 for call in calls)
    assert (len(sketch.trains), len(sketch.stations), len(calls), clock(first), clock(last)) == facts


@needs_shared
def test_real_holidays_and_weekends_change_the_service():
    caltrain, wkd = (TIMETABLES / f"gtfs-{name}-2023.zip" for name in ("caltrain", "wkd"))
    assert len(read_source(caltrain, date(2023, 11, 23)).sketch.trains) == 32
    assert len(read_source(wkd, date(2023, 5, 13)).sketch.trains) == 114
    for file, day in ((caltrain, date(2023, 10, 14)), (wkd, date(2023, 6, 1))):
        with pytest.raises(InputError, match="no train runs"):
            read_source(file, day)


@needs_shared
@pytest.mark.parametrize(
    ("name", "trains"), [("caltrain", 104), ("wkd", 170), ("bacau-roman", 35), ("zurich", 50), ("munich-berlin", 40)]
)
def test_a_real_timetable_becomes_a_district_on_which_a_delay_solves(name, trains, tmp_path):
    file, *options = IMPORTS[name].split()
    assert (
        oat("import", TIMETABLES / file, *options, "--resolve", "--time-limit", 0, "--out", tmp_path / "district") == 0
    )
    whole, late = (build_situation(load_scenario(path)) for path in write_scenarios(tmp_path / "district"))
    assert len(whole.runs) == trains
    assert referee_cost(whole, read_plan(whole, tmp_path / "timetable.csv"), tmp_path) == 0
    result = solve(late, time_limit=0)
    assert referee_cost(late, result.plan, tmp_path) == pytest.approx(result.cost)
    assert result.cost > 0


@needs_shared
@pytest.mark.parametrize("day", [date(2019, 3, 13), date(2019, 9, 19)])
def test_german_expresses_keep_their_own_lines_and_none_reverses_where_it_was_filled_in(day):
    sketch = routed(read_source(TIMETABLES / "gtfs-db-long-distance-2019.zip", day).sketch)
    passed = {"Frankfurt(M) Flughafen Fernbf – Köln Hbf": set(), "Mannheim Hbf – Stuttgart Hbf": set()}
    for train in sketch.trains.values():
        names = [sketch.stations[call.station].name for call in train.calls]
        stops = [number for number, call in enumerate(train.calls) if call.arrival is not None]
        for first, last in pairwise(stops):
            passed.get(" – ".join(sorted((names[first], names[last]))), set()).update(names[first + 1 : last])
            assert {"Wiesbaden Hbf", "Pforzheim Hbf"}.isdisjoint(names[first + 1 : last])
        turns = [n for n in range(len(names) - 2) if names[n] == names[n + 2]]
        assert all({n, n + 1, n + 2} <= set(stops) for n in turns)
    cologne, stuttgart = passed.values()
    assert "Montabaur" in cologne
    assert cologne.isdisjoint({"Wiesbaden Hbf", "Mainz Hbf"})
    assert stuttgart <= {"Vaihingen(Enz)"}


@needs_shared
def test_a_short_search_for_the_least_change_says_so_and_moves_few_trains(tmp_path, capsys):
    zurich = TIMETABLES / "railml22-zurich-opentrack.railml"
    assert oat("import", zurich, "--resolve", "--time-limit", 0, "--out", tmp_path) == 0
    out = capsys.readouterr().out
    assert "Warning: The search for the least change was cut short" in out
    assert (out.count("Moved: ") < 10, "over 10 min" in out) == (True, False)
