import gzip
from datetime import date

import pytest

from oatcore import InputError
from oatcore.formats.district.latest_files import latest_files
from oatcore.formats.files.archive import archive_of, zip_bytes
from oatcore.formats.files.text import Upload
from oatcore.formats.source import read_source
from tests.support.feeds import assumed, told
from tests.support.netex import SHARED, entity, journey, netex, tag, texts

DOWN, UP = "Alby 10:00, Berga 10:10-10:12, Åby 10:30", "C 10:40, B2 10:58-11:00, A 11:10"
WEEK = entity("AvailabilityCondition", "bits", FromDate="2024-03-04T00:00:00", ValidDayBits="1010000")


def read(*members, day=None):
    return read_source(Upload("any.name", netex(SHARED, *members).encode()), day and date(2024, 3, day))


def days(*members):
    return [day.day for day in read(*members).days]


def runs(reading):
    return {key: told(train) for key, train in reading.sketch.trains.items()}


def links(reading):
    return [(c.from_train, c.to_train, c.station, str(c.kind), c.min_s) for c in reading.sketch.connections]


def dated(key, day, *content, **values):
    return entity(
        "DatedServiceJourney", f"{key}@{day}", *content, ServiceJourneyRef=key, OperatingDayRef=f"d{day}", **values
    )


def test_a_journey_has_its_line_and_operator_and_stop_points_of_one_name_are_one_station():
    reading = read(journey("1"), journey("2", UP))
    assert runs(reading) == {"1": DOWN, "2": "Åby 10:40, Berga 10:58-11:00, Alby 11:10"}
    assert (reading.lines["R1"], reading.sketch.trains["1"].operator) == (("1", "2"), "Dalbanan")


def test_single_dates_go_before_a_day_types_periods():
    off = entity("DayTypeAssignment", "off", Date="2024-03-05", DayTypeRef="week", isAvailable="false")
    extra = entity("DayTypeAssignment", "extra", OperatingDayRef="d9", DayTypeRef="week")
    assert days(off, extra, journey("1")) == [4, 6, 7, 8, 9, 11, 12, 13, 14, 15]


def test_days_come_from_the_bits_of_a_period_or_of_a_condition():
    period = entity("UicOperatingPeriod", "uic", FromDate="2024-03-08T00:00:00+01:00", ValidDayBits="0110")
    assigned = entity("DayType", "some") + entity("DayTypeAssignment", "a", OperatingPeriodRef="uic", DayTypeRef="some")
    assert days(period, assigned, journey("1", days="some")) == [9, 10]
    conditions = tag("validityConditions", texts(AvailabilityConditionRef="bits"))
    assert days(WEEK, entity("DayType", "label"), journey("1", UP, conditions, days="label")) == [4, 6]


def test_a_journey_keeps_within_its_own_validity_and_its_timetables():
    between = tag("ValidBetween", texts(FromDate="2024-03-07T00:00:00", ToDate="2024-03-11T23:59:59"))
    assert (
        days(journey("1", UP, between)) == days(tag("TimetableFrame", between, tag("all", journey("1")))) == [7, 8, 11]
    )


def test_dated_journeys_run_unless_they_are_cancelled_or_replaced():
    gone = dated("j1", 5, ServiceAlteration="cancellation"), dated("j1", 4, ServiceAlteration="replaced")
    assert days(journey("1", days=None), *gone, dated("j1", 9)) == [9]
    valid = tag("ValidBetween", texts(FromDate="2024-03-01T00:00:00"))
    assert days(journey("1", UP, valid, days=None), dated("j1", 9)) == [9]
    assert days(journey("1"), *gone)[0] == 6
    assert list(runs(read(journey("1", ServiceAlteration="cancellation"), journey("2", UP)))) == ["2"]


def test_day_offsets_count_also_from_the_day_before():
    night = read(journey("1", "A 23:50, B 23:59-00:01+1, C 06:00+1"), day=5)
    assert runs(night) == {"1": "Alby 23:50, Berga 23:59-24:01, Åby 30:00"}
    assert assumed(night.sketch, "the whole timetable has 1")
    late = journey("1", "A 00:28-00:30+1, C 01:00+1")
    assert runs(read(late)) == {"1": "Alby 24:28-24:30, Åby 25:00"}
    early = journey("1", "A 23:50+9, C 00:20").replace("+9", "-1")
    assert runs(read(early, day=3)) == {"1": "Alby 23:50, Åby 24:20"}


def test_buses_are_left_out_and_a_stop_without_boarding_or_alighting_is_passed():
    closed = journey("1").replace('order="2">', f'order="2">{texts(ForAlighting="false", ForBoarding="false")}')
    reading = read(closed, journey("2", UP, TransportMode="bus"))
    assert runs(reading) == {"1": "Alby 10:00, (Berga 10:10-10:12), Åby 10:30"}
    assert assumed(reading.sketch, "1 journey by bus")


def test_calls_are_read_in_their_order_under_the_train_number():
    calls = (
        tag("Call", texts(ScheduledStopPointRef="C"), tag("Arrival", texts(Time="00:30:00", DayOffset=1)), order=2),
        tag("Call", texts(ScheduledStopPointRef="A"), tag("Departure", texts(Time="23:00:00")), order=1),
    )
    refs = tag("trainNumbers", texts(TrainNumberRef="n")), tag("dayTypes", texts(DayTypeRef="week"))
    swiss = entity("ServiceJourney", "j", *refs, tag("calls", *calls), PrivateCode="7", LineRef="line")
    assert runs(read(swiss, entity("TrainNumber", "n", ForAdvertisement="812"))) == {"812": "Alby 23:00, Åby 24:30"}


