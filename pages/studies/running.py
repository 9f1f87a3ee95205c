"""One study: started, watched, stopped and deleted. It goes on when the browser leaves, and one runs at a time."""

import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from oatcore.errors import InputError
from oatcore.model.wording import counted, listing
from oatcore.runtime.jobs import Job
from oatcore.studies.cores import on_cores
from oatcore.studies.results import Results
from oatcore.studies.running import Hire, RunsDone, run_study
from oatcore.studies.stored_studies import Shelf
from oatcore.studies.study import Study
from pages.session import solving
from pages.session.waiting import show_progress
from pages.studies.choosing import examples, folders, shelf
from pages.studies.findings import offer_exports, show_findings
from pages.text import escape
from pages.widgets.basics import confirm_delete, errors_shown

_Work = Callable[[Hire, Callable[[RunsDone], None], threading.Event], None]

_jobs: dict[Path, Job[None]] = {}
_starting = threading.Lock()


def start(results: Results) -> None:
    start_runs(results.folder, results.name, partial(run_study, results))


def start_runs(folder: Path, name: str, work: _Work) -> None:
    """Starts a study or a playbook in the background, unless another has the cores."""
    with _starting:
        if all(job.is_done for job in _jobs.values()):
            _jobs[folder] = Job(name, partial(_run, work))


def job_for(folder: Path) -> Job[None] | None:
    return _jobs.get(folder)


def show_study(key: str, row: DeltaGenerator) -> None:
    """Shows a study's progress and findings, with its buttons in `row`."""
    if not (kept := folders().get(key)):
        if study := examples().get(key):
            _offer_shipped(study, row)
        return
    folder = kept[0]
    job = _jobs.get(folder)
    is_running = bool(job and not job.is_done)
    try:
        results = Results(folder)
        runs, recorded, left = results.tally()
    except InputError:
        offer_delete(shelf(), folder, row)
        raise
    if job and is_running:
        row.button("Show the results so far", icon=":material/refresh:", key="refresh")
        show_progress(job, _describe, is_ready=lambda: not recorded and results.tally()[1] > 0)
    else:
        label = "Run the study" if not recorded else f"Run the other {left:,}" if recorded < runs else "Try again"
        if left and run_button(label, row):
            start(results)
            st.rerun()
        if recorded:
            offer_exports(results, row)
        offer_delete(shelf(), folder, row)
    if job and not is_running:
        with errors_shown():
            job.value()
    show_findings(results, is_running)


def _offer_shipped(study: Study, row: DeltaGenerator) -> None:
    if run_button("Run the study", row):
        start(shelf().add(study))
        st.rerun()
    policies = listing([f"“{policy.name}”" for policy in study.policies])
    st.markdown(escape(f"{counted(len(study.incidents), 'incident')}, each planned under {policies}."))
    st.caption(
        "It takes a few minutes, on all this computer's cores. You may leave the page, or stop it and go on later."
    )
    st.caption(escape(study.district.about))
    with st.expander("The study file"):
        st.code(study.text, language="toml")


def run_button(label: str, row: DeltaGenerator) -> bool:
    if busy := next((job for job in list(_jobs.values()) if not job.is_done), None):
        st.info(escape(f"“{busy.key}” is running. This one can start when that is done or stopped."))
    return row.button(label, key="run_study", type="primary", icon=":material/play_arrow:", disabled=bool(busy))


def offer_delete(kept_on: Shelf, folder: Path, row: DeltaGenerator) -> None:
    with row:
        if confirm_delete("Its results will be gone, for everyone.", "delete_study"):
            kept_on.delete(folder)
            _jobs.pop(folder, None)
            st.rerun()


def _run(work: _Work, job: Job[None]) -> None:
    solving.load_search()  # If it has to be compiled, that is done once and not in every worker.
    work(on_cores, job.report, job.stop)


def watch(job: Job[None], has_news: Callable[[], bool]) -> None:
    """Shows how far the runs are, and draws the page anew when it `has_news`."""
    show_progress(job, _describe, is_ready=has_news)


def _describe(job: Job[None]) -> tuple[float, str]:
    progress: RunsDone | None = job.progress
    return (progress.done / progress.runs, str(progress)) if progress else (0, "Starting.")
