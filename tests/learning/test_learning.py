"""What a district learns from past days, what it keeps of that, and the forecasts that it then gives."""

import csv
import io
import threading
from dataclasses import replace

import pytest
from google.transit.gtfs_realtime_pb2 import FeedMessage

import oatcore
from oatcore import InputError, OatError, forecast_table, learn, make_scenario, plan_table, reschedule
from oatcore.cli.main import main
from oatcore.formats.case_file import case_bytes, open_case
from oatcore.formats.district.reader import read_district
from oatcore.formats.district.writer import district_files
from oatcore.formats.files.archive import zip_bytes
from oatcore.formats.files.text import Upload
from oatcore.formats.history import read_history
from oatcore.formats.realtime.reading import read_snapshot
from oatcore.formats.realtime.writing import trip_updates
from oatcore.incident.messages import follow_message
from oatcore.model.clock import parse_clock
from oatcore.runtime.shipped_files import ROOT
from tests.support.history import HEADER, VALLEY, log_rows, name_of, valley, write_days
from tests.support.realtime import import_line, message, update


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    return write_days(tmp_path_factory.mktemp("days"))


@pytest.fixture(scope="module")
def taught(days):
    return learn(VALLEY, days)


def forecast_delays(district, **keys):
    case = reschedule(make_scenario(district, **{"start": "07:35", **keys}))
    table = forecast_table(case.situation, case.result.plan).merge(
        plan_table(case.situation, case.result.plan), on=["train", "station"], suffixes=("", "_in_plan")
    )
    return case, table.assign(delay_s=table["arrival"] - table["planned_arrival"]).set_index(["train", "station"])


def test_the_tables_say_what_the_trains_usually_take_and_what_went_wrong(taught):
    to_cedra = {row.train: row for row in taught.learned.usual_times if row[1:4] == ("Berga", "Cedra", False)}
    assert (to_cedra["101"].usual_s, to_cedra[""].planned_s) == (pytest.approx(310, abs=8), 300)
    assert to_cedra["105"].usual_s > 400
    (incident,) = taught.learned.learned_incidents
    assert (*incident[:3], incident.trains) == (name_of(3), "108", "Dalby", 2)


@pytest.mark.parametrize(("loses_s", "least_s"), [(-80, 225), (0, 285), (200, 285)])
def test_a_least_time_is_corrected_where_the_trains_are_clearly_quicker(loses_s, least_s):
    losses = {(train, "Berga"): loses_s for train in ("101", "103", "105", "107", "109", "111", "113", "115")}
    logs = [Upload(f"{n}.csv", (HEADER + "".join(log_rows(n, losses))).encode()) for n in range(3)]
    assert learn(VALLEY, logs).trains["101"].calls[0].min_run_s == pytest.approx(least_s, abs=5)


def test_a_plan_keeps_the_timetable_while_its_forecast_has_the_usual_loss_and_a_range(taught):
    case, table = forecast_delays(taught)
    assert case.result.cost == 0
    assert table["delay_s"]["105", "Fors"] == pytest.approx(180, abs=45)
    assert table["delay_s"]["104", "Alby"] == pytest.approx(50, abs=30)
    assert table["margin_s"].between(10, 120).all()
    assert "Forecast" in oatcore.plan_graph(case.situation, case.result.plan).to_json()


def test_a_forecast_keeps_the_plans_order_of_trains(taught):
    """Train 106 leaves Fors with the set of train 101, which is held up."""
    late = {"kind": "delay", "train": "101", "line": ["Ekby", "Fors"], "minutes": 30}
    _, table = forecast_delays(taught, start="07:20", disturbances=[late])
    assert (table["departure"] >= table["departure_in_plan"] - 15).all()
    assert table["departure"]["106", "Fors"] >= table["arrival"]["101", "Fors"] + 300 > parse_clock("08:00")


def test_the_trip_updates_are_the_forecast_with_its_uncertainty(taught):
    case, table = forecast_delays(taught)
    message = FeedMessage.FromString(trip_updates(case.situation, case.result.plan))
    (last,) = (e.trip_update.stop_time_update[-1] for e in message.entity if e.trip_update.trip.trip_id.endswith("105"))
    row = table.loc["105", "Fors"]
    assert (last.arrival.delay, last.arrival.uncertainty) == (row["delay_s"], 2 * row["margin_s"])


def test_with_nothing_learned_the_forecast_is_the_plan():
    _, table = forecast_delays(valley())
    assert ((table["arrival"] == table["arrival_in_plan"]).all(), table["margin_s"].isna().all()) == (True, True)


def test_the_command_writes_what_python_gives_and_a_plan_then_has_its_forecast(days, taught, tmp_path):
    assert main(["learn", str(VALLEY), str(days), "--out", str(tmp_path / "taught")]) == 0
    assert read_district(tmp_path / "taught") == taught
    assert (
        main(["follow", str(tmp_path / "taught"), "recording/messages", "--at", "07:46", "--out", str(tmp_path)]) == 0
    )
    rows = list(csv.DictReader(io.StringIO((tmp_path / "forecast.csv").read_text(encoding="utf-8-sig"))))
    assert all(int(row["margin_s"]) >= 10 for row in rows)
    assert len(rows) > 20


