"""The answer to the open question, on any page: solved once, in the background, and shown only when it is checked."""

import threading
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import streamlit as st
from cachetools import LRUCache

from oatcore.errors import NoPlanError, OatError
from oatcore.live.case import Case
from oatcore.live.incident import solve_from
from oatcore.model.plan import Plan
from oatcore.model.scenario import Scenario
from oatcore.model.situation import Situation
from oatcore.result import MIN_GAIN_S, Progress, Result, Status
from oatcore.runtime.jobs import Job
from oatcore.solvers.proof import prove
from oatcore.solvers.solve import solve
from oatcore.whatif.recovery import longest_horizon, recovery_horizon
from pages.session import state
from pages.session.waiting import await_job, show_error
from pages.text import minutes

TIME_LIMIT_S = 30
PROOF_LIMIT_S = 60
GLIMPSE_S = 0.5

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
    was_stopped: bool = False
    searching: Job[Any] | None = None

    @property
    def plan(self) -> Plan:
        return self.result.plan


def current(*, glimpse: bool = False) -> Answer:
    """Solves if need be. While there is no answer, it shows the progress or the reason, and the page ends here.

    With `glimpse`, a change to the open scenario is answered at once with a first plan, while the search goes on.
    """
    try:
        scenario = state.scenario()
        situation, question = state.situation_of(scenario), state.fingerprint(scenario)
    except OatError as error:
        state.jobs().abandon()
        show_error(error)
        st.stop()
    if st.session_state.get("asked") != question:
        st.session_state["asked"] = question
        state.jobs().abandon()
    takes_first_plan, glimpse = glimpse, glimpse and st.session_state.get("answered") == state.scenario_key()
    if adopted := _adopted().get(_asked_of(question)) or _shared(scenario):
        return _answer(situation, adopted, question)
    _lengthen_horizon(situation, None, question)
    key, work = _job_key(question), partial(_search, situation, glimpse=glimpse, step=followed())
    job = _solved(_ASIDE, key) or state.jobs().ask(_LANE, key, work)
    await_job(job, describe_search, STOP_LABEL, accept_interim=glimpse)
    if not job.is_done and job.interim:
        return _answer(situation, job.interim, question)._replace(searching=job)
    try:
        answer = _answer(situation, job.value(), question, job.was_stopped)
    except OatError as error:
        show_error(error)
        if job.was_stopped:
            st.button("Solve again", on_click=solve_again)
        st.stop()
    if answer.was_stopped:
        return answer
    return answer._replace(searching=_lengthen_horizon(situation, answer.plan, answer.key, waits=not takes_first_plan))


def _lengthen_horizon(situation: Situation, plan: Plan | None, key: str, *, waits: bool = True) -> Job[float] | None:
    """A scenario with restarts is planned until the service has recovered. If that is further, the page runs again.

    Unless it `waits`, it returns the job that is still finding that out.
    """
    if not situation.scenario.restarts:
        return None
    longest = longest_horizon(state.original())

    def find_horizon(job: Job[float]) -> float:
        job.report(_RECOVERING)
        return recovery_horizon(situation, plan, longest, job.stop)

    job = state.jobs().ask("recovery" if plan else "reopening", (key, longest), find_horizon)
    if not (waits or job.wait(GLIMPSE_S)):
        return job
    await_job(job, lambda _: (0, _RECOVERING))
    if job.is_complete and job.value() > situation.scenario.horizon_min:
        state.change(horizon_min=job.value())
        st.rerun()
    return None


def followed() -> Case | None:
    """The open step of an incident, whose orders every solve starts from."""
    case = state.opened_case()
    return replace(case, min_gain_s=min_gain_s()) if case and case.earlier else None


def min_gain_s() -> float:
    case = state.opened_case()
    gains: dict[str, float] = st.session_state.setdefault("min_gains", {})
    return gains.get(state.scenario_key(), case.min_gain_s if case else MIN_GAIN_S)


def set_min_gain(seconds: float) -> None:
    st.session_state.setdefault("min_gains", {})[state.scenario_key()] = seconds


def as_case(answer: Answer) -> Case:
    """With the steps that led to it."""
    step = followed()
    return Case(answer.situation, answer.result, earlier=step.earlier if step else (), min_gain_s=min_gain_s())


