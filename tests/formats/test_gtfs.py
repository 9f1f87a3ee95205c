from datetime import date

import pytest

from oatcore.errors import InputError
from oatcore.formats.files.archive import zip_bytes
from oatcore.formats.files.text import Upload
from oatcore.formats.source import read_source
from oatcore.timetable.complete import complete
from tests.support.feeds import CALLS, FEED, assumed, feed, feed_files, told, trips

TUESDAY = date(2024, 3, 5)
FREQUENCIES = "trip_id,start_time,end_time,headway_secs\n"


def sketch(**tables):
    return read_source(feed(**tables), TUESDAY).sketch


def mistakes(**tables):
    with pytest.raises(InputError) as error:
        sketch(**tables)
    return error.value.mistakes


def test_a_trip_is_a_train_in_the_order_of_its_sequence_numbers():
    train = sketch(stop_times=f"{CALLS}\nt,9:30:00,,C,10\nt,,9:00:00,A,0\nt,9:10:00,9:11:00,B,9").trains["t"]
    assert (told(train), train.category, train.operator) == ("A 09:00, B 09:10-09:11, C 09:30", "R1", "Dalbanan")


@pytest.mark.parametrize("arrival", ["00:10:00", "24:10:00"])
def test_a_run_over_midnight_takes_its_fifteen_minutes(arrival):
    district = complete(sketch(**trips(t=f"A 23:55:00, B {arrival}"))).district
    assert told(district.trains["t"]) == "A 23:55, B 24:10"


def test_blank_times_are_interpolated_and_the_import_says_so():
    done = complete(sketch(stop_times=f"{CALLS}\nt,10:00:00,10:00:00,A,1\nt,,,B,2\nt,10:30:00,10:30:00,C,3"))
    assert told(done.district.trains["t"]) == "A 10:00, B 10:10, C 10:30"
    assert assumed(done, "interpolated")


def test_two_stops_in_one_minute_get_a_running_time_and_the_import_says_so():
    done = complete(sketch(**trips(t="A 10:00:00, B 10:00:00, C 10:05:00")))
    first, second, _ = done.district.trains["t"].calls
    assert second.arrival - first.departure >= first.min_run_s > 0
    assert assumed(done, "above zero")


def test_only_rail_routes_are_trains():
    kinds = [0, 1, 2, 3, 99, 100, 109, 110, 117, 200, 400, 714]
    tables = trips(**{f"t{kind}": f"A {n}:00, B {n}:10" for n, kind in enumerate(kinds)}) | {
        "routes": "route_id,route_type\n" + "\n".join(f"{kind},{kind}" for kind in kinds),
        "trips": "route_id,service_id,trip_id\n" + "\n".join(f"{kind},week,t{kind}" for kind in [*kinds, "lost"]),
    }
    read = sketch(**tables)
    assert set(read.trains) == {"t2", "t100", "t109", "t117"}
    assert assumed(read, "Left out: 8 routes")
    assert assumed(read, "--route-types tram metro")
    assert set(read_source(feed(**tables), None, ["Metro", "0,2"]).sketch.trains) == {"t0", "t1", "t2", "t400"}
    assert assumed(read, "1 trip of lost")
    assert (
        "no rail route (route_type 2, or 100 to 117), only route_type 3"
        in mistakes(routes="route_id,route_type\nr,3")[0]
    )


def test_a_call_with_no_boarding_and_no_alighting_is_a_pass():
    calls = f"{CALLS},pickup_type,drop_off_type\nt,10:00,,A,1,0,1\nt,10:10,,B,2,1,1\nt,10:20,,C,3,3,3\nt,10:30,,D,4,1,"
    assert told(sketch(stop_times=calls).trains["t"]) == "A 10:00, (B 10:10), C 10:20, D 10:30"


@pytest.mark.parametrize("name", ["NA", "None", "1E5", "0538"])
def test_names_stay_text(name):
    tables = trips(**{name: f"{name} 10:00, B 10:10", "538": f"B 11:00, {name} 11:10"})
    read = sketch(**tables, stops=f"stop_id,stop_name\n{name},{name}\nB,Berga")
    assert (list(read.trains), read.stations[name].name) == ([name, "538"], name)


