"""Every solver on the report's scenarios: run on demand, and kept in the workspace."""

import datetime
from collections.abc import Mapping
from functools import partial

import pandas as pd
import streamlit as st

from oatcore.charts.solvers import gaps_by_scenario
from oatcore.formats.any_scenario import load_scenario
from oatcore.formats.gap_file import keep_gaps, read_gaps
from oatcore.model.build.assemble import build_situation
from oatcore.report.tables import minutes_column, table_of
from oatcore.runtime.jobs import Job
from oatcore.storage.workspace import Workspace
from oatcore.whatif.solver_race import STEPS, compare, title
from pages.session import catalogue, questions, solving, state
from pages.session.waiting import show_progress
from pages.text import escape
from pages.widgets.basics import choose_time_limit, errors_shown, palette, show_chart
from pages.widgets.tables import show_list


def show_report_scenarios() -> None:
    reports = {key: entry for key, entry in catalogue.entries().items() if entry.group is catalogue.Group.REPORT}
    workspace, job = Workspace(), st.session_state.get("gaps_job")
    gaps = read_gaps(workspace.gaps_file())
    remaining = {key: entry for key, entry in reports.items() if key not in set(gaps["scenario"])}
    if job and not job.is_done:
        show_progress(job, lambda job: job.progress or (0, "Starting."))
    else:
        with st.container(horizontal=True, vertical_alignment="center"):
            limit = choose_time_limit("gaps_limit")
            which = f"the other {len(remaining)}" if 0 < len(remaining) < len(reports) else f"all {len(reports)}"
            if st.button(f"Run {which}", key="run_gaps", type="primary"):
                work = partial(_run, remaining or reports, limit, workspace)
                st.session_state["gaps_job"] = questions.long_jobs().ask("gaps", object(), work)
                st.rerun()
            st.caption("It takes some minutes. Each scenario's figures are kept as soon as it is done.")
    if job and job.is_done:
        with errors_shown():
            job.value()
    if len(gaps):
        _show_gaps(gaps, [entry.label for entry in reports.values()])


def _run(reports: Mapping[str, catalogue.Entry], limit: float, workspace: Workspace, job: Job[None]) -> None:
    order = list(reports)
    solving.load_search()

    def tell(key: str, step: str) -> None:
        share = (order.index(key) + STEPS.index(step) / len(STEPS)) / len(order)
        job.report((share, f"Done: {order.index(key)} of {len(order)}. {reports[key].label}: {title(step)}"))

    for key, entry in reports.items():
        scenario = load_scenario(entry.path)
        rows = compare({key: build_situation(scenario)}, time_limit=limit, on_start=tell, stop=job.stop)
        if job.stop.is_set():
            return  # A scenario that did not get its full time would spoil the table.
        today = datetime.date.today().isoformat()
        rows = rows.assign(name=entry.label, about=scenario.district.about, time_limit=limit, date=today)
        workspace.prepare()
        keep_gaps(workspace.gaps_file(), rows)


def _show_gaps(gaps: pd.DataFrame, names: list[str]) -> None:
    gaps = gaps.assign(solver=gaps["solver"].map(title)).astype({"gap_percent": float, "gap_min": float})
    settings = sorted(set(zip(gaps["date"], gaps["time_limit"], strict=True)))
    runs = "; ".join(f"{date}, up to {limit:g} s a solver" for date, limit in settings)
    sources = sorted(set(gaps["about"]) - {state.scenario().district.about})  # The heading has that one.
    st.caption(
        escape(
            f"Run on {runs}. The gap is the share of a plan's cost that lies above the proven bound, by each"
            f" scenario's own weights. {' '.join(sources)}"
        )
    )
    show_chart(gaps_by_scenario(gaps, names, palette()), "gap_chart", "Each solver's gap on each scenario")
    solvers = list(dict.fromkeys(gaps["solver"]))
    table = gaps.drop_duplicates("name").set_index("name")[["trains", "bound"]]
    percents = gaps.pivot(index="name", columns="solver", values="gap_percent")[solvers]
    table = table.join(percents.map("{:.1f} %".format, na_action="ignore").fillna("no plan")).reset_index()
    titles = {solver: solver for solver in solvers}
    show_list(table_of(table, name="Scenario", trains="Trains", bound=minutes_column("Bound"), **titles), "gap_table")
