from dataclasses import replace
from datetime import date

import pytest

from oatcore import import_district, make_scenario, reschedule
from oatcore.cli.main import main
from oatcore.errors import InputError, cautions_and_rest
from oatcore.formats.case_file import case_bytes, open_case
from oatcore.formats.district.edits import Tables, with_train_moved
from oatcore.formats.district.export import EXPORTS
from oatcore.formats.district.reader import read_district
from oatcore.formats.district.writer import district_files
from oatcore.formats.files.archive import archive_of
from oatcore.formats.files.text import Upload
from oatcore.formats.other_days import district_on
from oatcore.formats.source import read_source
from oatcore.model.district import Connection, ConnectionKind, Demand
from oatcore.storage.workspace import Workspace
from oatcore.timetable.deconflict import conflicts
from tests.support.feeds import FEED, feed, told, trips
from tests.support.yardsticks import SHARED, needs_shared

TUESDAY, WEDNESDAY, SATURDAY = date(2024, 3, 5), date(2024, 3, 6), date(2024, 3, 9)
WEEK = {"t1": "A 10:00, C 10:30, D 10:40", "t2": "D 11:00, C 11:10, A 11:40"}
WEEKEND = {"s1": "A 12:00, C 12:32, D 12:42", "s2": "D 13:00, C 13:10, A 13:40"}
DEMAND = "from,to,start,end,passengers\nAlby,D,06:00,09:00,12.5\nA,C,23:00,01:00,3\n"


def reading(day, stops=FEED["stops"], **runs):
    """Trips whose name begins with s run at weekends."""
    tables = trips(**(runs or WEEK | WEEKEND))
    tables["trips"] = tables["trips"].replace("week,s", "end,s")
    calendar = FEED["calendar"] + "\n        end,0,0,0,0,0,1,1,20240304,20240331"
    agency = "agency_name,agency_timezone\nDalbanan,Europe/Stockholm"
    return read_source(feed(**tables, calendar=calendar, agency=agency, stops=stops), day)


def rewritten(district, **tables):
    files = district_files(district) | {f"{name}.csv": text for name, text in tables.items()}
    return read_district(archive_of(*(Upload(name, text.encode()) for name, text in files.items())))


def described(**runs):
    """Tuesday, with what only a planner knows."""
    return rewritten(
        import_district(reading(TUESDAY, **runs), line_tracks=2, crossovers="all", margin=10),
        lines="from,to,tracks,blocks,length_km,headway_s\nA,C,2,6,36,100\nC,D,2,2,12,100",
        trains="train,category,operator,weight,tolerance_s,length_m,restart_s,switch_s,passengers\n"
        "t1,R1,Dalbanan,2,300,150,41,17,80\nt2,R1,Dalbanan,2,300,150,41,17,200",
        connections="from_train,to_train,station,min_s,kind\nt1,t2,D,600,turnaround",
        forbidden_routes="station,track,via,line_track\nC,2,A,1",
        demand=DEMAND,
    )


def cautions(district):
    return " ".join(cautions_and_rest(district.notes)[0])


def test_its_own_day_gives_the_track_back():
    track = with_train_moved(described(), "t1", 60)
    assert import_district(reading(TUESDAY), track=track) == track


def test_another_day_has_the_network_the_figures_the_rules_and_the_demand():
    track = described()
    day = import_district(reading(SATURDAY), track=track)
    assert (day.network, day.demand, day.feed.day, conflicts(day)) == (track.network, track.demand, SATURDAY, [])
    for name, like in (("s1", "t1"), ("s2", "t2")):
        assert replace(day.trains[name], id=like, calls=()) == replace(track.trains[like], calls=())
        assert [c.line_track for c in day.trains[name].calls] == [c.line_track for c in track.trains[like].calls]
    assert [call.min_run_s for call in day.trains["s1"].calls] == [1620, 540, None]
    assert day.connections == (Connection("s1", "s2", "D", 600, ConnectionKind.TURNAROUND),)


def test_a_train_with_new_times_keeps_the_figures_of_its_number():
    day = import_district(reading(TUESDAY, t2="A 10:02, C 10:31, D 10:41"), track=described())
    assert (told(day.trains["t2"]), day.trains["t2"].passengers) == ("A 10:02, C 10:31, D 10:41", 200)


def test_a_set_is_not_paired_with_less_than_the_tracks_turning_time():
    runs = {"s1": "A 12:00, D 12:42", "s2": "D 12:49, A 13:30", "s3": "D 13:00, A 13:40"}
    day = import_district(reading(SATURDAY, **runs), track=described())
    assert [(link.from_train, link.to_train) for link in day.connections] == [("s1", "s3")]


