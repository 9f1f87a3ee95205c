"""Changing the railway by clicking on its schematic."""

import streamlit as st

from oatcore.limits import MOST_TRACKS
from oatcore.model.network import Line, Place
from oatcore.timetable.alterations import with_place, with_station_on
from pages.districts.draft import DistrictDraft
from pages.text import escape
from pages.widgets.places import edit_places


def edit_schematic(draft: DistrictDraft) -> None:
    def set_place(place: Place, tracks: int, has_switches: bool | None) -> None:
        draft.attempt(lambda: with_place(draft.district, place.id, tracks, has_switches))

    if isinstance(picked := edit_places(draft.district.network, set_place, "districts"), Line):
        _offer_station(draft, picked)


def _offer_station(draft: DistrictDraft, line: Line) -> None:
    start = draft.district.network.stations[line.id[0]].name
    with st.form("new-station"), st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.text_input("A new station on this line", placeholder="Its name", max_chars=100, width=240)
        percent = st.number_input(f"% of the way from {escape(start)}", 1, 99, 50, 5, width=260)
        tracks = st.number_input("Its tracks", 1, MOST_TRACKS, max(2, len(line.tracks)), width=130)
        if st.form_submit_button("Add the station"):
            draft.attempt(lambda: with_station_on(draft.district, line.id, name, percent / 100, tracks))
