"""The figures and badges above the graph. What takes time to work out is filled in when it is ready."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from oatcore.analysis.assumed_track import leans_on
from oatcore.analysis.figures import cost_in_words, figures_of, gap_in_words, is_telling, proviso
from oatcore.analysis.horizon import back_to_normal, check_in_words, recovery_in_words
from oatcore.analysis.model_limits import NO_RESTARTS
from oatcore.blockage.retiming import is_retimed
from oatcore.errors import NoPlanError, OatError
from oatcore.model.clock import clock, duration
from oatcore.model.plan import Plan
from oatcore.model.scenario import Scenario
from oatcore.model.situation import Situation
from oatcore.passengers.figures import passenger_figures
from oatcore.result import Result, is_below
from oatcore.runtime.jobs import Job
from oatcore.solvers.solve import solve
from oatcore.storage.work.state import Origin
from oatcore.timetable.wording import some
from pages.session import questions, solving, state
from pages.session.solving import Answer
from pages.text import escape

RULE = "on-time-first"
_DRAWING_S = 0.3  # Work that starts sooner takes turns with the rest of the page, and slows it.


def show_headline(answer: Answer) -> None:
    """Shows the figures and badges. Call it last, so that its background work does not hold up the rest of the page."""
    situation, jobs = answer.situation, questions.jobs()
    if answer.searching:
        with st.container(gap="xsmall"):  # As deep as in the fragment below, so that each element replaces its like.
            _show_figures(answer, None, None)
            _show_search(answer.searching)
        return
    horizon = jobs.ask("horizon", answer.key, lambda _: answer.case.holds_until)
    rule = jobs.ask("rule", questions.fingerprint(situation.scenario), partial(_follow_rule, situation))
    proof, assumed = solving.proof(answer), leans_on(situation, answer.plan)
    running = [job for job in (horizon, rule, proof) if job and not job.is_done]

    @st.fragment(run_every=0.7 if running else None)
    def figures_and_badges() -> None:
        _show_figures(answer, rule, horizon)
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="badges"):
            _show_check(answer, horizon)
            _show_proof(answer, proof)
            _show_stranded(answer)
            _show_assumed(assumed)
            _show_rules(situation.scenario)
        if running and all(job.is_done for job in running):
            st.rerun()  # Only a run of the whole page ends the polling.

    figures_and_badges()


def _follow_rule(situation: Situation, job: Job[Result[Plan]]) -> Result[Plan]:
    job.stop.wait(_DRAWING_S)
    return solve(situation, RULE, stop=job.stop)


def _show_figures(answer: Answer, rule: Job[Result[Plan]] | None, horizon: Job[int | None] | None) -> None:
    situation = answer.situation
    figures, late = figures_of(situation, answer.plan), f"{duration(situation.weights.late_after_s + 1)} late or more"
    summed = "Summed over the trains, each at its last station."
    if figures.worst_train:
        summed += f" The latest is train {figures.worst_train}, by {duration(figures.worst_delay_s)}."

    def show(key: str, label: str, value: str, meaning: str) -> None:
        st.container(key=key, width="content").metric(label, value, help=escape(meaning), width="content")

    with st.container(horizontal=True, horizontal_alignment="distribute", key="figures"):
        show("total_delay", "Total delay", duration(figures.total_delay_s), summed)
        show("late_trains", "Late trains", f"{figures.late_trains} of {figures.trains}", f"{late} at the end.")
        if passengers := passenger_figures(situation, answer.plan):
            show("passenger_minutes", *passengers.headline, " ".join([*passengers.findings, *passengers.warnings]))
        show("cancelled", "Cancelled", figures.cancelled_in_words, "Whole trains, and those that start or end short.")
        show("recovery", "Back to normal", *_recovery(answer, horizon))
        show("saved", "Saved against on-time first", *_saving(answer, rule))


def _recovery(answer: Answer, horizon: Job[int | None] | None) -> tuple[str, str]:
    if not (horizon and horizon.is_complete):
        unknown = "–" if horizon and horizon.is_done else "…"
        return unknown, "It is known once the plan is checked against later traffic."
    if horizon.value() is not None:
        return "Not yet known", "A late train runs into traffic beyond the horizon, which this plan does not cover."
    time, meaning = back_to_normal(answer.situation, answer.plan), recovery_in_words(answer.situation, answer.plan)[1]
    return "Not in sight" if time is None else "Now" if time == answer.situation.start else f"by {clock(time)}", meaning


def _saving(answer: Answer, rule: Job[Result[Plan]] | None) -> tuple[str, str]:
    meaning = "How much less this plan costs, by your weights, than when dispatchers let on-time trains go first."
    if not (rule and rule.is_done):
        return "…", meaning
    try:
        ours, theirs = answer.result.cost, rule.value().cost
    except NoPlanError:
        return "–", "The rule “on-time trains first” finds no plan here."
    except OatError as error:
        return "Failed", str(error)
    costs = f"That rule's plan costs {duration(theirs)}, and this one {duration(ours)}."
    return duration(theirs - ours), f"{meaning} {costs}"


def _show_stranded(answer: Answer) -> None:
    if stranded_s := figures_of(answer.situation, answer.plan).stranded_s:
        allowed = duration(answer.situation.weights.stranded_after_s)
        meaning = f"What passenger trains lose between one stop and the next, beyond {allowed} each time."
        st.badge(f"Stranded between stops: {duration(stranded_s)}", color="orange", help=meaning)


def _show_search(job: Job[Any]) -> None:
    @st.fragment(run_every=0.3)
    def progress() -> None:
        if job.is_done:
            st.rerun()
        st.badge(f"A first plan. {solving.describe_search(job)[1]}", icon=":material/hourglass:", color="orange")

    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="searching"):
        with st.container(width="content"):
            progress()
        st.button(solving.STOP_LABEL, type="tertiary", icon=":material/stop:", on_click=job.stop.set)


def _show_check(answer: Answer, horizon: Job[int | None]) -> None:
    if not horizon.is_done:
        st.badge("Checking against later traffic", icon=":material/hourglass:", color="gray")
        return
    try:
        until = horizon.value()
    except OatError as error:
        st.badge("The check against later traffic failed", icon=":material/error:", color="red", help=escape(error))
        return
    verdict, meaning = check_in_words(until)
    if until is None:
        st.badge(verdict, icon=":material/verified:", color="green")
        return
    st.badge(verdict, icon=":material/schedule:", color="orange", help=meaning)
    if _link(solving.PLAN_ON_LABEL, "longer_horizon"):
        solving.plan_on(answer)
        st.rerun()


def _show_assumed(assumed: list[str]) -> None:
    if assumed:
        why = f"It needs {some(assumed, 20)}. Confirm or correct that on the Districts page."
        label = f"Needs what is only assumed: {some(assumed, 1)}"
        st.badge(escape(label), icon=":material/help:", color="orange", help=escape(why))


def _show_rules(scenario: Scenario) -> None:
    if not scenario.restarts:
        st.badge("Restarts are off", icon=":material/info:", color="orange", help=NO_RESTARTS)
    if scenario.end > state.scenario().end:
        why = "The plan reaches this far so that it covers the traffic that late trains would run into."
        st.badge(f"Planned until {clock(scenario.end // 60 * 60)}", color="gray", help=why)


def _show_proof(answer: Answer, proof: Job[Result[Plan]] | None) -> None:
    cost, bound, better = answer.result.cost, solving.proven_bound(answer), None
    if proof and proof.is_done:
        try:
            better = proof.value() if is_below(proof.value().cost, cost) else None
        except OatError as error:
            st.badge("The proof failed", icon=":material/error:", color="red", help=escape(error))
    explained = cost_in_words(cost, bound)
    only = proviso(answer.situation)
    if not is_below(bound, cost):
        if answer.situation.closures or answer.situation.cancellations:
            explained += " Turning or cancelling other trains may cost less."
        st.badge(escape(f"Proven best{only}"), icon=":material/workspace_premium:", color="green", help=explained)
    elif is_telling(cost, bound):
        proving = ", still proving" if proof and not proof.is_done else ""
        gap = gap_in_words(cost, bound) + only + proving
        st.badge(escape(gap), icon=":material/straighten:", color="blue", help=explained)
    is_offered = not is_retimed(answer.situation.scenario)
    if better and is_offered and _link(f"Use the proof's plan, {duration(cost - better.cost)} better", "use_better"):
        state.adopt("the proof's plan", state.scenario(), replace(answer.case, result=better))
        st.rerun()
    if answer.result.is_cut_short and answer.origin is not Origin.STOPPED:
        why = "A better plan may have been missed, and another run may give another one."
        st.badge("The time limit cut the search short", icon=":material/timer:", color="orange", help=why)
    if answer.origin is Origin.STOPPED and _link("Stopped early: solve again", "solve_again"):
        solving.solve_again()
        st.rerun()


def _link(label: str, key: str) -> bool:
    return st.button(label, key=key, type="tertiary", icon=":material/arrow_forward:")
