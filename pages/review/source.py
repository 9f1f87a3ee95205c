"""The days to review, and their district."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

import streamlit as st

from oatcore.formats.files.text import Upload
from oatcore.formats.history import History, Source, read_history
from oatcore.formats.logs.picking import WHOLE, Part
from oatcore.limits import LARGEST_FILE_MB
from oatcore.model.district import District
from oatcore.model.wording import counted
from oatcore.runtime.jobs import Job
from oatcore.storage.work.state import ImportFiles
from oatcore.storage.workspace import tables_digest
from oatcore.timetable.wording import some
from pages.session import districts, live, questions, state
from pages.session.waiting import await_job
from pages.text import escape
from pages.widgets.choices import choose
from pages.widgets.logs import choose_trains, with_columns
from pages.widgets.mirror import kept


class Days(NamedTuple):
    """The days that were read, and a key that stands for them and their district."""

    history: History
    key: str


def choose_days() -> Days | None:
    """Raises OatError."""
    follower = live.follower()
    folders = follower.days.folders() if follower else []
    kept_days = f"Review the {counted(len(folders), 'day')} that the live follower has kept"
    sources: list[Source]
    part: Part | None = WHOLE
    if follower and folders and st.toggle(kept_days, **kept("review-live", False, "the days to review")):
        district: District | None = follower.district
        sources, digest = [*folders], _digest_of(folders)
    else:
        district, logged = _choose_files(), with_columns(state.any_work().logged, must_be_log=True)
        part = WHOLE if district else choose_trains(logged)
        sources, digest = [*logged.files], logged.digest
    if not sources:
        st.markdown(
            "A log has a row for each call, or for each arrival and departure, such as the open records of Sweden, "
            "Switzerland, the Netherlands, Belgium and Finland, which may be zipped, or a table with the "
            "columns `train`, `station`, `arrival` and `actual_arrival`. A feed's messages come loose or in zips, and "
            "need their district. The files are kept with your work."
        )
        return None
    if not part:
        return None
    key = f"{digest}-{district and tables_digest(district)}" + ("" if part == WHOLE else f"-{part}")
    job = questions.long_jobs().ask("history", key, partial(_read, district, sources, part))
    await_job(job, lambda job: (job.progress or 0, "Reading the days."))
    if job.was_stopped:
        st.button("Read the days", on_click=questions.long_jobs().forget, args=("history", key))
        return None
    return Days(job.value(), key)


def _read(district: District | None, sources: list[Source], part: Part, job: Job[History]) -> History:
    return read_history(district, sources, job.report, job.stop, part)


def _digest_of(folders: list[Path]) -> str:
    """Today's folder grows with every message, and a tab reads it only once."""
    messages = st.session_state.setdefault(f"messages-{folders[-1].name}", len(list(folders[-1].iterdir())))
    return f"{folders[0].name}-{folders[-1].name}-{messages}"


def _choose_files() -> District | None:
    def take() -> None:
        files = tuple(Upload(file.name, file.getvalue()) for file in st.session_state["review-files"])
        state.update("the days to review", logged=ImportFiles(tuple({file.name: file for file in files}.values())))

    left, right = st.columns([3, 2])
    left.file_uploader(
        "Logs of planned and actual times, with a stations.csv if you have one, or a feed's messages",
        accept_multiple_files=True,
        key="review-files",
        max_upload_size=LARGEST_FILE_MB,
        on_change=take,
    )
    if files := state.any_work().logged.files:
        left.caption(f"Open now: {escape(some(file.name for file in files))}")
    names = {"": "Made from each log"} | {name: name for name in districts.names()}
    with right:
        name = choose("District", names, **kept("review-district", "", "the review's district", names))
    return districts.load(name) if name else None