def test_the_feed_is_the_same_however_it_is_packed_and_saved(tmp_path):
    plain, files = sketch(), feed_files()
    mac = {f"feed/{n}": text for n, text in files.items()} | {f"__MACOSX/feed/._{n}": b"\0\5" for n in files}
    beside = {f"gtfs/{n.upper()}": "\ufeff" + text.replace("\n", "\r\n") for n, text in files.items()} | {"read.me": ""}
    excel = {n: (text.replace(",", ";").replace(".", ",") + ";;\n").encode("cp1252") for n, text in files.items()}
    for name, text in files.items():
        (tmp_path / name).write_text(text.replace(",", ", "), encoding="utf-8")
    for source in (tmp_path, *(Upload("x", zip_bytes(packed)) for packed in (mac, beside, excel))):
        read = read_source(source, TUESDAY).sketch
        assert (read.stations, read.trains) == (plain.stations, plain.trains)
    assert assumed(read, "stops.txt is not in UTF-8, and is read as windows-1252")


def test_the_calendar_and_its_exceptions_give_the_days():
    exceptions = "service_id,date,exception_type\nweek,20240306,2\nweek,20240309,1"
    days = read_source(feed(calendar_dates=exceptions)).days
    assert [day.day for day in days][:7] == [4, 5, 7, 8, 9, 11, 12]
    assert max(days) == date(2024, 3, 29)
    assert read_source(feed(calendar=None, calendar_dates=exceptions)).days == {date(2024, 3, 9): 1}
    with pytest.raises(InputError, match="nearest are on Tuesday 2024-03-05 and Thursday 2024-03-07"):
        read_source(feed(calendar_dates=exceptions), date(2024, 3, 6))
    assert read_source(feed(calendar=FEED["calendar"].replace("20240331", "99991231")), date(2050, 1, 3)).sketch.trains


def test_an_exception_for_a_service_in_another_letter_case_is_named():
    found = sketch(calendar_dates="service_id,date,exception_type\nWEEK,20240305,2")
    assert list(found.trains) == ["t"]
    assert assumed(found, "service WEEK are not used, since trips.txt has another letter case")


def test_without_a_day_the_busiest_is_taken_and_named():
    tables = trips(t="A 10:00, B 10:10", u="B 11:00, A 11:10")
    tables["trips"] = tables["trips"].replace("week,u", "fair,u")
    reading = read_source(feed(**tables, calendar_dates="service_id,date,exception_type\nfair,20240314,1"))
    assert (reading.day, len(reading.sketch.trains)) == (date(2024, 3, 14), 2)
    assert assumed(reading.sketch, "No day was chosen, so it is Thursday 2024-03-14")


def test_the_import_says_that_yesterdays_trains_are_not_there():
    late = feed(**trips(t="A 23:50, B 24:20", u="B 11:00, A 11:10"))
    assert assumed(read_source(late, TUESDAY).sketch, "after midnight are not included: the whole timetable has 1.")
    assert not assumed(read_source(late, date(2024, 3, 11)).sketch, "after midnight")


def test_platforms_become_stations_by_parent_and_by_name():
    stops = """
        stop_id,stop_name,stop_lat,stop_lon,parent_station
        a1,Alby 1,58,16,A
        a2,Alby 2,58,16,A
        A,Alby,58,16,
        b1,Berga Platform 1,58.1,16,
        b2,Berga (spår 2b),58.101,16,
        far,Berga,58.3,16,"""
    read = sketch(stops=stops, **trips(t="a1 10:00, b1 10:10, b2 10:12, far 10:30", u="b2 11:00, a2 11:10"))
    assert {key: station.name for key, station in read.stations.items()} == {"A": "Alby", "b1": "Berga", "far": "Berga"}
    assert [told(train) for train in read.trains.values()] == [
        "A 10:00, b1 10:10-10:12, far 10:30",
        "b1 11:00, A 11:10",
    ]
    assert assumed(read, "taken as one station: Berga")


def test_frequencies_are_expanded_up_to_but_not_at_their_end():
    read = sketch(frequencies=FREQUENCIES + "t,6:00:00,7:00:00,1800\n" * 2 + "t,7:00:00,7:30:00,1200")
    assert list(read.trains) == ["t 06:00", "t 06:30", "t 07:00", "t 07:20"]
    assert told(read.trains["t 07:20"]) == "A 07:20, B 07:30-07:31, C 07:50"
    assert "limit of 1,000,000 calls" in mistakes(frequencies=FREQUENCIES + "t,0:00:00,900:00:00,1")[0]


