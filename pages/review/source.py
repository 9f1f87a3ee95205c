"""The log, its day and its district."""

from datetime import date

import streamlit as st

from oatcore.formats.district.days import SeveralDaysError
from oatcore.formats.feeds.service_days import spelt
from oatcore.formats.files.archive import archive_of
from oatcore.formats.files.text import Upload
from oatcore.formats.log_file import load_day
from oatcore.limits import LARGEST_FILE_MB
from oatcore.model.district import District
from oatcore.report.day_content import DayReport
from oatcore.runtime.jobs import keep_latest
from oatcore.storage.work.state import ImportFiles
from oatcore.storage.workspace import tables_digest
from pages.session import districts, state
from pages.text import escape
from pages.widgets.choices import choose
from pages.widgets.mirror import kept


def choose_log() -> tuple[DayReport, str] | None:
    """The review, and a key that stands for it. Raises OatError."""

    def take() -> None:
        files = tuple(Upload(file.name, file.getvalue()) for file in st.session_state["review-files"])
        state.update("the log", logged=ImportFiles(tuple({file.name: file for file in files}.values())))

    logged = state.any_work().logged
    left, right = st.columns([3, 2])
    left.file_uploader(
        "A log of planned and actual times, and a stations.csv if you have one",
        accept_multiple_files=True,
        key="review-files",
        max_upload_size=LARGEST_FILE_MB,
        on_change=take,
    )
    if not logged.files:
        st.markdown(
            "A row for each call, or for each arrival and departure, as Trafikverket exports it or with the columns "
            "`train`, `station`, `arrival` and `actual_arrival`. The files are kept with your work."
        )
        return None
    left.caption(f"Open now: {escape(', '.join(file.name for file in logged.files))}")
    names = {"": "Made from the log"} | {name: name for name in districts.names()}
    with right:
        name = choose("District", names, **kept("review-district", "", "the review's district", names))
    district = districts.load(name) if name else None
    with st.spinner("Reading the log"):
        try:
            return _review(logged, district, None)
        except SeveralDaysError as error:
            if not (days := {day.isoformat(): spelt(day) for day in error.days}):
                raise
        with right:
            day = choose("Day", days, **kept("review-day", min(days), "the review's day", days))
        return _review(logged, district, date.fromisoformat(day))


def _key(logged: ImportFiles, district: District | None, day: date | None) -> str:
    return f"{logged.digest}-{district and tables_digest(district)}-{day}"


@keep_latest(4, key=_key)
def _review(logged: ImportFiles, district: District | None, day: date | None) -> tuple[DayReport, str]:
    return DayReport(load_day(archive_of(*logged.files), district, day)), _key(logged, district, day)