def solve_aside(scenario: Scenario) -> Job[Result[Plan]]:
    """Solves another scenario than the open one, to compare with."""
    question = state.fingerprint(scenario)
    if shared := _shared(scenario):
        job = Job(question, lambda _: shared)
        job.wait()
        return job
    key, step = _job_key(question), followed()
    return _solved(_LANE, key) or state.jobs().ask(
        _ASIDE, key, lambda job: _search(state.situation_of(scenario), job, step=step)
    )


def proof(answer: Answer) -> Job[Result[Plan]] | None:
    """The proof of how good the answer is. None if it needs none, or if proofs are switched off."""
    jobs = state.jobs()
    if answer.result.status is Status.OPTIMAL:
        return None
    if not st.session_state.get("prove", True):
        jobs.abandon("proof")
        return _solved("proof", answer.key)
    return jobs.ask("proof", answer.key, partial(_prove, answer))


def proven_bound(answer: Answer) -> float:
    """The highest bound known so far. It starts no proof."""
    job = state.jobs().find("proof", answer.key)
    found = job and (job.value() if job.is_complete else job.progress)
    return max(answer.result.bound, found.bound if found else 0.0)


def adopt(scenario: Scenario, result: Result[Plan]) -> None:
    """Makes a checked result this browser's answer to a scenario, in place of the search's own."""
    _adopted()[_asked_of(state.fingerprint(scenario))] = result


def solve_again() -> None:
    state.jobs().forget(_LANE, _job_key(state.fingerprint(state.scenario())))


def load_search() -> None:
    from oatcore.annealer import kernel

    kernel.load()


def _job_key(question: str) -> str:
    """In an incident, the answer also depends on the adopted plan."""
    return f"{question}:{state.scenario_key()}:{min_gain_s()}" if followed() else question


def _solved(lane: str, key: str) -> Job[Result[Plan]] | None:
    job = state.jobs().find(lane, key)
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


def _adopted() -> LRUCache[tuple[str, str], Result[Plan]]:
    adopted: LRUCache[tuple[str, str], Result[Plan]] = st.session_state.setdefault("adopted", LRUCache(16))
    return adopted


def _asked_of(question: str) -> tuple[str, str]:
    """A plan adopted for a scenario must not hide a shared plan that answers the same question."""
    return state.scenario_key(), question


def _shared(scenario: Scenario) -> Result[Plan] | None:
    """The plan of the open link or case file, for as long as the question is the one that it answers."""
    case = state.opened_case()
    return case.result if case and scenario == case.situation.scenario else None


def _answer(situation: Situation, result: Result[Plan], question: str, was_stopped: bool = False) -> Answer:
    st.session_state["answered"] = state.scenario_key()
    plan = hash((tuple(result.plan.times.values()), tuple(result.plan.tracks.values())))
    return Answer(situation, result, f"{question}:{plan}", was_stopped)


def _search(
    situation: Situation, job: Job[Result[Plan]], glimpse: bool = False, step: Case | None = None
) -> Result[Plan]:
    from oatcore.annealer import kernel

    if not kernel.is_compiled():
        job.report("Preparing the search for this computer. That takes about half a minute, and happens only once.")
    load_search()
    job.report(None)
    find_plan = partial(solve_from, step, situation) if step else partial(solve, situation)
    if glimpse:
        with suppress(NoPlanError):
            job.offer(first := find_plan(time_limit=GLIMPSE_S, stop=job.stop))
            if first.seconds < GLIMPSE_S / 2 or job.stop.is_set():
                return first  # It ended by itself, so a longer limit would give the same plan.
    # It does not start from the glimpse, since the answer would then depend on the clock or on what was asked before.
    result = find_plan(time_limit=TIME_LIMIT_S, on_progress=job.report, stop=job.stop)
    return job.interim if job.stop.is_set() and job.interim and job.interim.cost < result.cost else result


def describe_search(job: Job[Any]) -> tuple[float, str]:
    share, progress = job.seconds / TIME_LIMIT_S, job.progress
    if isinstance(progress, Progress):
        return share, (
            f"Searching for {job.seconds:.0f} s. The best plan so far costs {minutes(progress.cost)}, "
            f"and none can cost less than {minutes(progress.bound)}."
        )
    return share, progress or "Searching."
