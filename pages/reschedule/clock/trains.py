"""The trains under way, and the planner's corrections to where they are."""

import pandas as pd
import streamlit as st

from oatcore.errors import InputError
from oatcore.formats.actual_times import read_sightings
from oatcore.formats.files.text import Upload
from oatcore.limits import LARGEST_NOTES_MB
from oatcore.live.positions import Timetable, Whereabouts
from oatcore.live.sightings import Sighting, replaced_in_words, with_reports
from oatcore.model.build.notes import in_one_place
from oatcore.model.clock import clock, duration, parse_clock
from oatcore.model.scenario import Scenario
from pages.session import questions, state
from pages.session.waiting import show_error
from pages.text import escape
from pages.widgets.tables import width_of

# With long names the table scrolls sideways, so the column that matters least comes last.
_TITLES = ["Train", "It is at", "Track", "Since", "Late", "By the timetable"]


def show_trains(scenario: Scenario) -> None:
    timetable, asked = Timetable(scenario), questions.fingerprint(scenario)
    st.markdown("**Where the trains are**")
    question = st.container()
    try:
        row = _pick(timetable.under_way(), asked)
        if sightings := (_correct(timetable, row, asked) if row else _paste(timetable, asked)):
            changed = with_reports(scenario, sightings)
            if replaced := replaced_in_words(scenario, changed):
                st.toast(f"{escape(replaced)}.", icon=":material/info:", duration="long")
            known = set(in_one_place(questions.situation_of(scenario)))
            if not (clashes := [text for text in in_one_place(questions.situation_of(changed)) if text not in known]):
                state.ask("the trains' positions", changed)
                st.rerun()
            st.session_state["clash"] = asked, changed, clashes
    except InputError as error:
        with question:
            show_error(error)
    with question:
        _ask(asked)


def _pick(rows: list[Whereabouts], asked: str) -> Whereabouts | None:
    if not rows:
        st.text("No train is under way.")
        return None
    cells = [
        (
            row.train,
            row.place,
            row.track,
            "" if row.since is None else clock(row.since // 60 * 60),
            duration(row.late_s),
            row.timetable,
        )
        for row in rows
    ]
    frame = pd.DataFrame(cells, columns=_TITLES)
    picked = st.dataframe(
        frame,
        key=f"under_way_{asked}",
        hide_index=True,
        column_config={title: st.column_config.TextColumn(width=width_of([title, *frame[title]])) for title in _TITLES},
        height=28 * min(len(rows), 5) + 37,
        row_height=28,
        on_select="rerun",
        selection_mode="single-row",
        alt="The trains under way",
    ).selection.rows
    return rows[picked[0]] if picked else None


def _correct(timetable: Timetable, row: Whereabouts, asked: str) -> list[Sighting]:
    places, key = timetable.places(row.train), f"correct-{asked}-{row.train}"
    names = list(places)
    with st.container(horizontal=True):
        first = names.index(row.place) if row.place in places else 0
        stay = places[name := st.selectbox(f"Train {escape(row.train)} is at", names, first, key=key)]
        tracks = list(stay.place.tracks)
        usual = tracks.index(row.track if name == row.place else stay.planned_track)
        track = st.selectbox("Track", tracks, usual, key=f"{key}-{name}", width=90)
        since = st.text_input(
            "Since", clock(timetable.now if row.since is None else row.since), key=f"{key}-since", width=100
        )
    if st.button("Correct it", key="correct", type="primary"):
        return [timetable.at(row.train, stay, parse_clock(since), track)]
    return []


def _paste(timetable: Timetable, asked: str) -> list[Sighting]:
    text = st.container(key="reports").text_area(
        "Tick a train to correct it, or paste actual times",
        help="Of a train with only times that have yet to come, the first says how late it is.",
        placeholder="538 is 20 min late\n8762, Kimstad, departure, 17:02",
        key=f"reports_{asked}",
    )
    with st.container(horizontal=True):
        is_pressed = st.button("Place the trains", key="place", type="primary")
        with st.popover("From a file"):
            file = st.file_uploader("Actual times (CSV)", key=f"times_{asked}", max_upload_size=LARGEST_NOTES_MB)
    if not is_pressed:
        return []
    uploaded = read_sightings(timetable, Upload(file.name, file.getvalue())) if file else []
    return uploaded + (read_sightings(timetable, Upload("The list", text.encode())) if text.strip() or not file else [])


def _ask(asked: str) -> None:
    about, changed, clashes = st.session_state.get("clash", (None, None, ()))
    if about == asked:
        st.warning("\n\n".join([*map(escape, clashes), "Is that so?"]), icon=":material/warning:")
        with st.container(horizontal=True):
            st.button("No, I will correct it", key="clash_no", on_click=st.session_state.pop, args=("clash", None))
            if st.button("Yes, plan with that", key="clash_yes"):
                del st.session_state["clash"]
                state.ask("the trains' positions", changed)
                st.rerun()