def test_what_was_learned_goes_with_a_case_file_an_export_and_a_track(taught, tmp_path):
    case = reschedule(make_scenario(taught, start="07:35"))
    assert open_case(Upload("case.oat", case_bytes(case))).scenario.district.learned == taught.learned
    (tmp_path / "taught.zip").write_bytes(zip_bytes(district_files(taught)))
    assert main(["export", str(tmp_path / "taught.zip"), "--out", str(tmp_path / "taught.xlsx")]) == 0
    assert read_district(tmp_path / "taught.xlsx").learned == taught.learned
    line = replace(import_line(tmp_path), learned=taught.learned)
    assert oatcore.import_district(tmp_path / "gtfs", track=line).learned == taught.learned


def test_days_that_are_thin_repeated_damaged_or_of_another_timetable_are_named_and_spoil_nothing(taught, tmp_path):
    write_days(tmp_path)
    (tmp_path / "thin.csv").write_text(HEADER + "".join(log_rows(20)[:12]))
    (tmp_path / "copy.csv").write_text((tmp_path / f"{name_of(2)}.csv").read_text())
    (tmp_path / "other.csv").write_text(HEADER + "".join(log_rows(21)).replace(",11", ",91").replace(",10", ",90", 50))
    (tmp_path / "damaged.csv").write_text("nothing,here\n1,2\n")
    spoilt = learn(VALLEY, tmp_path)
    assert spoilt.learned == taught.learned
    for words in (f"{name_of(20)}: it is thin", f"{name_of(2)}: it is there twice", "another timetable", "damaged.csv"):
        assert any(words in note for note in spoilt.notes), words


def test_one_table_or_a_zip_of_the_days_teaches_the_same(days, taught):
    logs = {path.name: path.read_text() for path in sorted(days.glob("*.csv"))}
    one = HEADER + "".join(text.removeprefix(HEADER) for text in logs.values())
    for upload in (Upload("all.csv", one.encode()), Upload("days.zip", zip_bytes(logs))):
        assert learn(VALLEY, [upload]).learned == taught.learned


def test_a_new_day_is_added_to_what_was_learned_and_a_known_one_is_not(days, taught):
    more = learn(taught, [Upload("new.csv", (HEADER + "".join(log_rows(12))).encode())]).learned
    assert [row.day for row in more.learned_days] == [name_of(number) for number in range(13)]
    assert learn(taught, days / f"{name_of(1)}.csv").learned == taught.learned


def test_a_feeds_messages_give_the_times_that_came_true_and_how_long_a_train_stood():
    (day,) = read_history(valley(), [ROOT / "scenarios/recording/messages"] * 2).days
    seen = day.times.dropna().query("train == '105'")
    assert (day.name, list(seen["station"]), day.stands_s) == ("2026-03-10", ["Berga", "Cedra"], [1200])


def test_rules_that_lead_in_a_circle_are_refused(taught):
    rules = tuple(rule._replace(then=0) if rule.sign else rule for rule in taught.learned.forecast_rules)
    files = district_files(replace(taught, learned=replace(taught.learned, forecast_rules=rules)))
    with pytest.raises(InputError, match=r"forecast_rules\.csv.*leads nowhere"):
        read_district(Upload("taught.zip", zip_bytes(files)))


def test_no_days_are_refused_and_learning_can_be_stopped(days, tmp_path):
    with pytest.raises(InputError, match="no log and no message"):
        learn(VALLEY, tmp_path)
    with pytest.raises(InputError, match="no such file"):
        learn(VALLEY, tmp_path / "missing")
    (stop := threading.Event()).set()
    with pytest.raises(OatError, match="stopped"):
        learn(VALLEY, days, stop=stop)


def test_a_district_that_learned_in_the_first_format_gives_the_same_forecast():
    _, table = forecast_delays(read_district(ROOT / "tests/fixtures/learned-1/district.zip"))
    assert list(table.loc["105", "Fors"][["arrival", "margin_s"]]) == [29523, 42]


def followed(district, *updates):
    snapshot = read_snapshot(Upload("message", message("07:25", *updates, day="2026-03-10")))
    case = follow_message(district, snapshot, None).case
    table = forecast_table(case.situation, case.result.plan).set_index(["train", "station"])
    return (
        table["departure"]
        - plan_table(case.situation, case.result.plan).set_index(["train", "station"])["planned_departure"]
    )


def test_with_nothing_learned_a_train_keeps_the_delay_that_the_feed_gives_it():
    trips = {row.train: row.trip for row in valley().feed.calls}
    told = [("101", "Fors", 1500), ("103", "Berga", 200), ("106", "Fors", 0)]
    delays = followed(valley(), *(update(trips[t], {"stop_id": at, "departure": {"delay": s}}) for t, at, s in told))
    assert delays["103", "Ekby"] == 200
    assert delays["106", "Fors"] < 600  # With the set of train 101, it could not leave before that.


@pytest.mark.parametrize("waits", [True, False])
def test_a_train_waits_for_a_late_set_only_where_trains_have_done_so(waits):
    losses = {("101", "Fors"): 1500, ("106", "Fors"): 650 * waits}
    logs = [Upload(f"{n}.csv", (HEADER + "".join(log_rows(n, losses if n < 5 else {}))).encode()) for n in range(12)]
    late = {"kind": "delay", "train": "101", "line": ["Ekby", "Fors"], "minutes": 25}
    _, table = forecast_delays(learn(VALLEY, logs), start="07:20", disturbances=[late])
    assert (table["departure"]["106", "Fors"] - table["arrival"]["101", "Fors"] >= 240) == waits
