"""The clock, what this step changed, and the steps before it."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from oatcore.analysis.figures import figures_of
from oatcore.errors import InputError, OatError
from oatcore.incident.steps import StepChanges, advance, back_to, changes_after, changes_in_words, going_to
from oatcore.limits import LONGEST_MIN
from oatcore.model.clock import clock, duration, parse_clock
from oatcore.planning.case import Case
from oatcore.runtime.jobs import keep_latest
from pages.session import solving, state
from pages.session.solving import Answer
from pages.session.waiting import show_error
from pages.text import escape
from pages.widgets.basics import show_differences
from pages.widgets.mirror import mirror_field

_USUAL_STEP_S = 600
_MOST_SHOWN = 7


def show_clock(answer: Answer) -> None:
    situation, key = answer.situation, state.scenario_key()
    with st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
        usual = clock(min((situation.start + _USUAL_STEP_S) // 60 * 60, situation.end - 1))
        typed = st.container(key="advance_to", width=100).text_input("Move now to", usual, key=f"to_{key}_{usual}")
        # Keyed by the plan, so that a click from a tab that has slept never adopts another plan than it showed.
        is_pressed = st.container(key="advance", width="content").button(
            "Adopt the plan and advance", key=f"advance_{answer.key}", type="primary"
        )
        gain_min = min(state.work().min_gain_s / 60, float(LONGEST_MIN))
        st.popover("Steadiness").number_input(
            "Change an order only to gain over (min)",
            0.0,
            float(LONGEST_MIN),
            step=1.0,
            format="%g",
            width=270,
            **mirror_field("min_gain", gain_min, _set_min_gain),
        )
    if is_pressed:
        try:
            step = advance(solving.as_case(answer), _time(typed))
        except OatError as error:
            show_error(error)
        else:
            state.go_to_step(f"the step to {clock(step.situation.start)}", step)
            st.rerun()


def _set_min_gain(minutes: float) -> None:
    """Sets the least gain. In an incident the plan depends on it, and is made again."""
    work = state.work()
    state.update("the least gain", min_gain_s=minutes * 60, plan=None if work.step else work.plan)


def _time(typed: str) -> int:
    try:
        return parse_clock(typed)
    except InputError as error:
        raise error.within("Move now to") from None


@keep_latest(4, key=lambda answer, case: (answer.key, case.earlier[-1].packed))
def _changes_of(_: Answer, case: Case) -> StepChanges:
    return changes_after(back_to(case, len(case.earlier) - 1), case)


def show_changes(answer: Answer, table: DeltaGenerator) -> None:
    case = solving.as_case(answer)
    if not case.earlier:
        return
    step = _changes_of(answer, case)
    with st.container(key="changes", border=True, gap="xxsmall"):
        st.markdown("**What changed**")
        st.markdown("\n".join(f"- {escape(text)}" for text in step.news) or "There is no news.")
        count = len(changes_in_words(step.changes))
        st.markdown(
            f"**Orders and tracks changed: {count}.** See below the graph." if count else "**Every order stands.**"
        )
    if not step.changes.empty:
        with table:
            show_differences(step.changes, "Adopted", "Now")


def show_steps(answer: Answer) -> None:
    """Lists the steps. Those after the open one stay until the planner advances from it."""
    case = solving.as_case(answer)
    furthest, now = state.work().furthest or case, len(case.earlier)
    if not furthest.earlier:
        return
    st.markdown("**Steps**")
    rows = [(step.start, step.total_delay_s, step.trains) for step in furthest.earlier]
    for number, step in ((len(rows), furthest), (now, case)):
        figures = figures_of(step.situation, step.result.plan)
        rows[number : number + 1] = [(step.situation.start, figures.total_delay_s, figures.trains)]
    listed = st.container(height=330 if len(rows) > _MOST_SHOWN else "content", border=False, gap="xsmall")
    for number, (start, delay_s, trains) in list(enumerate(rows))[:: -1 if len(rows) > _MOST_SHOWN else 1]:
        with listed.container(horizontal=True, vertical_alignment="center", key=f"step_{number}"):
            is_open = " · open" if number == now else ""
            st.markdown(f"**{clock(start)}** · {duration(delay_s)} of delay in {trains} trains{is_open}")
            if number != now and st.button("Go back" if number < now else "Return", key=f"back_{number}", size="small"):
                try:
                    with st.spinner("Carrying this step's news on"):
                        state.go_to_step(f"going to {clock(start)}", *going_to(furthest, case, number))
                except OatError as error:
                    show_error(error)
                else:
                    st.rerun()