def test_no_set_is_guessed_at_a_terminus_where_the_track_has_none():
    day = import_district(reading(SATURDAY, **WEEKEND, s3="A 14:00, D 14:40"), track=described())
    assert [link.station for link in day.connections] == ["D"]


def test_a_train_passes_stations_at_the_pace_of_like_trains():
    tables = Tables(import_district(reading(TUESDAY, **WEEK, t3="A 14:00, D 14:40")))
    passing = {"arrival": "14:20", "departure": "14:20", "min_run_s": "600"}
    rows = [row | passing if row["station"] == "C" else row | {"min_run_s": "600"} for row in tables.train_rows("t3")]
    day = import_district(reading(TUESDAY, t3="A 15:00, D 15:40"), track=tables.with_train("t3", rows).district)
    assert told(day.trains["t3"]) == "A 15:00, (C 15:20), D 15:40"


def test_a_train_leaves_its_usual_track_to_be_overtaken():
    runs = {"s1": "A 12:00, C 12:50, D 13:20", "s2": "A 12:10, C 12:40, D 12:50"}
    assert conflicts(import_district(reading(SATURDAY, **runs), track=described())) == []


def test_a_new_station_on_a_line_is_a_halt_and_is_named():
    day = import_district(reading(TUESDAY, **WEEK, t3="A 14:00, B 14:10, C 14:30"), track=described())
    assert "Berga is a new station" in cautions(day)
    assert [(line.id, line.length_km, line.blocks, line.headway_s) for line in day.network.lines[:2]] == [
        (("A", "B"), 12, 2, 100),
        (("B", "C"), 24, 4, 100),
    ]
    assert (day.network.station("B").has_switches, conflicts(day)) == (False, [])
    assert day.network.forbidden_routes == {("C", "2", "B", "1")}
    assert told(day.trains["t1"]) == "A 10:00, (B 10:10), C 10:30, D 10:40"


def test_a_whole_railway_grows_by_new_stations_and_a_part_of_one_does_not():
    short = import_district(reading(TUESDAY, t1="A 10:00, C 10:30"))
    cut = import_district(reading(TUESDAY), between=("A", "C"))
    grown, kept = (import_district(reading(SATURDAY), track=track) for track in (short, cut))
    assert (told(grown.trains["s1"]), told(kept.trains["s1"])) == ("A 12:00, C 12:32, D 12:42", "A 12:00, C 12:32")
    assert "Dala" in cautions(grown)
    assert "Dala" in cautions(kept)


def test_stations_are_known_by_name_when_a_feed_numbers_them_afresh():
    stops = "stop_id,stop_name,stop_lat,stop_lon\nD,Alby Station,58.0,16\nC,Berga,58.1,16\n3,Åby,58.3,16"
    day = import_district(reading(SATURDAY, stops, s1="D 12:00, C 12:10, 3 12:30"), track=described())
    assert [day.network.station(call.station).name for call in day.trains["s1"].calls] == ["Alby", "Berga", "Åby"]


def test_a_timetable_of_another_railway_and_a_second_cut_are_refused():
    with pytest.raises(InputError, match="no train of that day runs on the track"):
        import_district(reading(SATURDAY, s1="B 12:00, E 12:30"), track=described())
    with pytest.raises(InputError, match="nothing to cut out"):
        import_district(reading(SATURDAY), track=described(), between=("A", "C"))


def test_the_command_never_writes_over_its_track(tmp_path, capsys):
    source, track = tmp_path / "feed.zip", tmp_path / "track"
    source.write_bytes(feed().data)
    assert main(["import", str(source), "--line-tracks", "3", "--out", str(track)]) == 0
    laying = ["import", str(source), "--date", "2024-03-07", "--track", str(track), "--out"]
    assert main([*laying, str(track)]) != 0
    assert "its own track" in capsys.readouterr().err
    assert main([*laying, str(tmp_path / "day")]) == 0
    assert read_district(tmp_path / "day").network == read_district(track).network


def test_a_saved_district_gives_its_other_days(tmp_path):
    saved = read_district(Workspace(tmp_path).save_district("Dalbanan", described()))
    assert district_on(saved, TUESDAY) is saved
    assert district_on(saved, SATURDAY) is district_on(saved, SATURDAY)
    assert district_on(saved, SATURDAY) == import_district(reading(SATURDAY), track=saved)
    with pytest.raises(InputError, match=r"no train runs on Monday 2024-04-01\. Trains run from 2024-03-04"):
        district_on(saved, date(2024, 4, 1))


def test_edits_to_the_timetable_hold_on_a_day_with_the_same_trips():
    tables = Tables(with_train_moved(described(), "t1", 120))
    edited = tables.with_table("timetable", tables.train_rows("t1")).district
    day = district_on(edited, WEDNESDAY)
    assert (day.trains, list(day.trains), day.feed.day) == (edited.trains, ["t1"], WEDNESDAY)
    assert "Wednesday 2024-03-06" in day.about


