"""The answer to the open question, on any page: solved once, in the background, and shown only when it is checked."""

import gc
import hashlib
import threading
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple

import streamlit as st

from oatcore.errors import OatError
from oatcore.live.case import Case
from oatcore.live.incident import solve_from
from oatcore.model.clock import duration
from oatcore.model.plan import Plan
from oatcore.model.scenario import Scenario
from oatcore.model.situation import Situation
from oatcore.result import Progress, Result, Status
from oatcore.runtime.jobs import Job
from oatcore.solvers.proof import prove
from oatcore.solvers.solve import best_so_far, solve
from oatcore.storage.work.state import Origin, ShownPlan, WorkState
from oatcore.whatif.recovery import longest_horizon, recovery_horizon
from pages.session import questions, state
from pages.session.waiting import await_job, show_error

TIME_LIMIT_S = 30
PROOF_LIMIT_S = 60
GLIMPSE_S = 1.5  # Most searches end sooner, and drawing a first plan would only hold them up.

STOP_LABEL = "Stop and use the best plan so far"

_RECOVERING = "Finding out how long the service needs to recover."
_LANE, _ASIDE = "solve", "aside"
_one_proof_at_a_time = threading.Lock()  # Proofs must leave the cores to those who wait for a plan.


class Answer(NamedTuple):
    """`key` stands for the question and its plan together: key whatever is worked out from them by it.

    While `searching` runs, this is only a first plan, which its result will replace.
    """

    situation: Situation
    result: Result[Plan]
    key: str
    origin: Origin = Origin.SEARCH
    searching: Job[Any] | None = None

    @property
    def plan(self) -> Plan:
        return self.result.plan

    @property
    def was_stopped(self) -> bool:
        return self.origin is Origin.STOPPED


def current(*, glimpse: bool = False) -> Answer:
    """Solves if need be. While there is no answer, it shows the progress or the reason, and the page ends here.

    With `glimpse`, a change to the open scenario is answered at once with a first plan, while the search goes on.
    """
    try:
        work = state.work()
        situation, question = questions.situation_of(work.scenario), questions.fingerprint(work.scenario)
    except OatError as error:
        questions.jobs().abandon()
        show_error(error)
        st.stop()
    if st.session_state.get("asked") != question:
        st.session_state["asked"] = question
        questions.jobs().abandon()
    takes_first_plan, glimpse = glimpse, glimpse and st.session_state.get("answered") == state.scenario_key()
    if shown := work.plan_for(work.scenario):
        return _answer(situation, shown.case.result, question, shown.origin)
    _lengthen_horizon(situation, None, question)
    start = _start_of(work, work.scenario)
    key, search = _job_key(question, start), partial(_search, situation, step=start)
    job = _solved(_ASIDE, key) or questions.jobs().ask(_LANE, key, search)

    def has_first_plan() -> bool:
        return glimpse and job.seconds > GLIMPSE_S and bool(getattr(job.progress, "make_plan", None))

    await_job(job, describe_search, STOP_LABEL, has_first_plan)
    if not job.is_done and (first := best_so_far(situation, job.progress)):
        return _answer(situation, first, question)._replace(searching=job)
    try:
        origin = Origin.STOPPED if job.was_stopped else Origin.ADOPTED if start else Origin.SEARCH
        answer = _answer(situation, job.value(), question, origin)
    except OatError as error:
        show_error(error)
        if job.was_stopped:
            st.button("Solve again", on_click=solve_again)
        st.stop()
    if not answer.was_stopped and (
        lengthening := _lengthen_horizon(situation, answer.plan, answer.key, waits=not takes_first_plan)
    ):
        return answer._replace(searching=lengthening)
    shown = ShownPlan(Case(situation, answer.result), origin)
    state.amend(work.scenario, lambda now: replace(now, plan=shown) if now.case is work.case else now)
    return answer


