"""The cost of each departure time of an extra train, and the best few."""

from dataclasses import replace

import streamlit as st

from oatcore.charts.measures import paths_chart
from oatcore.charts.timelines.tables import route_of
from oatcore.errors import mistakes_in
from oatcore.model.clock import clock, duration, parse_clock
from oatcore.model.scenario import Scenario
from oatcore.runtime.jobs import Job
from oatcore.storage.work.state import Origin
from oatcore.whatif.entry_choices import free_train_number, trains_of
from oatcore.whatif.extra_path import TrainPath, best_paths, departures_in, find_paths, paths_table
from pages.session import questions, solving, state
from pages.session.solving import Answer
from pages.session.views import View, go_to_view
from pages.session.waiting import has_waited_for
from pages.widgets.basics import offer_row, palette, show_chart
from pages.widgets.choices import choose


def show_extra_path(answer: Answer) -> None:
    case, scenario = solving.as_case(answer), answer.situation.scenario
    if not scenario.district.trains:
        st.info("The timetable has no train for an extra one to be like.")
        return
    train, like, departures, starts = _ask(scenario)

    def work(job: Job[list[TrainPath]]) -> list[TrainPath]:
        return find_paths(case, train, like, departures, on_progress=job.report, stop=job.stop)

    def describe(job: Job[list[TrainPath]]) -> tuple[float, str]:
        done = job.progress or 0
        return done / len(departures), f"Departures solved: {done} of {len(departures)}."

    if not (job := questions.jobs().ask_on_demand("paths", (answer.key, train, like, departures), work, starts)):
        st.caption("Each departure time is solved with all other trains, and priced by your weights.")
        return
    if not has_waited_for(job, describe):
        return
    paths = job.value()
    if len(paths) < len(departures):
        st.warning(f"Stopped after {len(paths)} of {len(departures)} departures.")
    if any(path.case.result.is_cut_short for path in paths):
        st.warning("The time limit cut the search short, so a path may cost less than this shows.")
    if paths:
        show_chart(paths_chart(paths_table(paths), palette()), "paths", "The cost of each departure time")
    for rank, path in enumerate(best_paths(paths), 1):
        figures = (
            f"Adds {duration(path.cost)} to the cost, {duration(path.others)} of it for other trains · "
            f"Arrives {clock(path.arrival // 60 * 60)}, {duration(path.late_s)} later than on a clear line"
        )
        with offer_row(f"path_{rank}", f"**No. {rank}: leave at {clock(path.departure)}**", figures):
            if st.button("Adopt", key=f"adopt_path_{rank}", size="small"):
                _adopt(path)


def _adopt(path: TrainPath) -> None:
    """Makes the train news in the open question, which is then planned as any news is."""
    asked = state.work().decided
    asked = replace(asked, disturbances=(*asked.disturbances, path.train))
    state.adopt(f"extra train {path.train.train}", asked, path.case, Origin.TRIAL)
    go_to_view(View.ORDERS)


def _ask(scenario: Scenario) -> tuple[str, str, range, bool]:
    labels = {
        train.id: f"{train.id} {train.category}".strip() + f": {route_of(train, scenario.district.network)}"
        for train in trains_of(scenario).values()
        if train.id in scenario.district.trains
    }
    free = free_train_number(scenario)
    soon = (scenario.start // 300 + 3) * 300
    with st.container(horizontal=True, vertical_alignment="bottom"):
        like = choose("Like train", labels, key="like", width=340, persist_state="session")
        train = st.text_input("Its number", free, key=f"extra_{free}", width=100, persist_state="session").strip()
        typed = {
            label: st.text_input(label, clock(time), key=f"window_{end}_{soon}", width=100, persist_state="session")
            for end, label, time in (("from", "Leaves from", soon), ("until", "Until", soon + 1800))
        }
        steps = {minutes: f"{minutes} min" for minutes in (1, 2, 5, 10, 15, 30)}
        step = choose("Every", steps, 5, key="path_step", width=110, persist_state="session")
        starts = st.button("Find paths", key="find_paths", type="primary")
    window = []
    for label, text in typed.items():
        with mistakes_in(f"“{label}” is “{text}”"):
            window.append(parse_clock(text))
    return train, like, departures_in(window[0], window[1], step * 60), starts
