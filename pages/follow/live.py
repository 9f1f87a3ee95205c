"""The live feed that the server was started with. It proposes, and the planner adopts."""

import os
from dataclasses import replace
from pathlib import Path

import streamlit as st

from oatcore.errors import OatError
from oatcore.formats.district.reader import read_district
from oatcore.formats.realtime.watching import (
    ADDRESS_VARIABLE,
    DISTRICT_VARIABLE,
    INTERVAL_VARIABLE,
    USUAL_INTERVAL_S,
    FeedState,
    FeedWatch,
)
from oatcore.incident.following import follow
from oatcore.model.clock import clock
from oatcore.runtime.jobs import Job
from oatcore.storage.work.state import WorkState
from pages.session import questions, solving, state
from pages.session.solving import Answer
from pages.session.waiting import show_error
from pages.text import escape

_TAKEN = "feed_taken"
_MOST_LISTED = 8


@st.cache_resource(show_spinner=False)
def feed_watch() -> FeedWatch | None:
    if not (address := os.environ.get(ADDRESS_VARIABLE)):
        return None
    interval_s = float(os.environ.get(INTERVAL_VARIABLE, USUAL_INTERVAL_S))
    return FeedWatch(read_district(Path(os.environ[DISTRICT_VARIABLE])), address, interval_s)


def show_feed(watch: FeedWatch, answer: Answer) -> None:
    feed = watch.state()
    with st.container(border=True, gap="xsmall", key="feed"):
        last = (
            f"The last good state is from {clock(feed.reports.now)}." if feed.reports else "No state has been read yet."
        )
        st.markdown(f"**Live feed.** {last} It is read every {watch.interval_s:g} s.")
        if feed.trouble:
            st.container(key="feed_trouble").warning(escape(feed.trouble), icon=":material/warning:")
        job = _propose(watch, feed, answer)
        is_ready = not job or job.is_done

        @st.fragment(run_every=1 if is_ready else 0.4)
        def poll() -> None:
            if watch.state()[1:] != feed[1:] or (job and job.is_done != is_ready):
                st.rerun()

        poll()
        if not job:
            st.caption("The plan is up to date with it." if feed.reports else "Waiting for the feed.")
        elif not is_ready:
            st.caption("Planning with its news.")
        else:
            try:
                _offer(job, feed.taken)
            except OatError as error:
                show_error(error)


def _propose(watch: FeedWatch, feed: FeedState, answer: Answer) -> Job[Proposal] | None:
    if not (reports := feed.reports):
        return None
    scenario, jobs = answer.situation.scenario, questions.jobs()
    if not can_step(scenario, watch.district, reports):
        return jobs.ask("feed", feed.taken, lambda job: follow(watch.district, reports, stop=job.stop))
    if state.work().fields.get(_TAKEN) == feed.taken:
        return None
    case = solving.as_case(answer)
    key = feed.taken, answer.key, case.min_gain_s, (step := state.work().case) and step.created
    return jobs.ask("feed", key, lambda job: follow(watch.district, reports, case, stop=job.stop))


def _offer(job: Job[Proposal], taken: int) -> None:
    proposal = job.value()
    case = proposal.case
    if is_first := not case.earlier:
        st.markdown("Following it begins a new piece of work, with the trains where the feed has them.")
    else:
        with st.container(key="feed_news", gap="xxsmall"):
            _show_some(proposal.news or ["Every train keeps to the plan."])
            count = len(proposal.changed_orders)
            st.markdown(f"**Orders and tracks to change: {count}.**" if count else "**Every order still stands.**")
            _show_some(proposal.changed_orders)
    for note in case.situation.scenario.notes:
        st.caption(escape(note))
    # Keyed by the proposal, so that a click never adopts another plan than it showed.
    label = "Follow the feed" if is_first else f"Adopt, and move to {clock(case.situation.start)}"
    if st.container(key="adopt_feed").button(label, key=f"adopt_feed_{hash(job.key)}", type="primary"):
        fields = {_TAKEN: taken}
        if is_first:
            state.begin(replace(WorkState.of_scenario("", case.situation.scenario), case=case, fields=fields))
        else:
            state.go_to_step(f"the feed of {clock(case.situation.start)}", case, None, **fields)
        st.rerun()


def _show_some(texts: list[str]) -> None:
    more = [f"and {len(texts) - _MOST_LISTED} more"] if len(texts) > _MOST_LISTED else []
    if texts:
        st.markdown("\n".join(f"- {escape(text)}" for text in (*texts[:_MOST_LISTED], *more)))
