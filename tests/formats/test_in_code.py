"""Districts and scenarios that are made in code, and plans as DataFrames."""

import numpy as np
import pandas as pd
import pytest

import oatcore
from oatcore.model.plan import timetable_plan

CALLS = [("0538", "A", "10:00"), ("0538", "B", "10:10"), (7, "B", "10:12"), (7, "A", "10:22")]
TIMETABLE = pd.DataFrame(CALLS, columns=["train", "station", "departure"])
LATE = {"kind": "late_entry", "train": "0538", "minutes": np.int64(8)}


def test_seconds_time_spans_and_lists_of_dicts_give_the_same_district():
    district, spans = oatcore.make_district(TIMETABLE), pd.to_timedelta(TIMETABLE["departure"] + ":00")
    assert list(district.trains) == ["0538", "7"]
    for times in (spans, spans.dt.total_seconds()):
        assert oatcore.make_district(TIMETABLE.assign(departure=times)) == district
    assert oatcore.make_district(TIMETABLE.to_dict("records")) == district


def test_entries_are_added_to_a_scenario_and_its_plan_is_tabulated():
    first = oatcore.make_scenario(
        oatcore.make_district(TIMETABLE), start=35_700, disturbances=[LATE], weights={"late_train": 5}
    )
    hold = {"kind": "hold", "train": "7", "station": "B", "until": "10:20"}
    second = oatcore.make_scenario(first, overrides=[hold], weights={"track_change": 0})
    assert (second.weights.late_train, second.weights.track_change, len(second.disturbances)) == (5, 0, 1)
    situation = oatcore.build_situation(second)
    plan = oatcore.solve(situation).plan
    assert oatcore.plan_table(situation, plan).set_index(["train", "station"]).loc[("7", "B"), "departure"] == 37_200
    assert oatcore.delay_table(situation, plan)["delay_s"].tolist() == [480, 480]
    assert oatcore.order_table(situation, plan)[["train", "kind"]].to_numpy().tolist()[-1] == ["7", "hold"]
    with pytest.raises(oatcore.InputError, match="the plan is not valid"):
        oatcore.order_table(situation, timetable_plan(situation))


def test_a_shipped_scenario_is_copied_whole_and_a_shipped_district_is_found():
    scenario = oatcore.load_scenario("line-blocked-turns")
    assert oatcore.make_scenario(scenario) == scenario
    assert oatcore.make_scenario("norrkoping", start="16:00", weights=scenario.weights).district == scenario.district


def test_a_scenario_may_give_stations_by_name():
    def made(lp, llb, nr):
        closure = {"kind": "closure", "line": [lp, llb], "from": "16:30", "until": "17:00"}
        hold = {"kind": "hold", "train": "538", "station": nr, "until": "17:30"}
        allowed = {"turn_at": [nr], "spares": [[nr, "Linköping"]]}
        return oatcore.make_scenario(
            "norrkoping", start="16:20", disturbances=[closure], overrides=[hold], allowed=allowed
        )

    by_id = made("Lp", "LLb", "Nr")
    names = [by_id.district.network.stations[key].name for key in ("Lp", "LLb", "Nr")]
    assert made(names[0].upper(), *names[1:]) == by_id
    assert by_id.allowed.spares == (("Nr", "Linköping"),)


def test_buses_on_a_district_without_passengers_get_a_warning():
    scenario = oatcore.make_scenario(oatcore.make_district(TIMETABLE), start="09:00", allowed={"buses": 4})
    assert any("runs no buses" in note for note in oatcore.build_situation(scenario).notes)


def test_mistakes_are_named():
    with pytest.raises(oatcore.InputError, match='did you mean "stations"'):
        oatcore.make_district(TIMETABLE, station=[])
    with pytest.raises(oatcore.InputError, match="minuts"):
        oatcore.make_scenario(
            "norrkoping", start="16:00", disturbances=[{"kind": "late_entry", "train": "538", "minuts": 1}]
        )
