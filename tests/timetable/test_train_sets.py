from dataclasses import replace

from oatcore.formats.files.text import Upload
from oatcore.formats.source import cut_out, read_source
from oatcore.runtime.shipped_files import ROOT
from oatcore.timetable.complete import complete
from oatcore.timetable.deconflict import conflicts
from oatcore.timetable.train_sets import with_paired_sets
from tests.support.feeds import assumed, feed, trips
from tests.support.sketches import sketch

THERE_AND_BACK = {"t": "A 10:00, B 10:10, C 10:30", "u": "C 10:45, B 11:05, A 11:15", "v": "A 13:00, B 13:10, C 13:30"}


def links(found):
    return [(link.from_train, link.to_train, link.station, link.min_s, link.kind) for link in found.connections]


def test_a_departure_takes_the_set_that_has_waited_longest_and_can_turn_in_time():
    given = sketch(X="A 10:00, B 10:10", Y="A 10:12, B 10:22", Z="B 10:25, A 10:35", W="B 10:26, A 10:36")
    paired = with_paired_sets(given)
    assert links(paired) == [("X", "Z", "B", 300, "layover")]
    assert assumed(paired, "Train sets are guessed")
    assert conflicts(complete(paired).district) == []


def test_a_long_wait_is_a_turnaround_and_another_operator_or_a_freight_train_is_not_paired():
    given = sketch(X="A 10:00, B 10:10", Y="B 11:30, A 11:40")
    assert links(with_paired_sets(given)) == [("X", "Y", "B", 300, "turnaround")]
    back = given.trains["Y"]
    for other in (replace(back, operator="SJ"), replace(back, calls=tuple(replace(c, stop=False) for c in back.calls))):
        assert links(with_paired_sets(replace(given, trains={**given.trains, "Y": other}))) == []


def test_a_laid_over_set_keeps_its_track_so_a_passing_train_needs_another():
    given = sketch(X="A 10:00, B 10:10", Y="B 10:40, A 10:50", Z="A 10:15, B 10:25, C 10:35")
    alone, paired = (complete(each).district for each in (given, with_paired_sets(given)))
    assert [len(district.network.stations["B"].tracks) for district in (alone, paired)] == [1, 2]
    assert conflicts(paired) == []


def test_no_set_turns_at_the_edge_of_a_district_that_is_cut_out():
    reading = read_source(feed(**trips(**THERE_AND_BACK)))
    assert links(cut_out(reading, ("B", "C"), pairs_sets=True)) == [("t", "u", "C", 300, "layover")]


def test_stated_sets_are_not_guessed_again_and_linked_trips_go_before_blocks():
    tables = trips(**THERE_AND_BACK, w="C 10:50, D 11:00")
    tables["trips"] = "route_id,service_id,trip_id,block_id\nr,week,t,1\nr,week,u,1\nr,week,v,\nr,week,w,"
    assert links(cut_out(read_source(feed(**tables)), pairs_sets=True)) == [("t", "u", "C", 300, "layover")]
    linked = "from_trip_id,to_trip_id,transfer_type\nt,w,5\nt,v,1"
    assert links(read_source(feed(**tables, transfers=linked)).sketch) == [("t", "w", "C", 300, "layover")]


def railml(old, new):
    """Part p runs from A to C as train 1, and part q back as train 2."""
    text = (ROOT / "tests/fixtures/inputs/railml-junction/timetable.railml").read_text(encoding="utf-8")
    first, second = text.split('<trainPart id="q"')
    text = first + '<trainPart id="q"' + second.replace('"08:0', '"08:3').replace('"08:1', '"08:4')
    assert old in text
    return read_source(Upload("a.railml", text.replace(old, new, 1).encode())).sketch


def rostering(blocks, circulations=""):
    parts = (
        '<blockPart id="P" trainPartRef="p"/><blockPart id="Q" trainPartRef="q"/><blockPart id="S" mission="shunting"/>'
    )
    step = '<blockPartSequence sequence="{}"><blockPartRef ref="{}"/></blockPartSequence>'.format
    listed = "".join(f'<block id="{b}">{"".join(step(*each) for each in enumerate(b))}</block>' for b in blocks)
    inside = f"<blockParts>{parts}</blockParts><blocks>{listed}</blocks><circulations>{circulations}</circulations>"
    return railml("</trains>", f"</trains><rosterings><rostering>{inside}</rostering></rosterings>")


def test_a_railml_rostering_joins_the_trains_of_a_set():
    assert links(rostering(["PQ"])) == [("1", "2", "C", 300, "layover")]
    assert links(rostering(["PSQ"])) == [("1", "2", "C", 300, "turnaround")]
    onward = '<circulation blockRef="P" nextBlockRef="Q" operatingPeriodRef="{}"/>'.format
    assert links(rostering(["P", "Q"], onward("mf"))) == [("1", "2", "C", 300, "layover")]
    assert links(rostering(["P", "Q"], onward("we"))) == []


def test_railml_connections_are_sets_or_transfers():
    def connected(operation):
        arrival = '<times scope="scheduled" arrival="08:10:00" />'
        connection = f'<connection trainRef="u" connOperation="{operation}" minConnTime="PT7M"/>'
        return links(railml(arrival, f"{arrival}<connections>{connection}</connections>"))

    assert connected("turnaround") == [("1", "2", "C", 420, "layover")]
    assert connected("IsExpectedBy") == connected("meet") == [("1", "2", "C", 420, "transfer")]
    assert connected("IsWaitingFor") == connected("none") == []
