from datetime import date

import pytest

from oatcore.errors import InputError
from oatcore.formats.files.archive import zip_bytes
from oatcore.formats.files.text import Upload
from oatcore.formats.source import read_source
from oatcore.timetable.complete import complete
from oatcore.timetable.deconflict import conflicts
from tests.support.feeds import assumed, told

POINTS = "".join(f'<ocp id="o{code}" code="{code}" name="{code}by"/>' for code in "ABCÅ")
MARCH = '<timetablePeriod id="y" startDate="2024-03-04" endDate="2024-03-17">{}</timetablePeriod>'


def call(code, arrival="", departure="", inside="", kind="stop", **more):
    times = " ".join(f'{k}="{v}"' for k, v in {"arrival": arrival, "departure": departure, **more}.items() if v)
    return f'<ocpTT ocpRef="o{code}" ocpType="{kind}"><times scope="scheduled" {times}/>{inside}</ocpTT>'


def part(name, *calls, period="", more=""):
    reference = f'<operatingPeriodRef ref="{period}"/>' * bool(period)
    return f'<trainPart id="{name}" {more}>{reference}<ocpsTT>{"".join(calls)}</ocpsTT></trainPart>'


def hop(name, one, leaves, other, arrives, **more):
    return part(name, call(one, "", leaves), call(other, arrives), **more)


def train(number, *steps, more='type="operational"'):
    refs = ("".join(f'<trainPartRef ref="{name}"/>' for name in step.split()) for step in steps)
    sequence = [f'<trainPartSequence sequence="{n}">{step}</trainPartSequence>' for n, step in enumerate(refs, 1)]
    return f'<train trainNumber="{number}" {more}>{"".join(reversed(sequence))}</train>'


def railml(parts, trains="", periods="", year="", points=POINTS):
    return f"""<railml xmlns="https://www.railml.org/schemas/2018" version="2.4">
        <infrastructure><operationControlPoints>{points}</operationControlPoints></infrastructure>
        <timetable><timetablePeriods>{year}</timetablePeriods><operatingPeriods>{periods}</operatingPeriods>
        <categories><category id="bus" code="Bus"/></categories>
        <trainParts>{parts}</trainParts><trains>{trains}</trains></timetable></railml>"""


def read(text, day=None):
    return read_source(Upload("plan.xml", text if isinstance(text, bytes) else text.encode()), day)


def runs(text, day=None):
    return {name: told(train) for name, train in read(text, day).sketch.trains.items()}


ONE = railml(hop("p", "A", "10:00:00.0", "Å", "10:10:00+01:00"))


def test_a_pass_and_an_operational_stop_are_not_advertised_stops():
    calls = (
        call("A", "", "10:00:00", kind="begin"),
        call("B", "", "10:05:00", '<stopDescription commercial="true"/>', kind="pass"),
        call("C", "10:10:00", "10:12:00", '<stopDescription commercial="false"/>'),
        call("Å", "10:20:00", inside='<times scope="actual" arrival="10:27:00"/>', kind="end"),
    )
    assert runs(railml(part("p", *calls))) == {"p": "A 10:00, (B 10:05), (C 10:10-10:12), Å 10:20"}


def test_coupled_and_chained_parts_are_one_train():
    parts = [hop(name, "A", "10:00:00", "B", "10:10:00") for name in ("front", "rear", "shunt")]
    parts += [hop("on", "B", "10:14:00", "C", "10:20:00"), hop("own", "C", "11:00:00", "B", "11:10:00")]
    parts += [hop("road", "A", "12:00:00", "B", "12:30:00", more='categoryRef="bus"')]
    parts += [hop("off", "A", "13:00:00", "B", "13:10:00", more='cancellation="true"')]
    trains = [train(n, *steps, more='type="commercial"') for n, *steps in [(7, "rear", "on"), (8, "own")]]
    text = railml("".join(parts), "".join([*trains, train(1, "front rear", "on"), train(2, "road"), train(3, "off")]))
    assert runs(text) == {"1": "A 10:00, B 10:10-10:14, C 10:20", "8": "C 11:00, B 11:10"}
    assert all(assumed(read(text).sketch, why) for why in ("shunting", "buses", "cancelled", "no dates"))


