"""The file, its service day, and the part of it that makes the district."""

import streamlit as st

from oatcore.formats.feeds.reading import Reading
from oatcore.formats.feeds.service_days import spelt
from oatcore.formats.files.archive import archive_of
from oatcore.formats.files.text import Upload
from oatcore.formats.source import cut_out, read_source
from oatcore.limits import LARGEST_FILE_MB
from oatcore.timetable.sketch import Sketch
from pages.importing.work import Work, start
from pages.text import escape

_GO_TOGETHER = (".csv", ".tsv", ".txt", ".xlsx", ".xls")  # A zip or a railML file stands alone.
_LARGEST_UNASKED = 20_000  # Calls. More is likelier a whole country than a district.


def upload(work: Work) -> None:
    def take() -> None:
        # A file that is dropped again, mended, replaces the one of its name.
        dropped = [Upload(file.name, file.getvalue()) for file in st.session_state["import-files"]]
        tables = {file.name: file for file in dropped if file.name.lower().endswith(_GO_TOGETHER)}
        start(*(tables.values() if dropped and dropped[-1].name in tables else dropped[-1:]))

    files = st.file_uploader(
        "A workbook, CSV tables or a zip of them, a GTFS feed, or a railML 2 file",
        accept_multiple_files=True,
        key="import-files",
        max_upload_size=LARGEST_FILE_MB,
        on_change=take,
    )
    if work.files and len(work.files) != len(files):
        st.caption(f"Open now: {escape(', '.join(file.name for file in work.files))}")
    if not work.files:
        st.markdown(
            "A timetable is enough: a row for each train and station, or stations down and a column for each train. "
            "What is missing is filled in and listed. Nothing is kept until you save it."
        )


def choose_day(work: Work) -> Reading:
    source = work.files[0] if len(work.files) == 1 else archive_of(*work.files)
    usual = work.step("Reading the file", None, lambda: read_source(source))
    if not usual.day or not (days := sorted(usual.days)):
        return usual
    labels = {day: f"{spelt(day)} · {usual.days[day]:,} trains" for day in days}
    day = st.selectbox(
        "Service day",
        labels,
        days.index(usual.day),
        labels.__getitem__,
        work.key("day"),
        filter_mode="contains",
        width=280,
        persist_state="session",
    )
    return usual if day == usual.day else work.step("Reading that day", day, lambda: read_source(source, day))


def choose_part(work: Work, reading: Reading) -> Sketch | None:
    """None while the planner has yet to choose."""
    stations, key = reading.sketch.stations, work.key
    labels = {s.id: s.name if s.name == s.id else f"{s.name} ({s.id})" for s in stations.values()}
    first, last = (
        st.selectbox(
            label,
            sorted(labels, key=labels.__getitem__),
            None,
            labels.__getitem__,
            key(label.split()[0].lower()),
            placeholder="The whole railway",
            filter_mode="contains",
            width=210,
            persist_state="session",
        )
        for label in ("From station", "To station")
    )
    lines = []
    if len(reading.lines) > 1:
        lines = st.multiselect(
            "Only these lines", reading.lines, key=key("lines"), placeholder="All", width=240, persist_state="session"
        )
    between = (first, last) if first and last else None
    if (first or last) and not between:
        st.markdown("Choose the other end too.")
        return None
    is_large = sum(len(train.calls) for train in reading.sketch.trains.values()) > _LARGEST_UNASKED
    if is_large and not (between or lines):
        size = f"{len(reading.sketch.trains):,} trains and {len(stations):,} stations"
        if not st.checkbox(f"Cut out a part, or tick here to take all {size}", key=key("all"), persist_state="session"):
            return None
    return work.step("Cutting out the district", (reading, between, lines), lambda: cut_out(reading, between, lines))