def test_short_names_are_numbers_unless_they_are_categories():
    tables = trips(a="A 10:00, B 10:10", b="A 9:00, B 9:10", c="A 11:00, B 11:10")
    tables |= {"routes": "route_id,route_type\nr,2"}
    tables["trips"] = "route_id,service_id,trip_id,trip_short_name\nr,week,a,538\nr,week,b,538\nr,week,c,IC"
    trains = sketch(**tables).trains.values()
    assert [(t.id, t.category, t.calls[0].departure // 3600) for t in trains] == [
        ("538", "", 9),
        ("538 (2)", "", 10),
        ("c", "IC", 11),
    ]


@pytest.mark.parametrize(("distance", "km"), [(12000, 12), (12, 12), (7.5, 12.07), (39370, 12), (1, None)])
def test_the_unit_of_distance_follows_from_the_map(distance, km):
    calls = f"{CALLS},shape_dist_traveled\nt,10:00,,A,1,0\nt,10:10,,B,2,{distance}"
    assert sketch(stop_times=calls).trains["t"].calls[1].km == pytest.approx(km, abs=0.01)


def test_a_faulty_trip_is_left_out_by_name_and_row():
    read = sketch(**trips(t="A 10:00, B 10:10", back="A 11:00, B 10:50", short="A 12:00"))
    assert list(read.trains) == ["t"]
    assert assumed(read, "2 trains. feed.zip/stop_times.txt, row 5: train back reaches Berga at 10:50")


def test_all_bad_cells_come_at_once():
    assert mistakes(stop_times=f"{CALLS}\nt,soon,,A,1\nt,10:10,,Z,2\nt,10:20,,B,3\nt,10:30,,C,3") == (
        'feed.zip/stop_times.txt, row 2, column arrival_time: "soon": expected a time, such as 16:20 or 16:20:30',
        'feed.zip/stop_times.txt, row 3, column stop_id: "Z": is not in stops.txt',
        "feed.zip/stop_times.txt, row 5: trip t has two different calls with the stop_sequence 3",
    )
    assert "stops.txt: there is no such file" in mistakes(stops=None)[0]
    assert 'the column "service_id" is missing' in mistakes(trips="route_id,trip_id\nr,t")[0]
    assert "headway_secs" in mistakes(frequencies=FREQUENCIES + "t,6:00:00,7:00:00,0")[0]


def test_service_on_demand_is_passed_over():
    head = f"{CALLS},location_id,start_pickup_drop_off_window,end_pickup_drop_off_window"
    rows = "t,10:00:00,10:00:00,A,1\nt,,,,2,zone,10:00:00,10:30:00\nt,10:30:00,10:30:00,C,3"
    assert told(read_source(feed(stop_times=f"{head}\n{rows}")).sketch.trains["t"]) == "A 10:00, C 10:30"


def test_half_a_position_is_none():
    assert sketch(stops=FEED["stops"].replace("58.0,16", ",16")).stations["A"].longitude is None


def test_a_calendar_of_other_services_is_named_as_the_cause():
    assert "no calendar has service week" in mistakes(calendar=FEED["calendar"].replace("week", "Week"))[0]


def test_a_date_that_was_saved_as_a_number_is_read():
    assert list(sketch(calendar=FEED["calendar"].replace("20240304", "20240304.0")).trains) == ["t"]


def test_a_title_above_the_agencies_is_refused_and_does_not_lose_the_operator():
    assert mistakes(agency="Agencies\n" + FEED["agency"]) == (
        'feed.zip/agency.txt: the column "agency_name" is missing from the first row',
    )


@pytest.mark.parametrize("number", ["0538", "0538.0", "０５３８"])
def test_a_trains_number_is_the_same_however_it_was_saved(number):
    assert list(sketch(trips=f"route_id,service_id,trip_id,trip_short_name\nr,week,t,{number}").trains) == ["0538"]


def test_a_transfer_is_not_lost_to_the_spelling_of_its_type():
    tables = trips(t="A 10:00, B 10:10", x="B 10:15, E 10:30")
    transfers = "from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type\nB,B,t,x,"
    for kind, count in (("1", 1), ("1.00", 1), ("2", 0), ("", 0)):
        assert len(sketch(**tables, transfers=transfers + kind).connections) == count
    assert "row 2, column transfer_type" in mistakes(**tables, transfers=transfers + "timed")[0]
