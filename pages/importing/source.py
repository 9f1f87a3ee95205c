"""The file, its service day, and the part of it that makes the district."""

from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import streamlit as st

from oatcore.formats.district.days import SeveralDaysError
from oatcore.formats.district.latest_files import latest_files
from oatcore.formats.feeds.gtfs.trips import MODES
from oatcore.formats.feeds.reading import Reading
from oatcore.formats.feeds.service_days import FIRST_DAY, WEEKDAYS, spelt
from oatcore.formats.files.archive import archive_of
from oatcore.formats.files.text import Upload
from oatcore.formats.importing import USUAL_SETS
from oatcore.formats.logs.picking import Part, picked_log
from oatcore.formats.source import is_gtfs, read_source
from oatcore.limits import LARGEST_FILE_MB
from oatcore.model.wording import by_number, counted
from oatcore.storage.work.state import ImportFiles
from pages.importing.steps import Import
from pages.session import districts, state
from pages.text import escape, searchable
from pages.widgets.choices import choose, choose_if_any

_LARGEST_UNASKED = 20_000  # Calls. More is likelier a whole country than a district.


def upload(steps: Import) -> None:
    def take() -> None:
        dropped = [Upload(file.name, file.getvalue()) for file in st.session_state["import-files"]]
        state.update("the files to import", imported=ImportFiles(tuple(latest_files(dropped))))

    files = st.file_uploader(
        "A workbook, CSV tables or a zip of them, or a timetable in GTFS, railML 2, NeTEx, CIF or Netzgrafik",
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


def read_chosen_day(steps: Import, files: tuple[Upload, ...], trains: Part) -> Reading:
    def read(day: date | None) -> Reading:
        return read_source(picked_log(source, replace(trains, day=day)) or source, day, modes)

    source = files[0] if len(files) == 1 else archive_of(*files)
    modes: list[str] = []
    if steps.step("Opening the file", None, lambda: is_gtfs(source)):
        modes = st.multiselect("Take as trains", MODES, width=240, **steps.widget("modes", ["rail"], MODES))
    usual, days = None, dict[date, int]()
    try:
        usual = steps.step("Reading the file", (modes, files, trains), lambda: read(None))
        days |= usual.days
    except SeveralDaysError as error:
        days |= error.days
    if usual and not (usual.day and days):
        return usual
    labels = {day.isoformat(): f"{spelt(day)} · {counted(days[day], 'train')}" for day in sorted(days)}
    if not labels:  # The table has weekdays, so any week will do.
        labels = {(FIRST_DAY + timedelta(number)).isoformat(): name for number, name in enumerate(WEEKDAYS)}
    chosen = steps.widget("day", usual.day.isoformat() if usual and usual.day else next(iter(labels)), labels)
    day = date.fromisoformat(choose("Service day", labels, width=280, **chosen))
    if usual and day == usual.day:
        return usual
    return steps.step("Reading that day", (day, modes, files, trains), lambda: read(day))


def choose_part(steps: Import, reading: Reading) -> dict[str, Any] | None:
    """Keywords for `import_district`, or None while the planner has yet to choose."""
    saved = {"": "This file alone"} | {name: name for name in districts.names()}
    why = "A saved district gives its stations, lines, train figures and demand. The file gives only the timetable."
    name = choose("On the track of", saved, help=why, width=210, **steps.widget("track", "", saved))
    track = districts.load(name) if name else None
    stations = sorted(reading.sketch.stations.values(), key=lambda station: station.name)
    labels = {station.id: searchable(station.name) for station in stations}
    first = last = None
    if not track:
        first, last = (
            choose_if_any(label, labels, "The whole railway", width=210, **steps.widget(end, None, labels))
            for end, label in (("from", "From station"), ("to", "To station"))
        )
    lines = []
    if len(reading.lines) > 1:
        lines = st.multiselect(
            "Only these lines", reading.lines, placeholder="All", width=240, **steps.widget("lines", [], reading.lines)
        )
    trains = sorted(reading.sketch.trains, key=by_number)
    without = st.multiselect(
        "Leave out trains", trains, placeholder="None", width=200, **steps.widget("without", [], trains)
    )
    pairs = st.checkbox(
        "Pair train sets",
        help="Where the file gives no sets, a train that leaves a terminus waits for one that has come in.",
        **steps.widget("sets", USUAL_SETS),
    )
    between = (first, last) if first and last else None
    if (first or last) and not between:
        st.markdown("Choose the other end too.")
        return None
    is_large = sum(len(train.calls) for train in reading.sketch.trains.values()) > _LARGEST_UNASKED
    if is_large and not (between or lines or track):
        size = f"{len(reading.sketch.trains):,} trains and {len(stations):,} stations"
        if not st.checkbox(f"Cut out a part, or tick here to take all {size}", **steps.widget("all", False)):
            return None
    return {"between": between, "lines": lines, "without": without, "sets": pairs, "track": track}
