import io
from datetime import timedelta
from xml.etree import ElementTree

import openpyxl
import pypdf
import pytest

from oatcore import InputError, solve
from oatcore.analysis.selection import Selection
from oatcore.formats.case_file import load_case, open_case
from oatcore.formats.files.text import Upload
from oatcore.report.content import Report
from oatcore.report.forms import FORMS
from oatcore.report.side_by_side import common_part, side_by_side
from tests.support.crossing import CROSSING, Y_IS_LATE, crossing_case
from tests.support.solved_cases import AWKWARD, AWKWARD_NOTE, FIXTURES, awkward_case, case_of, crossing


@pytest.fixture(scope="module")
def midnight():
    return load_case(FIXTURES / "format-1/case.oat")


def made(ending, case, **selection):
    return FORMS[ending].render(Report(case, Selection(**selection)))


def workbook(case, **selection):
    return openpyxl.load_workbook(io.BytesIO(made(".xlsx", case, **selection)))


def rows(sheet):
    titles, *values = sheet.values
    return [dict(zip(titles, row, strict=True)) for row in values]


def pdf_pages(case, **selection):
    return pypdf.PdfReader(io.BytesIO(made(".pdf", case, **selection))).pages


def words(page):
    return " ".join(page.extract_text().split())


def test_the_report_says_what_was_asked_and_what_came_of_it(tmp_path):
    situation, plan = crossing_case(tmp_path, Y_IS_LATE + "[weights]\ntrain = { Z = 2 }")
    report = Report(case_of(situation, plan, bound=359))
    assert report.happened == ["Train Y loses 6 min on Berga – Cedra"]
    assert report.figures[:2] == [("Total delay", "16 min"), ("Late trains", "2 of 3")]
    assert report.weights[-2:] == [
        ("A minute of train Z counts", "2 ×"),
        ("The time of restarts and switches", "ignored"),
    ]
    assert [verdict for verdict, _ in report.assurances] == [
        "Checked: no conflicts",
        "Back to normal by 10:26",
        "Not proven best",
    ]
    assert report.by_operator.texts() == [
        ["Blue", "2", "1", "50 %", "10 min", "6 min", "4 min"],
        ["Red", "1", "1", "0 %", "6 min", "0 min", "6 min"],
    ]
    assert report.rules.rows[1][::5] == ["On-time trains first", solve(situation, "on-time-first").cost]


def test_the_workbook_has_real_times_past_midnight_and_trains_as_text(midnight):
    book = workbook(midnight)
    assert book.sheetnames[:4] == ["Summary", "Orders", "Timetable", "Delays"]
    assert all(sheet.freeze_panes == "B2" for sheet in book)
    calls = {(row["Train"], row["Station"]): row for row in rows(book["Timetable"])}
    assert calls["0538", "Åby"]["Planned departure"] == timedelta(hours=24, minutes=10)
    assert calls["0538", "Åby"]["Departure"] == timedelta(hours=24, minutes=20)
    assert calls["538", "Alby"]["Late in (min)"] == 14
    assert (calls["77", "Alby"]["Remark"], calls["77", "Alby"]["Arrival"]) == ("Cancelled", None)
    assert (book["Timetable"]["A2"].number_format, book["Timetable"]["E2"].number_format) == ("@", "[hh]:mm:ss")
    assert book["Orders"].column_dimensions["C"].width > len(book["Orders"]["C2"].value)
    summary = dict(book["Summary"].values)
    assert (summary["Total delay"], summary["Overrides"]) == ("24 min", "Train 0538 is held at Alby until 23:52")
    assert "Proven best for these trains" in summary


def test_the_pdf_has_the_orders_first_and_then_the_graph_on_a_landscape_page(midnight):
    orders, graph = pdf_pages(midnight)
    assert graph.mediabox.width > graph.mediabox.height
    assert all(text in words(graph) for text in ("Cedra", "538 +14", "24:30", "24 min", "A made-up line."))
    assert "0538 Wait at Alby until 23:52 Held by your override" in words(orders).partition("What happened")[0]
    assert "24:10 0538 Waits at Åby until 24:20 Train 538 is coming from Cedra" in words(orders)


def test_a_long_plan_gets_a_graph_for_each_part_of_the_day_that_has_trains(tmp_path):
    timetable = CROSSING["timetable"].replace("Z,C,10:22,10:22", "Z,C,20:22,20:22").replace("10:32", "20:32")
    head = 'start = "09:55"\nhorizon_min = 720'
    case = case_of(*crossing_case(tmp_path, head=head, timetable=timetable.replace("10:42", "20:42")))
    assert [words(page).count("19:45–22:15") for page in pdf_pages(case)] == [0, 0, 1]
    first, last = Report(case, Selection(train="Z")).drawing.window
    assert first < 20.5 * 3600 < last