@pytest.mark.parametrize(
    ("period", "days"),
    [
        ('bitMask="0110000000001">', [5, 6, 16]),
        ('bitMask="101" startDate="2024-03-10">', [10, 12]),
        ('bitMask="10000011000001" startDate="2024-03-10">', [10, 11, 17]),
        ('><operatingDay operatingCode="1000001"/>', [4, 10, 11, 17]),
        ('><operatingDay operatingCode="1000001" endDate="2024-03-10"/>', [4, 10]),
        ('><specialService type="include" singleDate="2024-03-08"/>', [8]),
        ('><specialService type="exclude" startDate="2024-03-05" endDate="2024-03-16"/>', [4, 17]),
        (
            '><operatingDay operatingCode="1000000">'
            '<operatingDayDeviance operatingCode="0000000" holidayOffset="0"/>'
            '<operatingDayDeviance operatingCode="1111111" holidayOffset="1"/></operatingDay>',
            [4, 12],
        ),
    ],
)
def test_operating_periods_give_the_days(period, days):
    periods = f'<operatingPeriod id="d" timetablePeriodRef="y" {period}</operatingPeriod>'
    year = MARCH.format('<holidays><holiday holidayDate="2024-03-11"/></holidays>')
    reading = read(railml(hop("p", "A", "10:00:00", "B", "10:10:00", period="d"), "", periods, year))
    assert [day.day for day in reading.days] == days


def test_weekdays_without_dates_follow_the_chosen_day():
    codes = {"work": "1111100", "rest": "0000011"}
    periods = "".join(
        f'<operatingPeriod id="{n}"><operatingDay operatingCode="{c}"/></operatingPeriod>' for n, c in codes.items()
    )
    text = railml("".join(hop(name, "A", "10:00:00", "B", "10:10:00", period=name) for name in codes), "", periods)
    assert (list(runs(text)), list(runs(text, date(2024, 3, 9)))) == (["work"], ["rest"])


def test_a_train_takes_the_start_that_runs_that_day():
    periods = "".join(f'<operatingPeriod id="d{mask}" bitMask="{mask}"/>' for mask in ("10", "01", "11"))
    parts = hop("a", "A", "10:00:00", "B", "10:10:00", period="d10") + hop(
        "å", "Å", "09:50:00", "B", "10:09:00", period="d01"
    )
    parts += hop("on", "B", "10:14:00", "C", "10:20:00", period="d11")
    text = railml(parts, train(1, "å", more='scope="secondaryStart"') + train(1, "a", "on"), periods, MARCH.format(""))
    assert runs(text, date(2024, 3, 4)) == {"1": "A 10:00, B 10:10-10:14, C 10:20"}
    assert runs(text, date(2024, 3, 5)) == {"1": "Å 09:50, B 10:09-10:14, C 10:20"}


@pytest.mark.parametrize(("period", "day"), [("same", 1), ("same", 0), ("offset", 0), ("shifted", 0)])
def test_each_way_to_write_midnight_gives_one_train(period, day):
    masks = {"same": 'bitMask="110"', "offset": 'bitMask="110" dayOffset="1"', "shifted": 'bitMask="011"'}
    periods = "".join(f'<operatingPeriod id="{name}" {mask}/>' for name, mask in masks.items())
    first = part("p", call("A", "", "23:55:00"), call("B", "00:10:00", arrivalDay=day), period="same")
    second = part(
        "q", call("B", "", "00:12:00", departureDay=day), call("C", "00:20:00", arrivalDay=day), period=period
    )
    text = railml(first + second, train(1, "p", "q"), periods, MARCH.format(""))
    reading = read(text, date(2024, 3, 5))
    assert list(map(told, complete(reading.sketch).district.trains.values())) == ["A 23:55, B 24:10-24:12, C 24:20"]
    assert [day.day for day in reading.days] == [4, 5]
    assert assumed(reading.sketch, "Yesterday's trains")


def test_least_times_are_kept_but_never_exceed_the_plan():
    def least(dwell, run="PT0S"):
        return (
            f'<sectionTT distance="5000"><runTimes minimalTime="{run}"/></sectionTT>'
            f'<stopDescription><stopTimes minimalTime="{dwell}"/></stopDescription>'
        )

    calls = (
        call("A", "09:58:00", "10:00:00", least("PT30S", "PT4M")),
        call("B", "10:05:00", "10:06:00", least("PT1M30S", "PT1H")),
        call("C", "", "10:12:00", least("PT45S")),
        call("Å"),
    )
    district = complete(read(railml(part("p", *calls))).sketch).district
    first, second, third, last = district.trains["p"].calls
    assert (first.min_dwell_s, first.min_run_s, second.min_dwell_s) == (30, 240, 60)
    assert (third.departure - third.arrival, district.network.line("A", "B").length_km) == (45, 5)
    assert last.arrival > third.departure
    assert not conflicts(district)


