"""Small files, each with a kind of fault that real timetables have, through `oat import --resolve`."""

import shutil
from dataclasses import replace
from typing import NamedTuple

import pytest

from oatcore import build_situation, solve
from oatcore.cli.main import main
from oatcore.formats.district.reader import read_district
from oatcore.model.cost import final_delays
from oatcore.model.district import District
from oatcore.model.scenario import LateEntry, Scenario
from oatcore.runtime.shipped_files import ROOT
from tests.support.feeds import told

INPUTS = ROOT / "tests/fixtures/inputs"


class Imported(NamedTuple):
    district: District
    warnings: str
    moved: list[str]

    @property
    def lines(self):
        return {"".join(sorted(end[0] for end in line.id)): len(line.tracks) for line in self.district.network.lines}

    @property
    def runs(self):
        return {key: told(train) for key, train in self.district.trains.items()}

    @property
    def links(self):
        return [(link.from_train, link.to_train, link.station, link.kind) for link in self.district.connections]

    def delayed_by(self, train):
        late = Scenario("", self.district, 7 * 3600, 300, disturbances=(LateEntry(train, 12),))
        situation = build_situation(late)
        return {key for key, delay in final_delays(situation, solve(situation).plan).items() if delay > 0}


@pytest.fixture
def imported(tmp_path, capsys):
    def run(name, *options, edit=()):
        """`edit` has a file's name, a text in it and what replaces that."""
        source = shutil.copytree(INPUTS / name, tmp_path / "source", dirs_exist_ok=True)
        for file, old, new in zip(edit[::3], edit[1::3], edit[2::3], strict=True):
            text = (source / file).read_text(encoding="utf-8")
            assert old in text
            (source / file).write_text(text.replace(old, new), encoding="utf-8")
        code = main(["import", str(source), "--resolve", "--out", str(tmp_path / "out"), *options])
        out, errors = capsys.readouterr()
        if code:
            return errors
        kinds = [line.partition(":")[0] for line in out.splitlines() if line.startswith(("Warning:", "Assumed:"))]
        assert kinds == sorted(kinds, reverse=True)
        warnings, moved = ([line for line in out.splitlines() if line.startswith(w)] for w in ("Warning", "Moved"))
        return Imported(read_district(tmp_path / "out"), "\n".join(warnings), moved)

    return run


@pytest.mark.parametrize(("name", "lines"), [("fast-line", "AB AD BC CD"), ("high-speed-line", "AL AM LW MW")])
def test_trains_that_could_not_make_their_time_have_a_line_of_their_own(imported, name, lines):
    result = imported(name)
    assert (sorted(result.lines), result.moved, len(result.district.trains["1"].calls)) == (lines.split(), [], 2)


def test_an_express_that_can_make_its_time_uses_the_stopping_line(imported):
    slower = "stop_times.txt", "08:20:00,08:20:00,D", "08:32:00,08:32:00,D"
    slower += "stop_times.txt", "09:00:00,09:00:00,A", "09:12:00,09:12:00,A"
    assert sorted(imported("fast-line", edit=slower).lines) == ["AB", "BC", "CD"]


def test_a_balloon_loop_is_a_loop(imported):
    result = imported("balloon-loop")
    assert sorted(result.lines) == ["AB", "BC", "BD", "CD"]
    assert result.runs["1"] == "A 08:00, B 08:10, C 08:13, D 08:16, B 08:19, A 08:29"


@pytest.mark.parametrize("position", ["0.003755,-15.901231", "15.169693,58.0", "58.35,15.169693"])
def test_a_false_position_makes_no_branch(imported, position):
    result = imported("bad-coordinate", edit=("stops.txt", "0.003755,-15.901231", position))
    assert result.lines == {"AB": 1, "BC": 1, "CD": 1}
    assert "position of Berga" in result.warnings
    assert result.runs["1"].startswith("A 09:30, (B 09:36), (C 09:42")


def test_no_track_count_rests_on_an_impossible_run(imported):
    result = imported("impossible-run")
    assert result.lines == {"AB": 2}
    assert "too quick to be right: train 3 (Alby – Berga in 1 min) and train 7 " in result.warnings


