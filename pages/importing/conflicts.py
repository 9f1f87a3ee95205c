"""The timetable's conflicts, and the least change that removes them."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from oatcore.errors import OatError
from oatcore.model.district import District
from oatcore.model.plan import timetable_plan
from oatcore.model.wording import counted
from oatcore.report.tables import Column, Table
from oatcore.result import TIME_LIMIT_S
from oatcore.storage.workspace import tables_digest
from oatcore.timetable.deconflict import Resolved, conflicts, resolve, whole_day
from pages.importing.graph import show_timetable_graph
from pages.importing.steps import Import
from pages.session import questions
from pages.session.waiting import await_job, show_error
from pages.text import escape
from pages.widgets.tables import show_table


def show_timetable(steps: Import, district: District) -> District:
    """Shows the timetable and its conflicts. Returns the district to save, without them if they were removed."""
    day, found = steps.step("Looking for conflicts", district, lambda: (whole_day(district), conflicts(district)))
    with st.container(horizontal=True, vertical_alignment="center", key="import-conflicts"):
        resolved = _resolved(steps, district, len(found))
    plan, focus = timetable_plan(day), found[0].events if found else ()
    if not resolved:
        if found and (row := _pick_row("The conflicts", found)) is not None:
            focus = found[row].events
        show_timetable_graph(steps, day, plan, found, focus)
        return district
    for caution in resolved.cautions:
        st.warning(escape(caution), icon=":material/warning:")
    after = steps.step("Drawing the new timetable", resolved, lambda: timetable_plan(whole_day(resolved.district)))
    if (row := _pick_row("The trains that moved", resolved.moved)) is not None:
        events = day.runs[resolved.moved[row].train].events
        focus = tuple(e for e in events if (after.exit(e), after.track(e)) != (plan.exit(e), plan.track(e)))[:1]
    show_timetable_graph(steps, day, after, [], focus)
    return resolved.district


def _resolved(steps: Import, district: District, count: int) -> Resolved | None:
    """The timetable without its conflicts, if that was asked for. After a reload it is worked out again."""
    jobs, question = questions.long_jobs(), tables_digest(district)
    if steps.chosen("resolved", "") == question:
        job = jobs.ask("import", question, lambda job: resolve(district, time_limit=TIME_LIMIT_S, stop=job.stop))
        await_job(job, lambda job: (job.seconds / TIME_LIMIT_S, "Looking for the least change."))
        try:
            resolved: Resolved = job.value()
        except OatError as error:
            jobs.forget("import", question)
            steps.choose(resolved="")
            show_error(error)
        else:
            changed = counted(len(resolved.moved), "train")
            st.subheader(f"No conflicts, with {changed} changed", anchor=False, width="content")
            st.button("Back to the file's times", on_click=partial(steps.choose, resolved=""))
            return resolved
    jobs.abandon("import")
    st.subheader(counted(count, "conflict") if count else "No conflicts", anchor=False, width="content")
    if count:
        st.button(
            "Remove them with the least change", type="primary", on_click=partial(steps.choose, resolved=question)
        )
        st.caption("Check the track counts first: a track too few is the usual cause.")
    return None


def _pick_row(title: str, listed: Sequence[object]) -> int | None:
    texts = tuple(map(str, listed))
    table = Table([Column(f"{title}. Tick one to see it on the graph")], [[text] for text in texts])
    with st.container(key="import-list"):
        return show_table(table, f"import-list-{hash(texts)}", most_rows=6, can_select=True)
