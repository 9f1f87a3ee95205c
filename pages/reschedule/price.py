"""What the planner's overrides cost, and the disturbance that was last put in from the graph."""

import streamlit as st

from oatcore.analysis.differences import differences
from oatcore.analysis.figures import Figures, figures_of
from oatcore.errors import InputError, OatError
from oatcore.model.clock import duration
from oatcore.model.scenario import Scenario
from oatcore.result import TIME_LIMIT_S
from oatcore.whatif.edits import Entry, describe_entry, entries_of, moved_on_if_left, review, with_entries
from pages.session import questions, solving, state
from pages.session.solving import Answer
from pages.session.waiting import show_progress
from pages.text import escape
from pages.widgets.basics import show_differences
from pages.widgets.corridor import keep_view
from pages.widgets.robustness import compare_robustness

_PRICED = "priced"


def add_disturbance(answer: Answer, entry: Entry) -> None:
    scenario = state.work().decided
    entry = moved_on_if_left(scenario, entry)
    asked = with_entries(scenario, [*entries_of(scenario), entry])
    ask_priced(answer, describe_entry(entry, answer.situation.network), asked)


def ask_priced(answer: Answer, news: str, asked: Scenario) -> None:
    """Changes the question, and keeps the present plan's figures to set the new one's against. Raises InputError."""
    if mistakes := review(asked)[0]:
        raise InputError(*mistakes)
    before = figures_of(answer.situation, answer.plan)
    priced = [questions.fingerprint(asked), news, answer.result.cost, before.total_delay_s, before.late_trains]
    state.ask(f"“{news}”", asked, {_PRICED: priced})
    keep_view(asked)


def show_price(answer: Answer) -> None:
    situation = answer.situation
    mark, news, cost, *before = state.work().fields.get(_PRICED, (None, "", 0))
    if mark == questions.fingerprint(state.scenario()):
        more = answer.result.cost - cost
        price = f"{'costs' if more >= 0 else 'saves'} {duration(abs(more))}" + (" so far" if answer.searching else "")
        changes = _changes(figures_of(situation, answer.plan), *before)
        st.container(key="price", border=True).markdown(f"{escape(news)}. **That {price}** by your weights. {changes}")
    elif situation.scenario.overrides and not answer.searching:
        _show_overrides_price(answer)


def _show_overrides_price(answer: Answer) -> None:
    """The plan against the one that the same weights give without any override."""
    situation = answer.situation
    free = solving.without_overrides(answer)
    if not free.is_done:
        show_progress(free, lambda job: (job.seconds / TIME_LIMIT_S, "Pricing your overrides."), "Stop pricing")
        return
    try:
        plan = free.value().result.plan
    except OatError as error:
        st.caption(f"Your overrides have no price to show. Without them: {escape(error)}")
        return
    theirs, more = figures_of(situation, plan), answer.result.cost - free.value().result.cost
    price = f"cost {duration(more)}" if more >= 0.5 else "cost nothing"
    with st.container(key="price", border=True, gap="xxsmall"):
        changes = _changes(figures_of(situation, answer.plan), theirs.total_delay_s, theirs.late_trains)
        st.markdown(f"**Your overrides {price}** by your weights. {changes}")
        with st.popover("What differs"), st.container(width=760):
            if st.toggle("Compare their robustness", key="price_robustness"):
                without = free.value().situation
                compare_robustness({"Without overrides": (without, plan), "With them": (situation, answer.plan)})
            # Below the switch, since a table is loaded late, and would then move the switch from under the pointer.
            show_differences(differences(situation, plan, answer.plan), "Without overrides", "With them")


def _changes(now: Figures, delay_s: int, late_trains: int) -> str:
    late = f"from {late_trains} to {now.late_trains}"
    if now.total_delay_s == delay_s:
        delay, late = "stays the same", f", but the late trains go {late}"
    else:
        delay, late = f"goes from {duration(delay_s)} to {duration(now.total_delay_s)}", f", and the late trains {late}"
    return f"The total delay {delay}{late if late_trains != now.late_trains else ''}."
