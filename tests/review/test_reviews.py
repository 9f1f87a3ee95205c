"""The review of a day among others, and of a period."""

import json
from dataclasses import replace

import pytest

from oatcore import InputError, learn, review_days
from oatcore.cli.main import main
from oatcore.formats.files.text import Upload
from oatcore.formats.history import read_history
from oatcore.report.day_content import DayReport
from tests.support.history import HEADER, VALLEY, log_rows, name_of, valley, write_days
from tests.support.yardsticks import SHARED, needs_shared


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    return write_days(tmp_path_factory.mktemp("days"))


def log_of(number, losses):
    return Upload(f"{number}.csv", (HEADER + "".join(log_rows(number, losses))).encode())


def test_a_period_names_what_loses_time_again_and_again(days, tmp_path):
    assert main(["review", str(days), "--district", str(VALLEY), "--late", "2", "--out", str(tmp_path)]) == 0
    review = review_days(days, VALLEY, late=2)
    assert json.loads((tmp_path / "summary.json").read_text()) == review.summary
    assert list(review.summary.values())[:5] == [120, 12, 192, round(178 / 192, 4), 1]
    assert list(review.tables["places"].iloc[0][["place", "days"]]) == ["Berga – Cedra", 12]
    assert list(review.tables["trains"].iloc[0][["train", "late", "place"]]) == ["105", 12, "Berga – Cedra"]
    assert review.tables["sizes"].dropna().to_numpy().tolist() == [["15 to 30 min", 1, 12]]
    assert "no trend" in review.html.decode()


def test_a_period_needs_no_district_whether_its_days_are_in_one_table_or_in_many(days):
    one = HEADER + "".join(path.read_text().removeprefix(HEADER) for path in sorted(days.glob("*.csv"))[:4])
    summaries = [
        review_days(each).summary for each in (sorted(days.glob("*.csv"))[:4], [Upload("a.csv", one.encode())])
    ]
    assert summaries[0] == summaries[1]
    assert summaries[0].items() >= {"days": 4, "runs": 64, "punctual": round(62 / 64, 4), "incidents": 1}.items()


def test_a_trend_is_told_when_the_days_show_one():
    logs = [log_of(n, {(str(101 + train), "Ekby"): 400 for train in range(n)}) for n in range(8)]
    assert any(text.startswith("Punctuality fell by") for text in review_days(logs, VALLEY).findings)


def test_a_day_is_set_against_a_usual_one_and_its_incident_against_oats_plan(days):
    review = review_days(days, VALLEY, date=name_of(3), between=("Cedra", "Fors"))
    wanted = {"punctual": 0.875, "usual_punctual": 1, "trains_hit": 2, "usual_incidents": 0, "forecast_error_s": None}
    assert review.summary.items() >= wanted.items()
    assert list(review.tables["incidents"]["began_by"]) == ["108"]
    assert "OAT's plan gives" in review.findings[-2]
    assert "at best" in review.html.decode()


def test_a_district_that_has_learned_knows_a_usual_day_and_loads_give_the_passengers(days):
    taught = learn(VALLEY, days)
    loaded = replace(taught, trains={key: replace(train, passengers=70) for key, train in taught.trains.items()})
    report = DayReport(read_history(loaded, [days / f"{name_of(3)}.csv"]), name_of(3))
    assert report.usual.punctual > 0.98
    *_, late, minutes = report.incident_table.rows[0]
    assert 70 < late <= report.summary["passengers_late"] < 140
    assert 5 * late < minutes < report.summary["passenger_minutes"]
    assert f"lost: {report.summary['passenger_minutes']:,}. " in (told := " ".join(report.findings))
    assert "rough estimates" in told


def test_losses_at_one_time_at_the_two_ends_of_the_line_are_two_incidents():
    (day,) = read_history(valley(), [log_of(0, {("107", "Berga"): 400, ("105", "Fors"): 400})]).days
    assert sorted(incident.began_by for incident in day.incidents) == ["105", "107"]


def test_the_test_of_forecasts_uses_only_earlier_days(days):
    def tested(history, district):
        summary = review_days(history, district, date=name_of(5), test_forecasts=True).summary
        return summary["earlier_days"], summary["forecast_error_s"], summary["persistence_error_s"]

    earlier, ours, theirs = tested(days, VALLEY)
    assert (earlier, ours < theirs) == (5, True)
    assert tested(sorted(days.glob("*.csv"))[:6], VALLEY) == (earlier, ours, theirs)
    assert tested(days, learn(VALLEY, days))[0] == 5


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"date": "2026-05-05"}, "no day 2026-05-05"),
        ({"late": 0}, "late is 0"),
        ({"between": ("A", "B")}, "a date too"),
    ],
)
def test_a_mistaken_option_is_named(days, options, words):
    with pytest.raises(InputError, match=words):
        review_days(sorted(days.glob("*.csv"))[:2], VALLEY, **options)


def test_messages_need_their_district():
    with pytest.raises(InputError, match="need the district"):
        review_days("recording/messages")


@needs_shared
def test_no_swedish_incident_joins_nykoping_and_mantorp():
    (day,) = read_history(None, [SHARED / "timetables/sweden-2025/2025-10-06.csv"]).days
    places = [" ".join(incident.places) for incident in day.incidents]
    assert [any(name in each for each in places) for name in ("Nyköping", "Mantorp")] == [True, True]
    assert not any("Nyköping" in each and "Mantorp" in each for each in places)


@pytest.mark.parametrize(
    "spellings", [("1 Feb 2026", "2 Feb 2026"), ("February 1, 2026", "02-feb-26"), ("46054", "46055")]
)
def test_a_logs_dates_may_be_spelt_with_a_months_name_or_as_a_spreadsheet_counts_them(spellings):
    rows = (row.replace(name_of(n), f'"{spelt}"') for n, spelt in enumerate(spellings) for row in log_rows(n))
    history = read_history(valley(), [Upload("days.csv", (HEADER + "".join(rows)).encode())])
    assert list(history.by_name) == [name_of(0), name_of(1)]


def test_one_late_arrival_is_told_in_the_singular():
    findings = " ".join(review_days([log_of(0, {("101", "Fors"): 400})], VALLEY).findings)
    assert "with an actual time, 1 was 6 min late or more" in findings
