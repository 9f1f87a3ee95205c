"""Every kind of entry goes through the editor's form, without a browser."""

from typing import get_args

import pytest
from streamlit.testing.v1 import AppTest

from oatcore.model import scenario as kinds
from oatcore.model.district import Connection, ConnectionKind
from pages.reschedule.trouble.entry_form import KINDS
from tests.support.crossing import CROSSING, THERE_AND_BACK, crossing_case

ENTRIES = [
    kinds.ExtraTrain("E", "Z", 90000),
    kinds.Cancel("Y"),
    kinds.StartsAt("X", "B"),
    kinds.EndsAt("77", "B", 2),
    kinds.SkipStop("77", "B", 2),
    kinds.ExtraStop("X", "B", 45),
    kinds.LateEntry("Z", 2.5),
    kinds.Position("X", ("A", "B"), 35000, "1"),
    kinds.Position("77", "A", 35000, visit=1),
    kinds.Delay("77", ("B", "C"), 0, 2),
    kinds.SlowTrain("Y", "B", 12.5),
    kinds.SlowLine(("C", "A"), run_min=30, tracks=("1",), from_=36000, until=37001),
    kinds.SlowLine(("A", "B"), extra_min=3),
    kinds.Closure("B", 36000, 37000, ("2",)),
    kinds.Closure(("A", "C"), 36000, 37000),
    Connection("X", "Z", "C", 100, ConnectionKind.TURNAROUND),
]


def show(kind, scenario, old):
    import streamlit as st

    from oatcore.errors import InputError
    from pages.reschedule.trouble.entry_form import EntryForm

    try:
        st.session_state["entry"] = EntryForm(kind, scenario, old, "form").entry()
    except InputError as error:
        st.session_state["entry"] = str(error)


@pytest.fixture
def filled(tmp_path):
    timetable = CROSSING["timetable"] + THERE_AND_BACK["timetable"].split("line_track")[1].replace(",10:", ",12:")
    scenario = crossing_case(tmp_path, "", timetable=timetable)[0].scenario
    return lambda kind, old: (
        AppTest.from_function(show, args=(kind, scenario, old), default_timeout=60).run().session_state["entry"]
    )


def test_every_kind_comes_back_from_its_form_as_it_went_in(filled):
    assert {type(entry) for entry in ENTRIES} == set(KINDS)
    # The rest are OAT's to propose, under Ways.
    assert {*KINDS, kinds.Cut, kinds.Turn, kinds.Divert, kinds.Bus} == {*get_args(kinds.Disturbance), Connection}
    assert [filled(type(entry), entry) for entry in ENTRIES] == ENTRIES


def test_an_empty_form_says_what_is_missing(filled):
    for kind in KINDS:
        assert "Choose one under" in filled(kind, None)
