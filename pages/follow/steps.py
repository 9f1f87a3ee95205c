"""The clock, what this step changed, and the steps before it."""

from dataclasses import replace

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from oatcore.analysis.figures import figures_of
from oatcore.errors import InputError, OatError
from oatcore.limits import LONGEST_MIN
from oatcore.live.incident import advanced, back_to, changes_in_words, step_after
from oatcore.model.clock import clock, parse_clock
from pages.session import solving, state
from pages.session.solving import Answer
from pages.session.waiting import show_error
from pages.text import escape, minutes
from pages.widgets.basics import show_differences

_USUAL_STEP_S = 600


def show_clock(answer: Answer) -> None:
    situation, key = answer.situation, state.scenario_key()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        usual = clock(min(situation.start + _USUAL_STEP_S, situation.end - 1))
        typed = st.container(key="advance_to", width=130).text_input("Move now to", usual, key=f"to_{key}_{usual}")
        is_pressed = st.button("Adopt the plan and advance", key="advance", type="primary", icon=":material/update:")
        st.number_input(
            "Change an order only to gain over (min)",
            0.0,
            float(LONGEST_MIN),
            min(solving.min_gain_s() / 60, float(LONGEST_MIN)),
            1.0,
            format="%g",
            key=f"gain_{key}",
            width=270,
            on_change=lambda: solving.set_min_gain(st.session_state[f"gain_{key}"] * 60),
        )
    if is_pressed:
        case, opened = solving.as_case(answer), state.opened_case()
        try:
            state.follow(
                advanced(replace(case, title=opened.title, note=opened.note) if opened else case, _time(typed))
            )
        except OatError as error:
            show_error(error)
        else:
            st.rerun()


def _time(typed: str) -> int:
    try:
        return parse_clock(typed)
    except InputError as error:
        raise error.within("Move now to") from None


def show_changes(answer: Answer, table: DeltaGenerator) -> None:
    case = solving.as_case(answer)
    st.subheader("What changed", anchor=False)
    if not case.earlier:
        st.markdown("No plan is adopted yet. Advancing adopts the one that Reschedule shows.")
        return
    step = step_after(case.earlier[-1], case)
    with st.container(key="changes"):
        st.markdown("\n".join(f"- {escape(text)}" for text in step.news) or "There is no news.")
        count = len(changes_in_words(step.changes))
        st.markdown(
            f"**Orders and tracks changed: {count}.** They are listed below." if count else "**Every order stands.**"
        )
    if not step.changes.empty:
        with table:
            show_differences(step.changes, "Adopted", "Now")


def show_steps(answer: Answer) -> None:
    case = solving.as_case(answer)
    if case.earlier:
        st.subheader("Steps", anchor=False)
        for number, step in enumerate([*case.earlier, case]):
            figures = figures_of(step.situation, step.result.plan)
            with st.container(horizontal=True, vertical_alignment="center", key=f"step_{number}"):
                delay = f"{minutes(figures.total_delay_s)} of delay in the {figures.trains} trains left"
                st.markdown(f"**{clock(step.situation.start)}** · {delay}")
                if step is not case and st.button("Go back", key=f"back_{number}", size="small"):
                    state.follow(back_to(case, number))
                    st.session_state["left_step"] = state.scenario_key(), case
                    st.rerun()
    reached, left = st.session_state.get("left_step", (None, None))
    if reached == state.scenario_key():
        st.button(f"Return to {clock(left.situation.start)}", key="return", on_click=state.follow, args=(left,))
