import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest

from pages.common import state


def sidebar():
    from pages.common.sidebar import show_sidebar

    show_sidebar()


@pytest.mark.parametrize(
    ("kind", "key", "value", "callback", "address"),
    [
        ("slider", "weight_late_train", 30.0, "change", {"scenario": "report-02", "late_train": "1800"}),
        ("selectbox", "preset", "Fewest late trains", "change", {"late_train": "3600"}),
        ("selectbox", "scenario", "report-03", "open_scenario", {"scenario": "report-03"}),
    ],
)
def test_a_change_is_kept_although_a_newer_request_ends_its_callback(
    kind, key, value, callback, address, monkeypatch, tmp_path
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
    assert {name: app.query_params[name] for name in address} == address
