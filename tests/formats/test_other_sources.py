"""Files that are not what they should be: other formats, mended copies, and a template that is half written over."""

import io

import pytest
from openpyxl import load_workbook

from oatcore.errors import InputError
from oatcore.formats.district.days import weekdays
from oatcore.formats.district.export import template_workbook
from oatcore.formats.district.latest_files import latest_files
from oatcore.formats.files.text import Upload
from oatcore.formats.source import read_source
from pages.text import searchable
from tests.support.feeds import CALLS, feed

HEADER = "train,station,arrival,departure\n"


@pytest.mark.parametrize(
    ("name", "data", "told"),
    [
        ("bus.xml", b"<TransXChange/>", "is TransXChange. Use the publisher's GTFS"),
        ("other.json", b'[{"train": 1, "station": "A"}]', "is JSON"),
        ("updates.pb", b"\n\r\n\x032.0\x10\x00\x18\xfe\xb2\xab\xaa\x06", "is GTFS-Realtime"),
        ("plan.pdf", b"%PDF-1.7\n\0", "is a PDF"),
    ],
)
def test_another_format_is_named_with_advice(name, data, told):
    with pytest.raises(InputError, match=told) as caught:
        read_source(Upload(name, data))
    assert len(caught.value.mistakes) == 1


def test_a_mistake_that_is_made_in_every_row_is_counted_and_buries_no_other():
    rows = "".join(f"t,{n}x,10:00:00,A,{n}\n" for n in range(50))
    with pytest.raises(InputError) as caught:
        read_source(feed(stop_times=f"{CALLS}\n{rows}t,10:00:00,10:00:00,Z,99"))
    *alike, other = caught.value.mistakes
    assert (len(alike), alike[-1].endswith("(and 47 more like it)"), "not in stops.txt" in other) == (3, True, True)


def test_only_the_templates_timetable_need_be_written_over():
    book, data = load_workbook(io.BytesIO(template_workbook())), io.BytesIO()
    book["timetable"].delete_rows(2, 50)
    for row in (["7", "Ystad", None, "10:00", "yes"], ["7", "Malmö", "10:40", None, "yes"]):
        book["timetable"].append(row)
    book.save(data)
    sketch = read_source(Upload("mine.xlsx", data.getvalue())).sketch
    assert (list(sketch.stations), sketch.lines, sketch.connections, sketch.about) == (["Ystad", "Malmö"], (), (), "")


def test_a_mended_copy_replaces_the_old_file_and_another_direction_joins_it():
    files = {
        "up": f"{HEADER}1,A,,10:0x\n1,B,10:10,",
        "up (1)": f"{HEADER}1,A,,10:00\n1,B,10:10,",
        "stations": "id,tracks\nA,1\nB,1",
        "down": f"{HEADER}2,B,,11:00\n2,A,11:10,",
        "stations (2)": "id,tracks\nA,2\nB,2",
        "down, final": f"{HEADER}2,B,,11:05\n2,A,11:15,",
    }
    kept = latest_files([Upload(f"{name}.csv", text.encode()) for name, text in files.items()])
    assert [file.name for file in kept] == ["up (1).csv", "stations (2).csv", "down, final.csv"]


@pytest.mark.parametrize(
    ("texts", "days"),
    [
        ("Mo-Fr|mon – fri|M-F|Monday to Friday|1-5|12345|1111100|weekdays|mån-fre|Mo, Tu, We, Th, Fr", {0, 1, 2, 3, 4}),
        ("Sa|Saturdays|6|lör|L", {5}),
        ("Fr-Mo|Fr,Sa,Su+Mo", {4, 5, 6, 0}),
    ],
)
def test_weekdays_are_read_as_people_write_them(texts, days):
    assert all(weekdays(text) == days for text in texts.split("|"))


@pytest.mark.parametrize("text", ["S", "T", "not Sa", "school days"])
def test_doubtful_weekdays_are_refused(text):
    with pytest.raises(InputError, match="such as Mo-Fr"):
        weekdays(text)


def test_a_list_finds_a_name_without_its_accents():
    assert [searchable(name) for name in ("Bacău", "Łódź", "Alby")] == ["Bacău · Bacau", "Łódź · Lodz", "Alby"]


def test_trains_that_are_named_after_their_times_are_refused():
    with pytest.raises(InputError, match="has times in its first column"):
        read_source(Upload("timetable.csv", b"Cedra,Berga,Alby,Train\n8:17,8:08,8:00,1\n9:17,9:08,9:00,2\n"))