def test_no_track_count_rests_on_a_run_that_is_far_too_slow(imported):
    result = imported("bus-trips", edit=("stop_times.txt", "101,08:26:00,08:26:00", "101,11:26:00,11:26:00"))
    assert set(result.lines.values()) == {1}
    assert "too slow to be right: train 101 (Cedra – Dala" in result.warnings


@pytest.mark.parametrize("second", ["Berga,58.0,15.169693", "Berga Norra,58.002,15.17"])
def test_one_station_with_two_ids_is_one(imported, second):
    result = imported("two-ids", edit=("stops.txt", "P2,Berga,58.0,15.169693", f"P2,{second}"))
    assert (len(result.district.network.stations), len(result.lines)) == (4, 3)
    assert "Berga" in result.warnings


def test_a_block_carries_a_delay_on(imported):
    result = imported("one-block")
    assert result.links == [("101", "201", "C", "layover"), ("201", "202", "D", "layover")]
    assert result.delayed_by("101") == {"101", "201", "202"}


@pytest.mark.parametrize("kind", "45")
def test_a_portion_waits_for_its_linked_trip(imported, kind):
    result = imported("split-train", "--no-sets", edit=("transfers.txt", "4410,4", f"4410,{kind}"))
    assert result.links == [("4310", "4410", "C", "turnaround")]
    assert "4410" in result.delayed_by("4310")


def test_coupled_portions_are_one_train_until_they_part(imported):
    result = imported("coupled-portions")
    assert (set(result.lines.values()), result.runs["21"], result.moved) == ({1}, "C 08:23, E 08:33", [])
    assert result.delayed_by("11") == {"11", "21"}


def test_a_train_that_is_listed_twice_runs_once(imported):
    result = imported("listed-twice")
    assert (list(result.runs), result.moved) == (["90", "102"], [])
    assert "Listed twice, with the same number and times, and taken once: train 90" in result.warnings


def test_two_listings_that_overlap_make_one_run(imported):
    later_part = "stop_times.txt", "x1,08:00:00,08:00:00,A,1\n", "", "stop_times.txt", "y1,08:08:00", "y1,08:07:00"
    assert imported("listed-twice", edit=later_part).runs["90"] == "A 08:00, B 08:07-08:09, C 08:17-08:18, D 08:26"


AS_A_ROUTE = "routes.txt", "Line,2", "Line,2\nS,x,S1,Line,110", "trips.txt", "R,all,90", "S,all,90"
AS_A_ROUTE += "trips.txt", ",3", ","


@pytest.mark.parametrize("edit", [(), ("trips.txt", ",3", ",714"), AS_A_ROUTE])
def test_a_bus_is_no_train(imported, edit):
    result = imported("bus-trips", edit=edit)
    assert (list(result.runs), set(result.lines.values())) == (["101", "102"], {1})


def test_what_looks_like_a_bus_is_named_and_can_be_left_out(imported):
    assert "look like buses, but are listed as trains: BUS 9001 and BUS 9002" in imported("bus-by-name").warnings
    result = imported("bus-by-name", "--no-sets", "--without", "9001", "BUS 9002")
    assert (list(result.runs), set(result.lines.values()), result.warnings) == (["101", "102"], {1}, "")
    assert 'has no train "9003"' in imported("bus-by-name", "--without", "9003")


def test_a_number_in_the_headsign_names_the_train(imported):
    assert list(imported("number-in-headsign").runs) == ["12201"]


@pytest.mark.parametrize(
    "edit",
    [
        (),
        ("timetable.csv", "Mo-Fr", "1111100", "timetable.csv", ",Sa", ",lördag"),
        ("timetable.csv", "Mo-Fr", "2026-03-06", "timetable.csv", ",Sa", ",2026-03-07"),
        ("timetable.csv", "Mo-Fr", "06/03/2026", "timetable.csv", ",Sa", ",07/03/2026"),
    ],
)
def test_a_table_of_several_days_needs_a_date(imported, edit):
    assert "by its column days" in imported("two-runs-one-number", edit=edit)
    for day, hour in (("2026-03-06", "08"), ("2026-03-07", "09")):
        runs = imported("two-runs-one-number", "--date", day, edit=edit).runs
        assert runs == {"7127": f"A {hour}:00, B {hour}:08-{hour}:09, C {hour}:17"}
    assert "no train runs on Sunday" in imported("two-runs-one-number", "--date", "2026-03-08", edit=edit)


