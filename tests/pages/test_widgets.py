import json

import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest

from pages.session import state
from tests.support.files import write_case
from tests.support.long_line import LONG_LINE


def sidebar():
    from pages.widgets.sidebar import show_sidebar

    show_sidebar(with_question=True)


@pytest.mark.parametrize(
    ("kind", "key", "value", "callback", "is_kept"),
    [
        ("slider", "weight_late_train", 30.0, "change", lambda work: work.scenario.weights.late_train == 1800),
        ("selectbox", "preset", "Fewest late trains", "change", lambda work: work.scenario.weights.late_train == 3600),
        ("selectbox", "scenario", "report-03", "choose_scenario", lambda work: work.source == "report-03"),
    ],
)
def test_a_change_is_kept_although_a_newer_request_ends_its_callback(
    kind, key, value, callback, is_kept, monkeypatch, tmp_path
):
    monkeypatch.setenv("OAT_WORKSPACE", str(tmp_path))
    app = AppTest.from_function(sidebar, default_timeout=120)
    app.query_params["scenario"] = "report-02"
    app.run()
    with monkeypatch.context() as patch:
        patch.setattr(state, callback, lambda *_, **__: st.stop())
        getattr(app, kind)(key).set_value(value).run()
    app.run()
    assert getattr(app, kind)(key).value == value
    assert is_kept(app.session_state["tab"].work.state)


def corridor_boxes(scenario):
    import streamlit as st

    from oatcore import build_situation, load_scenario
    from pages.widgets.corridor import choose_corridor

    st.text(choose_corridor(build_situation(load_scenario(scenario))).ends)


def test_each_of_two_stations_with_one_name_can_be_chosen(tmp_path):
    tables = LONG_LINE | {"stations": LONG_LINE["stations"].replace("Cedra", "Berga")}
    app = AppTest.from_function(corridor_boxes, args=[write_case(tmp_path, 'start = "09:55"', **tables)])
    app.run(timeout=120)
    for station in "BC":
        app.selectbox("corridor_to").set_value(station).run(timeout=120)
        assert app.text[0].value == str(("A", station))


def trains_under_way(scenario):
    from oatcore import load_scenario
    from pages.reschedule.clock.trains import show_trains

    show_trains(load_scenario(scenario))


def test_the_table_of_trains_under_way_has_room_for_a_long_name(tmp_path):
    name = "Berga västra godsbangård och hamn"
    tables = LONG_LINE | {"stations": LONG_LINE["stations"].replace("Berga", name)}
    app = AppTest.from_function(trains_under_way, args=[write_case(tmp_path, 'start = "10:05"', **tables)])
    [table] = app.run(timeout=120).dataframe
    for title in ("It is at", "By the timetable"):
        assert table.value[title].str.contains(name).any()
        assert json.loads(table.proto.columns)[title]["width"] > 6 * len(name)
