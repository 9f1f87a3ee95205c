"""The passengers' figures of a case that can be worked out on paper, and that every surface gives the same."""

import html
import io
import json

import openpyxl
import pypdf
import pytest
from streamlit.testing.v1 import AppTest

import oatcore
from oatcore import InputError, passenger_graph, passenger_table
from oatcore.analysis.selection import Selection
from oatcore.cli.main import main
from oatcore.formats.summary_file import summary_json
from oatcore.live.reports import LoggedDay
from oatcore.model.log import Log, Record
from oatcore.passengers.figures import passenger_figures
from oatcore.report.content import Report
from oatcore.report.forms import FORMS
from oatcore.review.passengers import passengers_of
from tests.support.files import write_case

TEN = 36_000
CALLS = [
    f"{train},{station},{hour}:{minute + 10 * n:02},yes,1,1"
    for train, hour, minute in (("1", 10, 0), ("2", 10, 20), ("3", 13, 0))
    for n, station in enumerate("ABC")
]
LINE = {
    "stations": "id,name,tracks\nA,Alby,2\nB,=Berga <b>,2\nC,Cedra,2",
    "lines": "from,to,tracks,length_km\nA,B,2,10\nB,C,2,10",
    "timetable": "\n".join(["train,station,departure,stop,track,line_track", *CALLS]),
}
DEMAND = "from,to,start,end,passengers\nA,C,09:50,10:00,100\nB,C,10:00,10:10,30\nA,B,10:15,10:20,60\nA,C,10:15,10:20,9"
COUNTS = "train,station,on,off\n1,A,100,\n1,B,30,\n1,C,,130\n2,A,69,\n2,B,,60\n2,C,,9"
CANCELLED = '[[measure]]\nkind = "cancel"\ntrain = "1"\n'
ENDS_SHORT = '[[measure]]\nkind = "ends_at"\ntrain = "2"\nstation = "B"\n'
BUS = '[[measure]]\nkind = "bus"\nstations = ["B", "C"]\nroad_min = [15]\nbuses = 1\nfrom = "10:00"\nuntil = "11:30"\n'


def solved(folder, entries, **tables):
    path = write_case(folder, f'start = "09:55"\n{entries}', **LINE, **(tables or {"demand": DEMAND}))
    return oatcore.reschedule(oatcore.load_scenario(path), "planned-order")


def rows(case, by, *columns):
    return passenger_table(case.situation, case.result.plan, by)[list(columns)].round(3).to_numpy().tolist()


def test_those_of_a_cancelled_train_wait_for_the_next_and_crowd_it(tmp_path):
    case = solved(tmp_path, CANCELLED)
    assert rows(case, "journey", "origin", "departure", "passengers", "lost_s") == [
        ["A", TEN, 100, 1200],
        ["B", TEN + 600, 30, 1200],
    ]
    assert rows(case, "loss", "loss", "passengers", "minutes") == [["15 to 30 min", 130, 2600]]
    assert rows(case, "origin", "origin", "late", "minutes") == [["A", 100, 2000], ["B", 30, 600]]
    assert (rows(case, "destination", "destination", "late"), rows(case, "hour", "hour")) == ([["C", 130]], [[TEN]])
    assert rows(case, "waiting", "station", "minutes", "most", "time") == [
        ["A", 2000, 100, TEN],
        ["B", 600, 30, TEN + 600],
    ]
    assert rows(case, "train", "train", "station", "load", "usual_load", "is_overfull")[0] == ["2", "A", 169, 69, True]
    (warning,) = passenger_figures(case.situation, case.result.plan).warnings
    assert (
        "Train 2 would leave Alby at 10:20 with 169 on board, and by the timetable no train has more than 130"
        in warning
    )


def test_those_who_would_lose_two_hours_give_up_unless_a_bus_takes_them(tmp_path):
    case = solved(tmp_path / "without", CANCELLED + ENDS_SHORT)
    assert rows(case, "loss", "loss", "giving_up", "minutes") == [["They give up", 139, 139 * 120]]
    assert rows(case, "waiting", "station") == rows(case, "bus", "bus") == []
    case = solved(tmp_path / "with", CANCELLED + ENDS_SHORT + BUS)
    figures, loads = passenger_figures(case.situation, case.result.plan), rows(case, "bus", "load", "left_behind")
    assert (max(load for load, _ in loads), sum(load for load, _ in loads)) == (50, figures.on_buses)
    assert (figures.on_buses + figures.giving_up, figures.left_behind) == (139, max(left for _, left in loads))
    assert f"Full buses leave {figures.left_behind} behind" in figures.findings[-1]
    assert passenger_graph(case.situation, case.result.plan, "bus").to_dict()["title"] == "Buses."


def test_a_skipped_stop_costs_those_who_use_it_and_nobody_else(tmp_path):
    case = solved(tmp_path, '[[measure]]\nkind = "skip_stop"\ntrain = "1"\nstation = "B"')
    assert rows(case, "journey", "origin", "passengers", "lost_s") == [["B", 30, 1200]]


