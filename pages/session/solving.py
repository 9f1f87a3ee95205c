"""The answer to the open question, on any page: solved once, in the background, and shown only when it is checked."""

import gc
import hashlib
import threading
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple

import streamlit as st

from oatcore.errors import OatError
from oatcore.model.clock import duration
from oatcore.model.plan import Plan
from oatcore.model.scenario import Scenario, Weights
from oatcore.model.situation import Situation
from oatcore.planning.case import Case
from oatcore.planning.recovery import reaching
from oatcore.planning.reschedule import reschedule
from oatcore.result import TIME_LIMIT_S, Progress, Result, Status
from oatcore.runtime.jobs import Job
from oatcore.solvers.proof import prove
from oatcore.storage.work.state import Origin, ShownPlan, WorkState
from pages.session import questions, state
from pages.session.waiting import has_waited_for, show_error

PROOF_LIMIT_S = 60
GLIMPSE_S, FIRST_GLIMPSE_S = 1.5, 6  # Most searches end sooner, and drawing a first plan would only hold them up.

STOP_LABEL = "Stop and use the best plan so far"
PLAN_ON_LABEL = "Plan on until the service has recovered"

_LANE, _ASIDE = "solve", "aside"
_one_proof_at_a_time = threading.Lock()  # Proofs must leave the cores to those who wait for a plan.


class Answer(NamedTuple):
    """The case that answers the open question. Key whatever is worked out from it by `key`.

    While `searching` runs, this is only a first plan, which its result will replace.
    """

    case: Case
    key: str
    origin: Origin = Origin.SEARCH
    searching: Job[Any] | None = None

    @property
    def picture_key(self) -> str:
        """As `key`, for what does not depend on the prices. Many a slider leaves the plan as it was."""
        scenario = self.case.scenario
        unpriced = replace(scenario, weights=Weights(late_after_s=scenario.weights.late_after_s))
        return f"{questions.fingerprint(unpriced)}:{self.key.partition(':')[2]}"

    @property
    def situation(self) -> Situation:
        return self.case.situation

    @property
    def result(self) -> Result[Plan]:
        return self.case.result

    @property
    def plan(self) -> Plan:
        return self.case.result.plan


def current() -> Answer:
    """The final answer. While there is none, the page ends here."""
    return answer_so_far() or st.stop()


def answer_so_far(*, glimpse: bool = False) -> Answer | None:
    """Solves if need be. While there is no answer, it shows the progress or the reason.

    With `glimpse`, a long search is answered with a first plan while it goes on.
    """
    try:
        work = state.work()
        questions.situation_of(work.scenario)
    except OatError as error:
        questions.jobs().abandon()
        show_error(error)
        return None
    if st.session_state.get("asked") != (question := questions.fingerprint(work.scenario)):
        st.session_state["asked"] = question
        questions.jobs().abandon()
    if (shown := work.plan_for(work.scenario)) and shown.origin is not Origin.TRIAL:
        return _answer(shown.case, shown.origin)
    start = _start_of(work, work.scenario)
    key = _job_key(question, start)
    job = questions.jobs().ask(_LANE, key, partial(plan, work.scenario, start))
    patience_s = GLIMPSE_S if st.session_state.get("answered") == state.scenario_key() else FIRST_GLIMPSE_S

    def has_first_plan() -> bool:
        return glimpse and job.seconds > patience_s and bool(getattr(job.progress, "make_plan", None))

    def with_known_ways(case: Case) -> Case:
        return replace(case, other_ways=shown.case.other_ways) if shown else case

    if not has_waited_for(job, describe_search, STOP_LABEL, has_first_plan):
        return None
    if not job.is_done and (first := job.progress.make_plan()):
        return _answer(with_known_ways(first))._replace(searching=job)
    try:
        case = with_known_ways(replace(job.value(), earlier=()))
    except OatError as error:
        show_error(error)
        if job.was_stopped:
            st.button("Solve again", on_click=solve_again)
        return None
    found = ShownPlan(
        work.scenario, case, Origin.STOPPED if job.was_stopped else Origin.ADOPTED if start else Origin.SEARCH
    )
    state.amend(work.scenario, lambda now: replace(now, plan=found) if now.case is work.case else now)
    return _answer(case, found.origin)


def as_case(answer: Answer) -> Case:
    """The answer with the steps that led to it, and the title and note of the plan that was opened."""
    work = state.work()
    case = Case(answer.situation, answer.result, min_gain_s=work.min_gain_s, other_ways=answer.case.other_ways)
    return replace(case, title=work.case.title, note=work.case.note, earlier=work.case.earlier) if work.case else case