@pytest.mark.parametrize(
    ("selection", "trains", "ordered"),
    [
        ({"operator": "Blue"}, {"Y", "Z"}, {"Z"}),
        ({"train": "X"}, {"X"}, {"X"}),
        ({"station": "B"}, {"X", "Y", "Z"}, {"X"}),
    ],
)
def test_a_selection_keeps_only_what_concerns_it(tmp_path, selection, trains, ordered):
    book = workbook(crossing(tmp_path), **selection)
    found = [{row["Train"] for row in rows(book[sheet])} for sheet in ("Timetable", "Delays", "Forecast waits")]
    assert found == [trains, trains, ordered]
    assert ({row["Station"] for row in rows(book["Timetable"])} == {"Berga"}) == ("station" in selection)


def test_a_selection_that_matches_nothing_is_refused(tmp_path):
    with pytest.raises(InputError, match="no train of this plan fits train Y, operator Red"):
        workbook(crossing(tmp_path), operator="Red", train="Y")


def test_a_selection_of_a_cancelled_train_can_be_made_in_every_form_and_an_unknown_name_in_none(midnight):
    starts = [made(ending, midnight, train="77")[:4] for ending in FORMS if ending not in (".pb", ".zip")]
    assert starts == [b"<!do", b"%PDF", b"PK\x03\x04", b"<svg", b"\x89PNG", b"PK\x03\x04"]
    with pytest.raises(InputError, match=r'no operator "Bleu" \(did you mean "Blue"'):
        Report(midnight, Selection(operator="Bleu"))


def test_a_plan_without_trains_can_be_shared(tmp_path):
    case = case_of(*crossing_case(tmp_path, "", head='start = "23:00"'))
    assert b"Trains keep their order" in made(".html", case)
    assert "Orders (0)" in words(pdf_pages(case)[0])
    assert rows(workbook(case)["Timetable"]) == []
    assert open_case(Upload("empty.oat", made(".oat", case))).result == case.result


def test_awkward_text_stays_text_in_the_workbook(tmp_path):
    case = awkward_case(tmp_path)
    book = workbook(case)
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type in ("f", "e")]
    for column in ("Train", "Operator", "Station"):
        assert {row[column] for row in rows(book["Timetable"])} == set(AWKWARD)
    summary = dict(book["Summary"].values)
    assert (summary["Plan"], summary["Note"]) == (case.title, AWKWARD_NOTE)


def test_awkward_text_stays_text_in_the_pdf_and_the_graph(tmp_path):
    case = awkward_case(tmp_path)
    orders, graph = pdf_pages(case)
    assert all(name in words(graph) for name in (case.title, *AWKWARD))
    assert all(line in words(orders) for line in AWKWARD_NOTE.splitlines())
    svg = ElementTree.fromstring(made(".svg", case))
    assert not [element for element in svg.iter() if element.tag.endswith("script")]
    assert {case.title, *AWKWARD[1:], f"{AWKWARD[0]} +7"} <= set(svg.itertext())


def test_a_control_character_or_a_long_row_of_emoji_breaks_no_form(tmp_path):
    stations = f"id,name,tracks\nA,A\x07by,2\nB,B{'🚆' * 30},2\nC,{'🚆' * 30},2"
    timetable = CROSSING["timetable"].replace("Z,", "Z\x1b1,")
    solved = crossing_case(tmp_path, stations=stations, timetable=timetable, trains="train\nX")
    case = case_of(*solved, title="a\x07b", note="c\x00d")
    assert made(".html", case).endswith(b"</html>")
    assert dict(workbook(case)["Summary"].values)["Note"] == "c\ufffdd"
    assert {"a\ufffdb", "A\ufffdby", "🚆" * 30} <= set(ElementTree.fromstring(made(".svg", case)).itertext())
    assert len(pdf_pages(case)) == 2


def test_two_cases_are_compared_over_the_trains_that_they_share(tmp_path):
    other = f'{Y_IS_LATE}[[disturbance]]\nkind = "cancel"\ntrain = "Z"\n[weights]\nlate_train = 600'
    cases = crossing(tmp_path / "a"), case_of(*crossing_case(tmp_path / "b", other))
    told = {what: sides for what, *sides in side_by_side(*cases).values}
    assert (told["Total delay"], told["Cancelled"]) == (["16 min", "12 min"], ["0", "1"])
    assert told["One more late train is worth"] == ["0 min", "10 min"]
    assert "A track change is worth" not in told
    assert set(common_part(*cases).runs) == {"X", "Y"}