def test_on_an_undisturbed_day_nobody_loses_and_there_is_nothing_to_draw(tmp_path):
    report = Report(case := solved(tmp_path, ""))
    assert (report.passengers.figures.findings, report.passengers.sheets) == (["No passenger loses time."], {})
    assert rows(case, "loss", "loss") == rows(case, "origin", "origin") == []
    assert passenger_graph(case.situation, case.result.plan) is None
    assert json.loads(summary_json(case.result, case))["passenger_minutes"] == 0


def test_without_passengers_there_are_no_figures(tmp_path):
    case = solved(tmp_path, CANCELLED, trains="train\n1")
    assert (case.passenger_minutes, Report(case).passengers) == (None, None)
    assert "passenger_minutes" not in json.loads(summary_json(case.result, case))
    with pytest.raises(InputError, match="give it demand, counts, or loads"):
        rows(case, "loss")
    with pytest.raises(InputError, match="by is 'day': expected one of journey, loss"):
        rows(case, "day")


@pytest.mark.parametrize(
    ("tables", "minutes", "caveat"),
    [
        ({"demand": DEMAND}, 2600, ""),
        ({"demand": "from,to,start,end,passengers,estimated\nA,C,09:50,10:00,130,yes"}, 2600, "was not counted"),
        ({"counts": COUNTS}, 2600, "from the boardings and alightings"),
        ({"trains": "train,passengers\n1,90\n2,30"}, 1800, "from the trains' loads"),
    ],
)
def test_the_command_and_python_give_one_answer_and_say_if_it_is_an_estimate(tmp_path, capsys, tables, minutes, caveat):
    case = solved(tmp_path, CANCELLED, **tables)
    assert (
        main(["solve", str(tmp_path / "scenario.toml"), "--solver", "planned-order", "--out", f"{tmp_path}/out"]) == 0
    )
    (line,) = (line for line in capsys.readouterr().out.splitlines() if f"Passenger-minutes lost: {minutes:,}." in line)
    assert (caveat in line, "estimate" in line) == (True, bool(caveat))
    summary = json.loads((tmp_path / "out/summary.json").read_text("utf-8"))
    assert (summary["passenger_minutes"], summary["passengers_estimated"]) == (minutes, bool(caveat))
    assert case.passenger_minutes == oatcore.load_case(tmp_path / "out/case.oat").passenger_minutes == minutes
    assert rows(case, "loss", "minutes", "estimated") == [[minutes, bool(caveat)]]


def test_each_report_has_the_figures_the_caveat_and_the_pictures_unless_it_is_narrowed(tmp_path):
    report = Report(case := solved(tmp_path, CANCELLED, counts=COUNTS))
    page = FORMS[".html"].render(report).decode()
    pdf = " ".join(each.extract_text() for each in pypdf.PdfReader(io.BytesIO(FORMS[".pdf"].render(report))).pages)
    book = openpyxl.load_workbook(io.BytesIO(FORMS[".xlsx"].render(report)))
    summary = " ".join(str(cell) for row in book["Summary"].values for cell in row)
    for text in (html.unescape(page), " ".join(pdf.split()), summary):
        for wanted in ("lost, estimated", "lost: 2,600.", "from the boardings and alightings", "may not be room"):
            assert wanted in text
    assert (page.count("as in the table below"), "=Berga <b>" in page) == (5, False)
    assert "How full the trains get" in pdf
    assert [row[:3] for row in book["Where they wait"].values][1:] == [("Alby", 2000, 100), ("=Berga <b>", 600, 30)]
    assert sum(row[-1] for row in list(book["Journeys that lose time"].values)[1:]) == pytest.approx(2600)
    narrowed = Report(case, Selection(train="2"))
    assert (narrowed.passengers, narrowed.figures[-1]) == (None, ("Passenger-minutes lost, estimated", "2,600"))


def widget(case):
    from pages.widgets.passengers import show_passengers

    show_passengers(case)


def test_the_page_has_the_figures_the_caveat_and_a_table_for_each_question(tmp_path):
    case = solved(tmp_path, CANCELLED + ENDS_SHORT + BUS, counts=COUNTS)
    page, report = AppTest.from_function(widget, args=[case], default_timeout=600), Report(case).passengers
    assert len(report.parts) == 6
    for part in report.parts.values():
        page.session_state["passenger_view"] = part.title
        assert [len(table.value) for table in page.run().dataframe] == [len(part.table.rows)]
    assert (page.metric[0].label, page.metric[0].value) == report.figures.headline
    assert page.caption[0].value == "These are estimates, from the boardings and alightings at each stop."


@pytest.mark.parametrize(
    ("at_berga", "minutes"), [((TEN + 570,), 0), ((TEN + 900,), 130 * 5), ((None, True), 30 * 20)], ids=str
)
def test_on_a_logged_day_they_lose_by_a_late_train_and_a_cancelled_stop_but_not_by_an_early_train(
    tmp_path, at_berga, minutes
):
    records = Record("1", "A", True, TEN, TEN), Record("1", "B", True, TEN + 600, *at_berga)
    assert passengers_of(LoggedDay(solved(tmp_path, "").scenario.district, Log(records))).minutes_lost == minutes
