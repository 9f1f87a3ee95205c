"""Editing the schematic, any table or one train, and removing the conflicts that this leaves."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from oatcore.charts.timelines.tables import route_of
from oatcore.formats.district.edits import Cells, with_train_moved
from oatcore.limits import MOST_TRACKS
from oatcore.model.clock import clock, from_minutes
from oatcore.model.network import Line, Place
from oatcore.result import TIME_LIMIT_S
from oatcore.timetable.alterations import with_place, with_station_on, with_stretch_confirmed
from oatcore.timetable.complete import Completed
from oatcore.timetable.deconflict import resolve
from pages.districts.draft import DistrictDraft, conflicts_of, tables_of
from pages.session import questions
from pages.session.waiting import await_job
from pages.text import bullets, escape
from pages.widgets.choices import choose
from pages.widgets.places import edit_places

_MOST_LISTED = 200
_HINTS = {
    "stations": "For a passing loop, give a place 2 tracks and the kind “station”: a halt has no switches.",
    "lines": "One row serves both directions. Where a line is split at a new station, trains get passing times there.",
    "tracks": "A station has exactly the tracks that are listed here.",
    "timetable": "Blank times and tracks are filled in, and so are the stations that a train passes.",
    "demand": "How many set out from one station for another, between two times.",
    "counts": "How many get on and off at each stop: all day, by period and direction, or by train.",
}


def edit_schematic(draft: DistrictDraft) -> None:
    def set_place(place: Place, tracks: int, has_switches: bool | None) -> None:
        draft.attempt(lambda: with_place(draft.district, place.id, tracks, has_switches))

    def confirm(one: str, other: str) -> None:
        draft.attempt(lambda: with_stretch_confirmed(draft.district, one, other))

    if isinstance(picked := edit_places(draft.district, set_place, confirm, "districts"), Line):
        _offer_station(draft, picked)


def _offer_station(draft: DistrictDraft, line: Line) -> None:
    start = draft.district.network.stations[line.id[0]].name
    with st.form("new-station"), st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.text_input("A new station on this line", placeholder="Its name", max_chars=100, width=240)
        percent = st.number_input(f"% of the way from {escape(start)}", 1, 99, 50, 5, width=260)
        tracks = st.number_input("Its tracks", 1, MOST_TRACKS, max(2, len(line.tracks)), width=130)
        if st.form_submit_button("Add the station"):
            draft.attempt(lambda: with_station_on(draft.district, line.id, name, percent / 100, tracks))


def edit_table(draft: DistrictDraft) -> None:
    tables = tables_of(draft.district)
    names = {name: name.replace("_", " ").capitalize() for name in sorted(tables.rows, key=lambda n: n not in _HINTS)}
    name = choose("Table", names, key="table", width=260, persist_state="session")
    rows = tables.with_names(name, tables.rows[name])
    _edit_rows(draft, rows, tables.columns[name], name, partial(tables.with_table, name))


def edit_train(draft: DistrictDraft) -> None:
    tables, district = tables_of(draft.district), draft.district
    labels = {key: f"{key} · {route_of(train, district.network)}" for key, train in district.trains.items()}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        train = choose("Train", labels, key="edited-train", persist_state="session")
        minutes = st.number_input("Later by (min)", value=0.0, step=1.0, format="%g", key="shift", width=160)
        moves = st.button("Move the whole train", key="move-train")
    if moves:
        leaves = district.trains[train].calls[0].departure + from_minutes(minutes)
        note = f"Train {train} now leaves at {clock(leaves)}."
        draft.attempt(lambda: Completed(with_train_moved(district, train, from_minutes(minutes)), (note,)))
    columns = [column for column in tables.columns["timetable"] if column != "train"]
    key = f"timetable-{list(district.trains).index(train)}"
    rows = tables.with_names("timetable", tables.train_rows(train))
    _edit_rows(draft, rows, columns, key, partial(tables.with_train, train))


def show_conflicts(draft: DistrictDraft) -> None:
    if not (conflicts := conflicts_of(draft.district)):
        st.caption("The timetable has no conflicts.")
        return
    with st.expander(f"Conflicts in the timetable: {len(conflicts)}", icon=":material/warning:"):
        st.markdown(bullets(conflicts[:_MOST_LISTED]))
        if len(conflicts) > _MOST_LISTED:
            st.caption(f"These are the first {_MOST_LISTED}.")
    jobs = questions.long_jobs()
    if st.button("Remove them with the least change", key="resolve-variant"):
        jobs.ask("variant", draft.key, lambda job: resolve(draft.district, time_limit=TIME_LIMIT_S, stop=job.stop))
    if job := jobs.find("variant", draft.key):
        await_job(job, lambda job: (job.seconds / TIME_LIMIT_S, "Looking for the least change."))
        jobs.forget("variant", draft.key)
        draft.attempt(lambda: Completed(job.value().district, (*job.value().cautions, *map(str, job.value().moved))))


def _edit_rows(
    draft: DistrictDraft, rows: list[Cells], columns: list[str], key: str, edit: Callable[[list[Cells]], Completed]
) -> None:
    """Shows a table to edit as text, so that train 0538 stays 0538. `key` begins with the table's name."""
    with st.container(key="edited-rows"):
        bar = st.container(horizontal=True, vertical_alignment="center", wrap=False)
        frame = pd.DataFrame(rows, columns=columns, dtype="string")
        edited = st.data_editor(
            frame, num_rows="dynamic", hide_index=True, row_height=28, key=f"cells-{key}-{draft.key}"
        )
    typed = [dict(zip(columns, map(str, cells), strict=True)) for cells in edited.fillna("").itertuples(index=False)]
    is_changed = edited.fillna("").to_numpy().tolist() != frame.fillna("").to_numpy().tolist()
    draft.pending = partial(edit, typed) if is_changed else None
    is_applied = bar.button("Apply", key="apply-rows", type="primary", icon=":material/check:")
    waiting = ":orange[**Not applied yet.** Apply before you leave this table.] " if is_changed else ""
    bar.caption(f"{waiting}{_HINTS.get(key.partition('-')[0], '')} In messages, the header is row 1.")
    if is_applied:
        draft.attempt(partial(edit, typed))
