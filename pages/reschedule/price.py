"""What the planner's overrides cost, and the disturbance that was last put in."""

import streamlit as st

from oatcore.analysis.differences import differences
from oatcore.analysis.figures import Figures, figures_of
from oatcore.errors import InputError, OatError
from oatcore.model.clock import duration
from oatcore.model.scenario import Closure, Measure, Scenario
from oatcore.result import TIME_LIMIT_S
from oatcore.whatif.edits import Entry, as_entered, describe_entry, entries_of, review, with_entries
from pages.session import questions, solving, state
from pages.session.solving import Answer
from pages.session.views import View, current_view, open_view
from pages.session.waiting import show_progress, told
from pages.text import escape
from pages.widgets.basics import show_differences
from pages.widgets.corridor import keep_view
from pages.widgets.robustness import compare_robustness

_PRICED, _ENTRY = "priced", "priced_entry"


def add_disturbance(answer: Answer | None, entry: Entry, instead_of: Entry | None = None) -> None:
    """Adds an entry to the question, and opens the ways if it closes something. Raises InputError."""
    work = state.any_work()
    entries, entry = entries_of(work.scenario), as_entered(work.decided, entry)
    at = entries.index(instead_of) if instead_of in entries else len(entries)
    entries[at : at + 1] = [entry]
    asked = with_entries(work.decided, entries)
    if work.decided != work.scenario and (isinstance(entry, Measure) or review(asked)[0]):
        # OAT's own measures must not keep news out, nor outlive a train that is cancelled.
        asked = with_entries(work.scenario, entries)
    ask_priced(answer, describe_entry(entry, asked.district.network), asked, entry)
    if isinstance(entry, Closure) and not instead_of:
        open_view(View.WAYS)


def ask_priced(answer: Answer | None, news: str, asked: Scenario, entry: Entry | None = None) -> None:
    """Changes the question, and keeps the present plan's figures to set the new one's against.

    Raises InputError if the question gains a mistake. One that it has already must not keep it from being mended.
    """
    if mistakes := review(asked)[0]:
        known = review(state.any_work().scenario)[0]
        if new := [mistake for mistake in mistakes if mistake not in known]:
            raise InputError(*new)
    priced: list[object] = [questions.fingerprint(asked), news, None]
    if answer and not answer.searching:
        before = figures_of(answer.situation, answer.plan)
        priced[2:] = answer.result.cost, before.total_delay_s, before.late_trains
    entries = entries_of(asked)
    state.ask(f"“{news}”", asked, {_PRICED: priced, _ENTRY: entries.index(entry) if entry in entries else None})


def remove_entry(entry: Entry) -> None:
    scenario = state.any_work().scenario
    if entry in (entries := entries_of(scenario)):
        entries.remove(entry)
        state.ask("the removal of an entry", asked := with_entries(scenario, entries))
        keep_view(asked)


def show_price(answer: Answer) -> None:
    situation, fields = answer.situation, state.work().fields
    mark, news, cost, *before = fields.get(_PRICED, (None, "", 0))
    if mark == questions.fingerprint(state.scenario()):
        text = f"{escape(news)}."
        if cost is not None:
            more, so_far = answer.result.cost - cost, " so far" if answer.searching else ""
            text += f" **That {'costs' if more >= 0 else 'saves'} {duration(abs(more))}{so_far}** by your weights. "
            text += _changes(figures_of(situation, answer.plan), *before)
        with st.container(key="price", border=True, horizontal=True, vertical_alignment="center", wrap=False):
            st.markdown(text, width="stretch")
            if (at := fields.get(_ENTRY)) is not None and current_view() is not View.TROUBLE:
                entry = entries_of(state.scenario())[at]
                st.button("Remove", f"remove_news--{mark}", size="small", on_click=remove_entry, args=[entry])
    elif not all(item.given for item in situation.scenario.overrides) and not answer.searching:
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
        st.caption(f"Your overrides have no price to show. Without them: {told(error)}")
        return
    theirs, more = figures_of(situation, plan), answer.result.cost - free.value().result.cost
    price = f"cost {duration(more)}" if more >= 0.5 else "cost nothing"
    with st.container(key="price", border=True, gap="xxsmall"):
        changes = _changes(figures_of(situation, answer.plan), theirs.total_delay_s, theirs.late_trains)
        st.markdown(f"**Your overrides {price}** by your weights. {changes}")
        with st.popover("What differs"), st.container(width=640):
            if st.toggle("Compare their robustness", key="price_robustness"):
                without = free.value().situation
                compare_robustness({"Without overrides": (without, plan), "With them": (situation, answer.plan)})
            show_differences(differences(situation, plan, answer.plan), "Without overrides", "With them")


def _changes(now: Figures, delay_s: int, late_trains: int) -> str:
    late = f"from {late_trains} to {now.late_trains}"
    if now.total_delay_s == delay_s:
        delay, late = "stays the same", f", but the late trains go {late}"
    else:
        delay, late = f"goes from {duration(delay_s)} to {duration(now.total_delay_s)}", f", and the late trains {late}"
    return f"The total delay {delay}{late if late_trains != now.late_trains else ''}."