def test_times_follow_from_a_departure_with_running_and_waiting_times_and_may_repeat():
    points = (entity("StopPointInJourneyPattern", at, ScheduledStopPointRef=at, OnwardTimingLinkRef=at) for at in "ABC")
    timing = (
        tag(
            "runTimes",
            *(tag("JourneyRunTime", texts(TimingLinkRef=a, RunTime=t)) for a, t in (("A", "PT600S"), ("B", "PT18M"))),
        ),
        tag("waitTimes", tag("JourneyWaitTime", texts(ScheduledStopPointRef="B", WaitTime="PT2M"))),
    )
    shared = entity("ServiceJourneyPattern", "p", tag("pointsInSequence", *points)) + entity(
        "TimeDemandType", "t", *timing
    )
    own = {"PrivateCode": "1", "DepartureTime": "10:00:00", "ServiceJourneyPatternRef": "p", "TimeDemandTypeRef": "t"}
    week = tag("dayTypes", texts(DayTypeRef="week"))
    assert runs(read(shared, entity("ServiceJourney", "j", week, **own))) == {"1": DOWN}
    every = texts(FirstDepartureTime="10:00:00", LastDepartureTime="11:00:00", ScheduledHeadwayInterval="PT30M")
    template = entity(
        "TemplateServiceJourney", "j", week, tag("frequencyGroups", tag("HeadwayJourneyGroup", every)), **own
    )
    assert list(runs(read(shared, template))) == ["1 10:00", "1 10:30", "1 11:00"]


@pytest.mark.parametrize(
    ("stated", "made"),
    [
        ({"Guaranteed": "true", "MinimumTransferTime": "PT4M"}, [("1", "2", "Åby", "transfer", 240)]),
        ({"Guaranteed": "false"}, []),
        ({"StaySeated": "true"}, [("1", "2", "Åby", "layover", 300)]),
    ],
)
def test_an_interchange_is_a_transfer_or_the_same_set(stated, made):
    change = entity(
        "ServiceJourneyInterchange", "i", FromPointRef="C", FromJourneyRef="j1", ToJourneyRef="j2", **stated
    )
    assert links(read(journey("1"), journey("2", UP), change)) == made


def test_a_block_hands_its_set_on_whether_it_names_the_journeys_or_they_name_it():
    both, layover = journey("1") + journey("2", UP), [("1", "2", "Åby", "layover", 300)]
    journeys = tag("journeys", texts(VehicleJourneyRef="j2"), texts(ServiceJourneyRef="j1"))
    block = WEEK + entity("Block", "b", tag("validityConditions", texts(AvailabilityConditionRef="bits")), journeys)
    by_day = dated("j1", 4, BlockRef="b") + dated("j2", 4, BlockRef="b")
    for blocks in (block, by_day):
        assert (links(read(both, blocks, day=4)), links(read(both, blocks, day=5))) == (layover, [])
    assert links(read(journey("1", BlockRef="b"), journey("2", UP, BlockRef="b"))) == layover


def test_a_stop_register_in_a_file_of_its_own_names_and_places_the_stations():
    assigned = (entity("PassengerStopAssignment", at, ScheduledStopPointRef=at, QuayRef=f"q{at}") for at in "XY")
    lines = netex(*assigned, journey("1", "A 10:00, X 10:10"), journey("2", "Y 11:00, A 11:10"))
    timetable = Upload("lines.zip", zip_bytes({"_shared.xml": netex(SHARED), "line.xml": lines}))
    assert assumed(read_source(timetable).sketch, "do not name the stops qX and qY")
    centre = tag("Centroid", tag("Location", texts(Longitude=16.5, Latitude=58.5)))
    place = entity("StopPlace", "s", centre, tag("quays", entity("Quay", "qX"), entity("Quay", "qY")), Name="Ystad")
    register = Upload("stops", gzip.compress(netex(place).encode()))
    stations = read_source(archive_of(*latest_files([timetable, register]))).sketch.stations
    assert [(each.name, each.latitude) for each in stations.values()] == [("Alby", None), ("Ystad", 58.5)]


def test_tables_go_before_the_file_that_they_were_made_from():
    table = Upload("timetable.csv", b"train,station,arrival,departure\n7,A,,10:00\n7,B,10:10,")
    published = Upload("export.xml", netex(SHARED, journey("1")).encode())
    assert list(read_source(archive_of(table, published)).sketch.trains) == ["7"]
    assert list(read_source(archive_of(Upload("notes.csv", b"a,b"), published)).sketch.trains) == ["1"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("</PublicationDelivery>", "", ": is not well-formed XML"),
        ("<Pub", '<!DOCTYPE a [<!ENTITY e SYSTEM "other.xml">]><Pub', ": declares XML entities"),
        ("<Pub", '<?xml version="1.0" encoding="none"?><Pub', ": declares an encoding"),
        ("<members>", "<a>" * 100, ": the XML is nested deeper than the limit"),
        ("Berga", "x" * 10_001, ": .* is longer than the limit"),
        ("10:12:00", "soon", ', ServiceJourney "j1": DepartureTime is "soon": expected a time'),
        ('id="week"', 'id="other"', ', ServiceJourney "j1": the day type "week" is in no file'),
        ("ServiceJourney", "Other", ": is NeTEx, but has no timetable"),
        (">rail<", ">water<", ": has no trains, only journeys by water"),
    ],
    ids=lambda text: text[:20],
)
def test_damage_is_refused_by_name(old, new, message):
    with pytest.raises(InputError, match=f"line.xml{message}"):
        read_source(Upload("line.xml", netex(SHARED, journey("1")).replace(old, new).encode()))
