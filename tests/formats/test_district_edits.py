from unittest.mock import Mock

import pytest

from oatcore import build_situation, load_scenario, solve
from oatcore.errors import InputError
from oatcore.formats.district.edits import Tables, with_train_moved
from oatcore.formats.district.reader import read_district
from oatcore.runtime import shipped_files
from oatcore.storage.workspace import Workspace
from oatcore.timetable.deconflict import conflicts
from oatcore.whatif.variants import on_district, on_variant, variant_figures, variant_trains
from tests.support.crossing import CROSSING
from tests.support.files import write_case
from tests.support.sketches import arrivals

NAMED_TRACKS = "station,track,platform\nB,1,yes\nB,2,no"
TRANSFER = "from_train,to_train,station,min_s\nX,Z,C,60"


@pytest.fixture
def scenario(tmp_path):
    return load_scenario(write_case(tmp_path, 'start = "09:55"', **CROSSING, tracks=NAMED_TRACKS, connections=TRANSFER))


@pytest.fixture
def tables(scenario):
    return Tables(scenario.district)


def changed(rows, index, **cells):
    return [row | cells if at == index else row for at, row in enumerate(rows)]


def test_a_table_that_is_not_changed_changes_nothing(tables):
    assert len(tables.rows) == 10
    for name, rows in tables.rows.items():
        assert tables.with_table(name, rows) == (tables.district, ()), name


def test_norrkoping_keeps_its_routes_and_its_source_when_it_gets_a_track():
    tables = Tables(load_scenario(shipped_files.shipped_scenarios()["undisturbed"]).district)
    index = [row["id"] for row in tables.rows["stations"]].index("Åby")
    district = tables.with_table("stations", changed(tables.rows["stations"], index, tracks="5")).district
    assert [track.shares for track in district.network.stations["Åby"].tracks.values()] == [None, None, None, "2", None]
    for part in (lambda d: d.trains, lambda d: d.about, lambda d: d.network.route_conflicts, lambda d: d.connections):
        assert part(district) == part(tables.district)


def test_tracks_are_added_in_either_table_and_trains_leave_one_that_is_removed(tables):
    by_row = tables.with_table("tracks", [*tables.rows["tracks"], {"station": "A", "track": "9"}]).district
    assert list(by_row.network.stations["A"].tracks) == ["1", "2", "9"]
    fewer = tables.with_table("stations", changed(tables.rows["stations"], 1, tracks="1")).district
    assert [call.track for call in fewer.trains["Y"].calls] == ["2", "1", "2"]
    assert len(conflicts(fewer)) == 1


def test_a_new_station_on_a_line_gets_passing_times(tables):
    tables = Tables(tables.with_table("stations", [*tables.rows["stations"], {"id": "N", "tracks": "2"}]).district)
    halves = [
        {"from": "A", "to": "N", "tracks": "1", "length_km": "3"},
        {"from": "N", "to": "B", "tracks": "1", "length_km": "7"},
    ]
    district = tables.with_table("lines", [*halves, tables.rows["lines"][1]]).district
    assert arrivals(district, "X") == "A 10:00, N 10:03, B 10:10, C 10:20"
    assert [call.min_run_s for call in district.trains["X"].calls] == [180, 420, 600, None]


def test_one_trains_times_and_stops_change_and_no_other(tables):
    rows = changed(changed(tables.train_rows("Y"), 1, departure="10:12", stop="yes"), 2, arrival="10:22", departure="")
    district = tables.with_train("Y", rows).district
    assert (district.trains["Y"].calls[1].stop, district.trains["Y"].calls[1].min_dwell_s) == (True, 120)
    assert arrivals(district, "Y") == "C 10:00, B 10:10, A 10:22"
    assert {**district.trains, "Y": None} == {**tables.district.trains, "Y": None}
    assert list(district.trains) == list("XYZ")
    assert arrivals(with_train_moved(district, "Y", -90), "Y") == "C 09:58:30, B 10:08:30, A 10:20:30"
    with pytest.raises(InputError, match="service day"):
        with_train_moved(district, "Y", -11 * 3600)


def test_a_removed_row_leaves_no_stale_running_time(tables):
    district = tables.with_train("X", tables.train_rows("X")[::2]).district
    assert district.trains["X"] == tables.district.trains["X"]


def test_a_removed_train_takes_its_connections_along(tables):
    district, notes = tables.with_train("Z", [])
    assert (list(district.trains), district.connections) == (["X", "Y"], ())
    assert notes == ("Train Z is removed, with its connections.",)


def test_a_mistake_names_the_row_as_it_was_edited(tables):
    with pytest.raises(InputError, match=r"(?s)row 3.*soon"):
        tables.with_train("Z", changed(tables.train_rows("Z"), 1, arrival="soon"))


def test_one_more_track_saves_the_waiting_train_its_delay(tmp_path):
    late = 'format = 1\nstart = "09:55"\n[[disturbance]]\nkind = "late_entry"\ntrain = "Y"\nminutes = 6'
    scenario = load_scenario(write_case(tmp_path, late, **CROSSING))
    tables = Tables(scenario.district)
    double = tables.with_table("lines", changed(tables.rows["lines"], 1, tracks="2")).district
    solved = [(s, solve(s)) for s in map(build_situation, (scenario, on_variant(scenario, double)))]
    assert variant_figures(*solved).set_index("what").loc["Total delay"].tolist() == ["16 min", "6 min"]
    assert variant_trains(*solved).to_numpy().tolist() == [["X", 360, 0, -360], ["Z", 240, 0, -240]]
    assert on_district(scenario, double).disturbances == scenario.disturbances
    other = load_scenario(shipped_files.shipped_scenarios()["report-01"])
    assert (on_district(other, double).disturbances, on_district(other, double).start) == ((), 36000)


def test_a_saved_district_is_found_again_and_a_failed_save_leaves_it(scenario, tmp_path, monkeypatch):
    folder, name = tmp_path / "workspace", "../Åby *2*"
    variant = with_train_moved(scenario.district, "Z", 60)
    Workspace(folder).save_district(name, scenario.district)
    saved = Workspace(folder).save_scenario(scenario)
    with monkeypatch.context() as patch:
        patch.setattr("os.fsync", Mock(side_effect=OSError(28, "No space left on device")))
        with pytest.raises(InputError, match="cannot be written"):
            Workspace(folder).save_district(name, variant)
    assert read_district(Workspace(folder).districts()[name]) == scenario.district
    Workspace(folder).save_district(name, variant)
    assert read_district(Workspace(folder).districts()[name]) == variant
    assert (Workspace(folder).names_of(variant), Workspace(folder).names_of(scenario.district)) == ([name], [])
    Workspace(folder).delete_district(name)
    assert (Workspace(folder).districts(), load_scenario(saved).district) == ({}, scenario.district)