def test_points_give_names_kinds_and_platforms():
    kind = '<propOperational operationalType="blockPost"/>'
    points = f"""<ocp id="oA" code="A" name="A" description="Alby"/><ocp id="o1" code="A1" parentOcpRef="oA"/>
        <ocp id="oB" code="B" name="Berga">{kind}</ocp><ocp id="oC">{kind}</ocp>"""
    calls = call("1", "", "10:00:00"), call("B", kind="pass"), call("C", "10:10:00", kind="pass")
    stations = complete(read(railml(part("p", *calls), points=points)).sketch).district.network.stations.values()
    assert [(s.id, s.name, s.kind) for s in stations] == [
        ("A", "Alby", "station"),
        ("B", "Berga", "block_post"),
        ("oC", "oC", "halt"),
    ]


def test_the_file_is_the_same_however_it_is_saved():
    def declared(encoding):
        return f'<?xml version="1.0" encoding="{encoding}"?>\n{ONE}'.replace("oÅ", "o4")

    saved = [declared("ISO-8859-1").encode(actual) for actual in ("latin-1", "utf-8", "utf-8-sig", "utf-16")]
    saved += [declared("UTF-8").encode("cp1252"), declared("no-such").encode(), declared("cp850").encode("cp850")]
    saved += [zip_bytes({"export/plan.railml": ONE, "export/read.me": "", "__MACOSX/export/._plan.railml": b"\0"})]
    assert [runs(data) for data in saved] == [{"p": "A 10:00, Å 10:10"}] * len(saved)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE railml [<!ENTITY a "Alby">]>' + ONE.replace("Aby", "&a;"), "declares XML entities"),
        ("<railml>" + "<a>" * 200, "nested deeper than the limit"),
        (ONE[:300], "not well-formed XML"),
        ("<html/>", "expected railML"),
        ('<railML version="3.2"/>', "is railML 3.2"),
        ("<railml/>", "has no timetable"),
        (ONE.replace("10:00:00.0", "ten"), 'trainPart "p", ocpTT 1: <times> departure="ten": expected a time'),
        (ONE.replace('ocpRef="oA"', 'ocpRef="oZ"'), 'ocpRef="oZ": the file has no such ocp'),
        (ONE.replace("<trains>", "<trains>" + train(1, "q")), 'ref="q": the file has no such trainPart'),
    ],
    ids=range(9),
)
def test_a_bad_file_is_refused_with_the_reason(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_file_cannot_have_another_read(tmp_path):
    (tmp_path / "name.txt").write_text("Hidden")
    (tmp_path / "names.dtd").write_text('<!ATTLIST ocp description CDATA "Hidden">')
    with pytest.raises(InputError, match="declares XML entities"):
        read(f'<!DOCTYPE railml [<!ENTITY a SYSTEM "{(tmp_path / "name.txt").as_uri()}">]>{ONE}')
    text = f'<!DOCTYPE railml SYSTEM "{(tmp_path / "names.dtd").as_uri()}">' + ONE.replace('name="Aby"', "")
    assert read(text).sketch.stations["A"].name == "A"


def test_times_in_other_zones_are_set_to_the_clock_that_most_have():
    calls = (
        call("A", "", "10:00:00+01:00"),
        call("B", "11:10:00+02:00"),
        call("C", "10:20:00+01:00"),
        call("Å", "09:30:00Z"),
    )
    assert runs(railml(part("p", *calls))) == {"p": "A 10:00, B 10:10, C 10:20, Å 10:30"}


def test_a_guaranteed_pass_is_no_stop():
    passing = call("B", "", "10:10:00", '<stopDescription guaranteedPass="true"/>', kind="")
    assert runs(railml(part("p", call("A", "", "10:00:00"), passing, call("C", "10:20:00")))) == {
        "p": "A 10:00, (B 10:10), C 10:20"
    }


def test_an_extensions_elements_are_not_taken_for_railmls_own():
    foreign = '<x:stopDescription xmlns:x="urn:example" commercial="false"/>'
    assert runs(railml(part("p", call("A", "", "10:00:00", foreign), call("B", "10:10:00")))) == {
        "p": "A 10:00, B 10:10"
    }


def test_a_decimal_may_begin_with_its_point():
    first = call("A", "", "10:00:00", '<sectionTT distance=".5"/>')
    assert read(railml(part("p", first, call("B", "10:01:00")))).sketch.trains["p"].calls[1].km == 0.5


def test_a_spreadsheets_error_is_no_name():
    text = railml(hop("p", "A", "10:00:00", "B", "10:10:00"), points=POINTS.replace("Aby", "#N/A"))
    assert read(text).sketch.stations["A"].name == "A"
