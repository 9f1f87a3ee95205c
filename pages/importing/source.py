"""The file, its service day, and the part of it that makes the district."""

from datetime import date

import streamlit as st

from oatcore.formats.feeds.reading import Reading
from oatcore.formats.feeds.service_days import spelt
from oatcore.formats.files.archive import archive_of
from oatcore.formats.files.text import Upload
from oatcore.formats.source import cut_out, read_source
from oatcore.limits import LARGEST_FILE_MB
from oatcore.timetable.sketch import Sketch
from pages.importing.steps import Import, start
from pages.text import escape

_GO_TOGETHER = (".csv", ".tsv", ".txt", ".xlsx", ".xls")  # A zip or a railML file stands alone.
_LARGEST_UNASKED = 20_000  # Calls. More is likelier a whole country than a district.


def upload(steps: Import) -> None:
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
    if steps.files and len(steps.files) != len(files):
        st.caption(f"Open now: {escape(', '.join(file.name for file in steps.files))}")
    if not steps.files:
        st.markdown(
            "A timetable is enough: a row for each train and station, or stations down and a column for each train. "
            "What is missing is filled in and listed. The files are kept with your work."
        )


def choose_day(steps: Import) -> Reading:
    source = steps.files[0] if len(steps.files) == 1 else archive_of(*steps.files)
    usual = steps.step("Reading the file", None, lambda: read_source(source))
    if not usual.day or not (days := sorted(usual.days)):
        return usual
    labels = {day.isoformat(): f"{spelt(day)} · {usual.days[day]:,} trains" for day in days}
    chosen = steps.widget("day", usual.day.isoformat(), labels)
    day = date.fromisoformat(
        st.selectbox("Service day", labels, format_func=labels.__getitem__, filter_mode="contains", width=280, **chosen)
    )
    return usual if day == usual.day else steps.step("Reading that day", day, lambda: read_source(source, day))


def choose_part(steps: Import, reading: Reading) -> Sketch | None:
    """None while the planner has yet to choose."""
    stations = sorted(reading.sketch.stations.values(), key=lambda station: station.name)
    labels = {s.id: s.name if s.name == s.id else f"{s.name} ({s.id})" for s in stations}
    first, last = (
        st.selectbox(
            label,
            labels,
            format_func=labels.__getitem__,
            placeholder="The whole railway",
            filter_mode="contains",
            width=210,
            **steps.widget(label.split()[0].lower(), None, labels),
        )
        for label in ("From station", "To station")
    )
    lines = []
    if len(reading.lines) > 1:
        lines = st.multiselect(
            "Only these lines", reading.lines, placeholder="All", width=240, **steps.widget("lines", [], reading.lines)
        )
    between = (first, last) if first and last else None
    if (first or last) and not between:
        st.markdown("Choose the other end too.")
        return None
    is_large = sum(len(train.calls) for train in reading.sketch.trains.values()) > _LARGEST_UNASKED
    if is_large and not (between or lines):
        size = f"{len(reading.sketch.trains):,} trains and {len(stations):,} stations"
        if not st.checkbox(f"Cut out a part, or tick here to take all {size}", **steps.widget("all", False)):
            return None
    return steps.step("Cutting out the district", (reading, between, lines), lambda: cut_out(reading, between, lines))