def test_a_train_that_was_left_out_stays_out_and_one_that_was_moved_stays_moved():
    runs = WEEK | {"s1": WEEK["t1"], "s2": WEEK["t2"], "s3": "A 15:00, D 15:40"}
    district = with_train_moved(import_district(reading(TUESDAY, **runs), without=["t2"]), "t1", 60)
    day = district_on(district, SATURDAY)
    assert (list(day.trains), day.trains["t1"]) == (["t1", "s3"], district.trains["t1"])
    assert {(call.trip, call.train) for call in day.feed.calls} == {("s1", "t1"), ("s3", "s3")}


def test_a_part_of_a_feed_keeps_only_its_own_trips_and_those_that_pass():
    runs = {
        "t1": "A 10:00, B 10:10, C 10:30, D 10:40",
        "t2": "A 11:00, D 11:35",
        "s1": "A 12:00, B 12:10, C 12:30, D 12:40",
        "s2": "A 13:00, D 13:36",
        "sfar": "E 12:00, F 12:30",
    }
    stops = FEED["stops"] + "\n        F,Fjärran,58.1,16.6"
    district = import_district(reading(TUESDAY, stops, **runs), between=("B", "C"))
    assert not any("sfar" in text or "Fjärran" in text for _, text in district.feed.source)
    assert told(district_on(district, SATURDAY).trains["s2"]) == "(B 13:09), (C 13:27)"


def test_a_district_without_other_days_says_so_under_the_new_date():
    district = described()
    old = replace(district, feed=replace(district.feed, source=()))
    day = district_on(old, SATURDAY)
    assert (day.trains, day.feed.day) == (old.trains, SATURDAY)
    assert "--date 2024-03-05 --track" in cautions(day)
    assert "feed_source.csv" not in district_files(old)


def test_too_many_rows_are_not_kept_and_the_import_says_so(monkeypatch):
    monkeypatch.setattr("oatcore.formats.feeds.gtfs.own_part.MOST_SOURCE_ROWS", 10)
    district = import_district(reading(TUESDAY))
    assert district.feed.source == ()
    assert "keeps only this day" in cautions(district)


def test_demand_and_other_days_are_kept_in_every_form(monkeypatch):
    district = described()
    assert district.demand == (Demand("A", "D", 21600, 32400, 12.5), Demand("A", "C", 82800, 90000, 3))
    assert district.notes == ()
    for ending, export in EXPORTS.items():
        assert read_district(Upload(f"district{ending}", export(district))) == district
    tables = Tables(district)
    for name in ("lines", "trains", "demand"):
        assert tables.with_table(name, tables.rows[name]).district == district
    case = reschedule(make_scenario(district, start="09:55"), "greedy")
    assert open_case(Upload("case.oat", case_bytes(case))).scenario.district == district
    monkeypatch.setattr("oatcore.formats.case_file.MOST_SOURCE_ROWS_IN_A_CASE", 10)
    small = open_case(Upload("case.oat", case_bytes(case))).scenario.district
    assert (small.demand, small.feed.has_other_days) == (district.demand, False)


@pytest.mark.parametrize(
    ("row", "column"),
    [
        ("A,Nowhere,06:00,09:00,1", "to"),
        ("A,C,09:00,06:00,1", "end"),
        ('A,C,6:00,9:00,1.250\nC,A,6:00,9:00,"2,5"', "passengers"),
        ("A,C,6:00,9:00,-1", "passengers"),
    ],
)
def test_a_mistake_in_the_demand_is_named(row, column):
    with pytest.raises(InputError, match=f"demand.csv, row 2, column {column}"):
        rewritten(described(), demand=f"from,to,start,end,passengers\n{row}")


@needs_shared
def test_caltrain_on_a_weekday_a_saturday_and_a_holiday():
    track = read_district(SHARED / "caltrain/district")
    weekday = import_district(SHARED / "caltrain/gtfs.zip", date="2026-03-19", track=track)
    calls = tuple(call._replace(route="", direction="", other_stops=()) for call in weekday.feed.calls)
    assert replace(weekday, feed=replace(weekday.feed, calls=calls, source=())) == track  # The track has none of these.
    assert sum(row.passengers for row in weekday.demand) == 63_788
    for day, count in ((date(2026, 6, 10), 112), (date(2026, 3, 21), 66), (date(2026, 2, 16), 79)):
        district = district_on(weekday, day)
        assert (district.feed.day, len(district.trains), conflicts(district)) == (day, count, [])
        assert district.network.stations.items() >= track.network.stations.items()
        assert ("Broadway is a new station" in cautions(district)) == (count == 66)