def test_times_with_an_offset_keep_their_distance_when_the_clocks_change(imported):
    assert imported("clock-change").runs == {"1": "A 02:40, B 02:55-02:56, C 03:10"}


def test_two_rows_for_one_station_are_one_stay(imported):
    result = imported("two-rows")
    assert result.runs == {"1": "A 08:00, B 08:05-08:10, C 08:15"}
    assert "train 1 at B" in result.warnings


@pytest.mark.parametrize(
    "header",
    [
        "tagnr,plats,riktningny,plandatumtid,utfdatumtid",
        "AdvertisedTrainIdent,LocationSignature,ActivityType,AdvertisedTimeAtLocation,TimeAtLocation",
        "train,station,event,time,remark",
    ],
)
def test_a_row_for_each_event_is_read(imported, header):
    result = imported(
        "row-per-event", edit=("timetable.csv", "tagnr,plats,riktningny,plandatumtid,utfdatumtid", header)
    )
    assert result.runs == {"101": "Alby 08:00, Berga 08:08-08:10, Cedra 08:17"}


def test_trains_down_and_stations_across_is_read(imported):
    back = "timetable.csv", "T1,9:00,9:08,9:17", "T1,9:17,9:08,9:00"
    assert imported("trains-down", edit=back).runs == {
        "BC1": "Alby 08:00, Berga 08:08, Cedra 08:17",
        "T1": "Cedra 09:00, Berga 09:08, Alby 09:17",
    }


def test_a_train_with_one_row_is_left_out_and_named(imported):
    result = imported("one-row-train")
    assert (list(result.runs), result.warnings) == (["1"], "Warning: Left out, with only one station: train 3.")


def test_the_parts_of_a_track_are_its_rails(imported):
    result = imported("track-parts")
    assert [list(result.district.network.stations[key].tracks) for key in "AB"] == [["2a", "2b"], ["1"]]
    assert "One of them is chosen for train 5" in result.warnings


def test_a_train_for_a_divided_track_gets_one_of_its_parts_and_no_other(imported):
    result = imported("track-parts", edit=("timetable.csv", "5,B,09:08,,1", "5,B,09:08,,1\n7,A,,10:00,1\n7,B,10:08,,1"))
    assert result.district.trains["5"].calls[0].track in ("2a", "2b")


def test_actual_times_are_never_the_plan(imported):
    assert imported("railml-scopes").runs == {"1": "A 08:00, (B 08:10), C 08:20", "2": "A 09:00, (B 09:10), C 09:20"}
    assert "no planned times" in imported("railml-scopes", edit=("timetable.railml", "published", "actual"))


@pytest.mark.parametrize("kind", ["junction", "crossover"])
def test_a_junction_gets_no_loop(imported, kind):
    result = imported("railml-junction", edit=("timetable.railml", '"junction"', f'"{kind}"'))
    assert (len(result.district.network.stations["B"].tracks), len(result.moved)) == (1, 1)


def test_a_train_that_leaves_the_day_before_runs_on_that_day(imported):
    assert "no train runs on Friday 2026-03-06" in imported("railml-day-before", "--date", "2026-03-06")
    assert imported("railml-day-before", "--date", "2026-03-01").runs == {"1": "A 23:30, B 23:50-23:51, C 24:10"}


def test_a_least_dwell_holds_where_two_train_parts_meet(imported):
    one, other = (train.calls[1] for train in imported("railml-dwell").district.trains.values())
    assert one.min_dwell_s == 480
    assert replace(one, arrival=0, departure=0) == replace(other, arrival=0, departure=0)
