"""What a timetable without the column `stop` means."""

import pytest

from oatcore import load_scenario
from tests.support.files import MEET, write_case

UNSAID = MEET["timetable"].replace("stop,", "").replace("yes,", "")


def read(folder, **tables):
    district = load_scenario(write_case(folder, 'start = "09:00"', **MEET | {"timetable": UNSAID} | tables)).district
    [note] = [note for note in district.notes if '"stop"' in note]
    assert 'write yes or no in a column "stop"' in note
    return {call.stop for train in district.trains.values() for call in train.calls}, note


@pytest.mark.parametrize("has_shortcut", [True, False])
def test_a_complete_timetable_has_no_stops_however_it_is_read(tmp_path, monkeypatch, has_shortcut):
    if not has_shortcut:
        monkeypatch.setattr("oatcore.formats.district.reader.gapless_district", lambda _: None)
    stops, note = read(tmp_path)
    assert stops == {False}
    assert "no row is taken as an advertised stop" in note


@pytest.mark.parametrize(
    ("tables", "reason"),
    [
        ({"timetable": UNSAID.replace("10:10,1,", "10:10,,")}, "train X has no track at Berga"),
        ({"timetable": UNSAID.replace("10:00,10:00", "23:50,23:50").replace("10:10", "00:10")}, "at midnight"),
        ({"stations": "id,name,tracks\nA,Alby,2\nB,Berga,"}, "the tracks at Berga are not given"),
        ({"lines": "from,to,tracks\nA,B,"}, "the tracks from Alby to Berga are not given"),
        ({"lines": "from,to,tracks"}, "no line is given from Alby to Berga"),
        (
            {"lines": "from,to,tracks\nA,B,2", "timetable": UNSAID.replace("10:00,1,1", "10:00,1,")},
            "train X has no track from Alby to Berga",
        ),
    ],
)
def test_a_timetable_with_a_gap_lists_stops_and_the_gap_is_named(tmp_path, tables, reason):
    stops, note = read(tmp_path, **tables)
    assert stops == {True}
    assert f"{reason}, so every row with a time is taken as an advertised stop" in note


def test_a_column_that_was_left_empty_says_no_more_than_none(tmp_path):
    stops, _ = read(tmp_path, timetable=MEET["timetable"].replace("yes,", ","), lines="from,to,tracks")
    assert stops == {True}