def without_overrides(answer: Answer) -> Job[Case]:
    """The plan for the answer's own horizon and measures without its overrides. One that the planner has had stands."""
    work, free = state.work(), replace(answer.case.scenario.settled(), overrides=())
    shown = work.plan_for(replace(work.scenario, overrides=()))
    if shown and shown.case.scenario.settled() == free:
        job = Job(answer.key, lambda _: shown.case)
        job.wait()
        return job
    start = work.step or (replace(shown.case, min_gain_s=0) if shown else None)
    return questions.jobs().ask(_ASIDE, _job_key(questions.fingerprint(free), start), partial(plan, free, start))


def plan(scenario: Scenario, adopted: Case | None, job: Job[Case]) -> Case:
    """The work of a job that plans, with the same settings as `oat solve` has."""
    from oatcore.annealer import kernel

    if not kernel.is_compiled():
        job.report("Preparing the search for this computer. That takes about half a minute, and happens only once.")
    load_search()
    job.report(None)
    asked = replace(scenario, source="")
    return reschedule(asked, adopted=adopted, time_limit=TIME_LIMIT_S, on_progress=job.report, stop=job.stop)


def proof(answer: Answer) -> Job[Result[Plan]] | None:
    """The proof of how good the answer is. None if it needs none, is the live plan, or proofs are switched off."""
    jobs = questions.jobs()
    if answer.result.status is Status.OPTIMAL or state.is_live():
        return None
    if not st.session_state.get("prove", True):
        jobs.abandon("proof")
        return _solved("proof", answer.key)
    return jobs.ask("proof", answer.key, partial(_prove, answer))


def proven_bound(answer: Answer) -> float:
    """The highest bound known so far. It starts no proof."""
    job = questions.jobs().find("proof", answer.key)
    found = job and (job.value() if job.is_complete else job.progress)
    return max(answer.result.bound, found.bound if found else 0.0)


def solve_again() -> None:
    work = state.work()
    start = _start_of(work, work.scenario)
    questions.jobs().forget(_LANE, _job_key(questions.fingerprint(work.scenario), start))
    state.amend(work.scenario, lambda now: replace(now, plan=None))


def plan_on(answer: Answer) -> None:
    """Asks for a plan that reaches beyond this one, until the service has recovered."""
    state.ask("the longer horizon", replace(reaching(state.scenario(), answer.situation.end + 1), until_recovered=True))


@cache
def load_search() -> None:
    from oatcore.annealer import kernel

    kernel.load()
    gc.freeze()  # Or each full collection would walk all of numba, which takes longer than finding most plans.
    gc.set_threshold(20_000, 2, 2)  # Planning makes that many objects at a time, and nearly all go by themselves.


def _start_of(work: WorkState, scenario: Scenario) -> Case | None:
    """The plan that a solve starts from: the incident's, a trial, or an adopted one that is now overruled."""
    if work.step:
        return work.step
    for asked, origin in ((scenario, Origin.TRIAL), (replace(scenario, overrides=()), Origin.ADOPTED)):
        if (shown := work.plan_for(asked)) and shown.origin is origin:
            return replace(shown.case, min_gain_s=0)
    return None


def _job_key(question: str, start: Case | None) -> str:
    if not start:
        return question
    asked = questions.fingerprint(start.scenario)
    return f"{question}:{asked}:{_plan_key(start.result.plan)}:{start.min_gain_s}"


def _plan_key(plan: Plan) -> str:
    return hashlib.sha256(repr([sorted(plan.times.items()), sorted(plan.tracks.items())]).encode()).hexdigest()


def _solved(lane: str, key: str) -> Job[Any] | None:
    job = questions.jobs().find(lane, key)
    return job if job and job.is_complete else None


def _prove(answer: Answer, job: Job[Result[Plan]]) -> Result[Plan]:
    # The pause lets the page be drawn first, and spares a planner who goes from slider to slider.
    while not job.stop.wait(1.5):
        if _one_proof_at_a_time.acquire(blocking=False):
            try:
                return prove(
                    answer.situation, answer.result, time_limit=PROOF_LIMIT_S, on_progress=job.report, stop=job.stop
                )
            finally:
                _one_proof_at_a_time.release()
    return answer.result


def _answer(case: Case, origin: Origin = Origin.SEARCH) -> Answer:
    st.session_state["answered"] = state.scenario_key()
    return Answer(case, key_of(case), origin)


def key_of(case: Case) -> str:
    return f"{questions.fingerprint(case.scenario)}:{_plan_key(case.result.plan)}"


def describe_search(job: Job[Any]) -> tuple[float, str]:
    share, progress = job.seconds / TIME_LIMIT_S, job.progress
    if isinstance(progress, Progress):
        return share, f"Searching for {job.seconds:.0f} s. The best plan so far costs {duration(progress.cost)}."
    return share, progress or "Searching."
