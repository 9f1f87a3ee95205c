"""Every solver on the open scenario, and any two of their plans compared."""

import math

import streamlit as st

from oatcore.charts.solvers import cost_over_time
from oatcore.model.clock import duration
from oatcore.runtime.jobs import Job
from oatcore.storage.work.state import Origin
from oatcore.whatif.solver_race import STEPS, Race, proven_bound, race, standings, title, traces, without_times
from pages.session import questions, solving
from pages.session.solving import Answer
from pages.session.waiting import await_job
from pages.text import escape
from pages.widgets.basics import choose_time_limit, palette, show_chart
from pages.widgets.choices import choose
from pages.widgets.corridor import choose_corridor, choose_hour
from pages.widgets.graphs import show_two_plans
from pages.widgets.robustness import compare_robustness
from pages.widgets.tables import with_minutes

_COLUMNS = {
    "solver": st.column_config.TextColumn("Solver"),
    "cost_min": st.column_config.NumberColumn("Cost", help="By your weights"),
    "above_min": st.column_config.NumberColumn("Above the bound"),
    "gap_percent": st.column_config.NumberColumn("Gap", format="%.1f %%", help="The share of the cost above the bound"),
    "total_delay_min": st.column_config.NumberColumn("Total delay"),
    "late_trains": st.column_config.NumberColumn("Late trains"),
    "track_changes": st.column_config.NumberColumn("Track changes"),
    "found_s": st.column_config.NumberColumn("Found after", format="%.2f s"),
    "seconds": st.column_config.NumberColumn("Ran for", format="%.2f s"),
}


def show_this_scenario() -> None:
    answer = solving.current()

    def work(job: Job[tuple[Race, float]]) -> tuple[Race, float]:
        known = without_times(answer.result) if answer.origin is Origin.ADOPTED else answer.result
        raced = race(answer.situation, known, time_limit=limit, on_start=job.report, stop=job.stop)
        job.report("proof")
        return raced, proven_bound(answer.situation, raced, limit, job.stop)

    with st.container(horizontal=True, vertical_alignment="center"):
        limit = choose_time_limit("race_limit")
        starts = st.button("Run the solvers", key="race", type="primary")
        if not (job := questions.jobs().ask_on_demand("race", (answer.key, answer.origin, limit), work, starts)):
            st.caption("Sets your plan against dispatchers' rules, the OAT+ report's method and MILP.")
            return
    await_job(job, _describe)
    raced, bound = job.value()
    _show_standings(answer, raced, max(bound, solving.proven_bound(answer)))
    if len(raced.results) > 1:
        _compare(answer, raced)


def _describe(job: Job[tuple[Race, float]]) -> tuple[float, str]:
    step = job.progress or STEPS[0]
    return STEPS.index(step) / len(STEPS), f"Running: {title(step)}"


def _show_standings(answer: Answer, raced: Race, bound: float) -> None:
    least = duration(bound, math.floor)
    st.container(key="bound").markdown(f"No plan can cost less than **{least}**, by your weights.")
    show_chart(cost_over_time(traces(raced.results), bound / 60, palette()), "traces", "Each solver's cost over time")
    table = with_minutes(standings(answer.situation, raced.results, bound), "cost_min", "above_min", "total_delay_min")
    st.dataframe(
        table, column_config=_COLUMNS, hide_index=True, row_height=28, key="standings", alt="The solvers' gaps"
    )
    for solver, reason in raced.failures.items():
        st.caption(escape(f"{title(solver)} has no plan. {reason}"))


def _compare(answer: Answer, raced: Race) -> None:
    situation, solvers = answer.situation, list(raced.results)
    st.subheader("Two plans compared", anchor=False)
    with st.container(horizontal=True, gap="xsmall"):
        one = _choose_solver("Solid", solvers, solvers[0])
        other = _choose_solver("Dotted", solvers, "on-time-first" if "on-time-first" in solvers else solvers[1])
        corridor, around = choose_corridor(situation), choose_hour(situation)
    plan, under = raced.results[one].plan, raced.results[other].plan
    show_two_plans(situation, plan, under, corridor, (title(one), title(other)), around)
    compare_robustness({title(one): (situation, plan), title(other): (situation, under)})


def _choose_solver(line: str, solvers: list[str], first: str) -> str:
    labels = {solver: f"{line}: {title(solver)}" for solver in solvers}
    return choose(line, labels, first, key=line.lower(), hides_label=True, width=250)