def _lengthen_horizon(situation: Situation, plan: Plan | None, key: str, *, waits: bool = True) -> Job[float] | None:
    """A scenario with restarts is planned until the service has recovered. If that is further, the page runs again.

    Unless it `waits`, it returns the job that is still finding that out.
    """
    if not situation.scenario.restarts:
        return None
    longest = longest_horizon(state.work().own_horizon_min)

    def find_horizon(job: Job[float]) -> float:
        job.report(_RECOVERING)
        return recovery_horizon(situation, plan, longest, job.stop)

    job = questions.jobs().ask("recovery" if plan else "reopening", (key, longest), find_horizon)
    if not (waits or job.wait(GLIMPSE_S)):
        return job
    await_job(job, lambda _: (0, _RECOVERING))
    if job.is_complete and job.value() > situation.scenario.horizon_min:
        longer = replace(situation.scenario, horizon_min=job.value())
        state.amend(situation.scenario, lambda now: now.asking(longer))
        st.rerun()
    return None


def as_case(answer: Answer) -> Case:
    """With the steps that led to it, and the title and note of the plan that was opened."""
    work = state.work()
    case = Case(answer.situation, answer.result, min_gain_s=work.min_gain_s)
    return replace(case, title=work.case.title, note=work.case.note, earlier=work.case.earlier) if work.case else case


def solve_aside(scenario: Scenario) -> Job[Result[Plan]]:
    """Solves another scenario than the open one, to compare with. A plan that the planner has had for it stands."""
    work, question = state.work(), questions.fingerprint(scenario)
    if shown := work.plan_for(scenario):
        job = Job(question, lambda _: shown.case.result)
        job.wait()
        return job
    key = _job_key(question, start := _start_of(work, scenario))
    return _solved(_LANE, key) or questions.jobs().ask(
        _ASIDE, key, lambda job: _search(questions.situation_of(scenario), job, step=start)
    )


def proof(answer: Answer) -> Job[Result[Plan]] | None:
    """The proof of how good the answer is. None if it needs none, or if proofs are switched off."""
    jobs = questions.jobs()
    if answer.result.status is Status.OPTIMAL:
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
    questions.jobs().forget(_LANE, _job_key(questions.fingerprint(work.scenario), _start_of(work, work.scenario)))
    state.amend(work.scenario, lambda now: replace(now, plan=None))


@cache
def load_search() -> None:
    from oatcore.annealer import kernel

    kernel.load()
    gc.freeze()  # Or each full collection would walk all of numba, which takes longer than finding most plans.


def _start_of(work: WorkState, scenario: Scenario) -> Case | None:
    """The plan whose orders a solve starts from: the incident's, or one that the planner adopted and now overrules."""
    if work.step or not scenario.overrides:
        return work.step
    before = work.plan_for(replace(scenario, overrides=()))
    return replace(before.case, min_gain_s=0) if before and before.origin is Origin.ADOPTED else None


def _job_key(question: str, start: Case | None) -> str:
    if not start:
        return question
    asked = questions.fingerprint(start.situation.scenario)
    return f"{question}:{asked}:{_plan_key(start.result.plan)}:{start.min_gain_s}"


def _plan_key(plan: Plan) -> str:
    return hashlib.sha256(repr([sorted(plan.times.items()), sorted(plan.tracks.items())]).encode()).hexdigest()


def _solved(lane: str, key: str) -> Job[Result[Plan]] | None:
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


def _answer(situation: Situation, result: Result[Plan], question: str, origin: Origin = Origin.SEARCH) -> Answer:
    st.session_state["answered"] = state.scenario_key()
    return Answer(situation, result, f"{question}:{_plan_key(result.plan)}", origin)


def _search(situation: Situation, job: Job[Result[Plan]], step: Case | None = None) -> Result[Plan]:
    from oatcore.annealer import kernel

    if not kernel.is_compiled():
        job.report("Preparing the search for this computer. That takes about half a minute, and happens only once.")
    load_search()
    job.report(None)
    find_plan = partial(solve_from, step, situation) if step else partial(solve, situation)
    return find_plan(time_limit=TIME_LIMIT_S, on_progress=job.report, stop=job.stop)


def describe_search(job: Job[Any]) -> tuple[float, str]:
    share, progress = job.seconds / TIME_LIMIT_S, job.progress
    if isinstance(progress, Progress):
        return share, (
            f"Searching for {job.seconds:.0f} s. The best plan so far costs {duration(progress.cost)}, "
            f"and none can cost less than {duration(progress.bound)}."
        )
    return share, progress or "Searching."
