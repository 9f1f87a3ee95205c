"""What can be reopened: pieces of work, saved results, which can also be compared, and case files."""

from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial
from typing import TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from oatcore.analysis.corridors import incident_corridor
from oatcore.formats.case_file import open_case
from oatcore.formats.files.text import Upload
from oatcore.limits import LARGEST_CASE_MB, UNNAMED_KEPT_DAYS
from oatcore.planning.case import Case, may_change
from oatcore.report.side_by_side import common_part, side_by_side
from oatcore.report.tables import table_of
from oatcore.storage.saved_results import Saved, SavedResults
from oatcore.storage.work.state import WorkState
from oatcore.storage.work.store import Bookmark, WorkStore
from pages.access import login
from pages.session import catalogue, state
from pages.session.address import show_link
from pages.session.views import View, go_to_view
from pages.text import escape
from pages.widgets.basics import confirm_delete
from pages.widgets.choices import choose_if_any
from pages.widgets.graphs import show_two_plans
from pages.widgets.robustness import compare_robustness
from pages.widgets.tables import show_list

T = TypeVar("T")

_MOST_ROWS = 20
_LONGEST_NAME = 200


def _show_newest(listed: list[T], words_of: Callable[[T], str], show: Callable[[T], None], ask: str, key: str) -> None:
    """Shows a row for each of the first few. A longer list gets a field that searches in their words."""
    if len(listed) > _MOST_ROWS:
        wanted = st.text_input(ask, key=f"find_{key}", width=400).casefold()
        listed = [each for each in listed if wanted in words_of(each).casefold()]
    with st.container(gap="xsmall", key=key):
        for each in listed[:_MOST_ROWS]:
            show(each)
    if len(listed) > _MOST_ROWS:
        st.caption(f"These are the newest {_MOST_ROWS} of {len(listed)}.")


def _row(key: str, *told: str | None) -> DeltaGenerator:
    """Shows what a listed thing is, and returns the place for its buttons."""
    row = st.container(border=True, gap="xsmall", key=key)
    row.text(" · ".join(filter(None, told)))
    return row.container(horizontal=True, gap="xsmall")


def show_work() -> None:
    st.caption(
        "Every change is saved as you make it, and the page's address leads back to it. "
        f"Work without a name is cleared {UNNAMED_KEPT_DAYS} days after its last change."
    )
    store = state.store()
    if not (listed := [work for work in store.listed() if may_change(store.user, work.author)]):
        st.info("There is no work yet. It begins with your first change to a scenario.")
    _show_newest(listed, _words_of, partial(_show_work, store), "Find by name, scenario or date", "recent_work")


def _words_of(work: Bookmark) -> str:
    return f"{work.name} {work.scenario} {_when(work)}"


def _when(work: Bookmark) -> str:
    return f"{datetime.fromtimestamp(work.changed, UTC):%Y-%m-%d %H:%M} UTC"


def _show_work(store: WorkStore, work: Bookmark) -> None:
    here = state.tab()
    is_open = bool(here.work and here.work.bookmark and here.work.bookmark.id == work.id)
    told = _when(work), work.name, work.scenario, work.undo and f"last: {work.undo}", "open here" if is_open else ""
    with _row(f"work_{work.id}", *told):
        if st.button("Open", key=f"open_{work.id}"):
            state.open_key(state.WORK + work.id)
            go_to_view(View.ORDERS)
        with st.popover("Name"), st.form(f"name_{work.id}", border=False):
            name = st.text_input("Its name", work.name, _LONGEST_NAME)
            if st.form_submit_button("Keep it under this name"):
                store.rename(work.id, name)
                st.rerun()
        warning = "It will be gone, with all its steps. Results that were saved from it stay."
        if confirm_delete(warning, f"delete_{work.id}"):
            store.delete(work.id)
            if is_open:
                state.open_key(catalogue.FIRST)
            here.left = None
            st.rerun()


def show_saved(below: DeltaGenerator) -> None:
    results = state.saved_results()
    if not (listed := results.listed()):
        st.info("No result is saved yet. **Save and get a link** puts the open plan here.")
        return
    chosen = _choose_two({saved.id: _label(saved) for saved in listed}) if len(listed) > 1 else []
    _show_newest(listed, _label, partial(_show_result, results), "Find by title or date", "saved_results")
    if len(chosen) == 2:
        with below:
            _compare([results.load(result) for result in chosen])


def _label(saved: Saved) -> str:
    return f"{saved.title} · {saved.created:%Y-%m-%d %H:%M} · {saved.id[:6]}"


def _show_result(results: SavedResults, saved: Saved) -> None:
    told = f"{saved.created:%Y-%m-%d %H:%M} UTC", saved.title, saved.author and saved.author.name
    with _row(f"result_{saved.id}", *told):
        if st.button("Open", key=f"open_{saved.id}"):
            state.open_key(state.SAVED_RESULT + saved.id)
            go_to_view(View.ORDERS)
        with st.popover("Link"):
            show_link(saved.id)
        warning = "Its link will stop working, for everyone."
        if may_change(login.user(), saved.author) and confirm_delete(warning, f"delete_{saved.id}"):
            results.delete(saved.id)
            st.rerun()


def _choose_two(labels: dict[str, str]) -> list[str]:
    st.markdown("**Compare two**, below the graph")
    chosen = (choose_if_any(name, labels, name, key=f"compare_{name}", hides_label=True) for name in "AB")
    return [result for result in chosen if result]


def _compare(cases: list[Case]) -> None:
    show_list(table_of(side_by_side(*cases), what="What", one="A", other="B"), "side_by_side")
    common, one, other = common_part(*cases), cases[0].result.plan, cases[1].result.plan
    if not common.runs:
        st.caption("They have no train's run in common, so there are no orders to compare.")
    else:
        if any(len(case.situation.runs) > len(common.runs) for case in cases):
            st.caption(f"Below are only the {len(common.runs)} trains that both follow over the same run.")
        show_two_plans(common, one, other, incident_corridor(common), ("A", "B"))
    compare_robustness({side: (case.situation, case.result.plan) for side, case in zip("AB", cases, strict=True)})
    for about in dict.fromkeys(case.situation.scenario.district.about for case in cases):
        st.caption(escape(about))


def show_upload() -> None:
    file = st.file_uploader("A case file (.oat)", key="case_file", max_upload_size=LARGEST_CASE_MB, width=600)
    st.caption("Its plan is checked again and shown as it was made. It becomes a piece of your work, to overrule.")
    if file:
        state.begin(WorkState.of_shared("", open_case(Upload(file.name, file.getvalue()))))
        go_to_view(View.ORDERS)
