import pytest

from oatcore import load_scenario
from oatcore.analysis.causes import split_delays
from oatcore.charts.schematic.table import schematic
from oatcore.charts.timelines import tables as timelines
from oatcore.model.clock import clock
from oatcore.model.district import District
from oatcore.model.network import Line, Network, Station, numbered_tracks
from oatcore.model.scenario import Scenario
from oatcore.runtime.shipped_files import shipped_scenarios
from tests.support.crossing import THERE_AND_BACK, Y_IS_LATE, crossing_case


def run_of(train, situation, plan):
    return timelines.train_run(situation.runs[train], plan, split_delays(situation, plan)[train])


def test_a_wait_is_shown_at_the_station_with_the_other_train_as_its_reason(tmp_path):
    situation, plan = crossing_case(tmp_path, "restarts = false\n" + Y_IS_LATE)
    assert run_of("X", situation, plan)[["station", "delay_s", "departure_delay_s", "why"]].values.tolist() == [
        ["Alby", 0, 0, ""],
        ["Berga", 0, 360, "waits for train Y, coming from Cedra (6 min)"],
        ["Cedra", 360, 360, ""],
    ]
    assert run_of("Y", situation, plan)["why"][1] == "on the way, loses 6 min to the disturbance"
    stays = timelines.occupancy(situation, plan, situation.network.stations["B"]).query("train == 'X'")
    assert [(stay.version, clock(stay.entry), clock(stay.exit)) for stay in stays.itertuples()] == [
        ("Timetable", "10:10", "10:10"),
        ("Plan", "10:10", "10:16"),
    ]


def test_both_visits_of_a_train_that_comes_back_are_shown(tmp_path):
    situation, plan = crossing_case(tmp_path, "", **THERE_AND_BACK)
    stations = ["Alby", "Berga", "Cedra", "Berga (visit 2)", "Alby (visit 2)"]
    assert run_of("77", situation, plan)["station"].tolist() == stations
    stays = timelines.occupancy(situation, plan, situation.network.stations["B"]).query("version == 'Plan'")
    assert stays["entry"].map(clock).tolist() == ["10:10", "10:35"]


def test_a_pinned_track_is_marked(tmp_path):
    pin = '[[override]]\nkind = "track"\ntrain = "Z"\nstation = "B"\ntrack = 1'
    situation, plan = crossing_case(tmp_path, Y_IS_LATE + pin)
    assert run_of("Z", situation, plan)["track"].tolist() == ["2", "1 (pinned, planned 2)", "2"]
    stays = timelines.occupancy(situation, plan, situation.network.stations["B"]).query("train == 'Z'")
    assert stays[["version", "track", "note"]].values.tolist() == [
        ["Timetable", "2", ""],
        ["Plan", "1", "pinned, planned 2"],
    ]


def test_a_closure_shows_on_every_track_that_shares_the_rails(tmp_path):
    closure = '[[disturbance]]\nkind = "closure"\nstation = "B"\ntracks = [3]\nfrom = "11:00"\nuntil = "11:30"'
    situation, plan = crossing_case(tmp_path, closure, tracks="station,track,shares\nB,1,\nB,2,\nB,3,2")
    place = timelines.most_telling_place(situation, plan)
    assert timelines.limitations(situation, place)[["track", "kind"]].values.tolist() == [
        ["2", "Closed"],
        ["3", "Closed"],
    ]


def test_the_schematic_has_the_double_track_across_and_tells_the_incident_and_restrictions():
    stations, lines = schematic(load_scenario(shipped_scenarios()["single-line-working"]))
    assert set(lines.query("tracks == 2")["y"]) == {0}
    assert set(lines.query("incident != ''")["line"]) == {"Fiskeby – Kimstad"}
    restrictions = stations.set_index("station")["restrictions"]
    assert restrictions["Getå"] == "Track 2 is 450 m long"
    assert "Track 4 shares the rails of track 2" in restrictions["Åby"]


@pytest.mark.parametrize(
    "lines",
    ["AB BC CD DA", "AB AC AD AE AF AG", "AB BC DE", "AB BC CD DE CF FG GH GI IJ BK", ""],
    ids=["ring", "star", "apart", "branches of branches", "no lines"],
)
def test_any_network_gets_a_spot_for_each_station_and_every_line(lines):
    tracks = numbered_tracks(1)
    stations = {name: Station(name, name, tracks) for name in sorted({*lines, "A"} - {" "})}
    network = Network(stations, tuple(Line(tuple(ends), ends, tracks) for ends in lines.split()))
    drawn, points = schematic(Scenario("", District(network, {}), 0))
    spots = {row.station: (row.x, row.y) for row in drawn.itertuples()}
    assert len(set(spots.values())) == len(stations)
    for ends in lines.split():
        course = [(point.x, point.y) for point in points[points["line"] == ends].itertuples()]
        assert {course[0], course[-1]} == {spots[end] for end in ends}
