"""A playbook: asked for in a form, prepared in the background, and read page by page."""

from functools import partial
from pathlib import Path

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from oatcore.errors import InputError
from oatcore.limits import LONGEST_CLOSURE_MIN, MOST_BUSES, MOST_SEATS
from oatcore.model.clock import clock, from_minutes
from oatcore.model.district import District
from oatcore.model.measures import BUSES_COME_S, USUAL_BUS_SEATS, Allowed
from oatcore.model.wording import counted
from oatcore.playbook.book import Book
from oatcore.playbook.forms import pages_html, playbook_zip
from oatcore.playbook.in_code import request_for
from oatcore.playbook.overview import Overview
from oatcore.playbook.preparing import prepare_pages
from oatcore.runtime.jobs import keep_latest
from oatcore.storage.work.state import WorkState
from oatcore.storage.workspace import Workspace, saved_name
from oatcore.studies.outline import busiest_hours
from pages.session import state
from pages.studies.adding import choose_district
from pages.studies.choosing import playbook_shelf, switch_to_playbook
from pages.studies.running import job_for, offer_delete, run_button, start_runs, watch
from pages.text import distinct, escape
from pages.widgets.basics import errors_shown, show_tabs
from pages.widgets.choices import choose, station_names
from pages.widgets.mirror import kept
from pages.widgets.saving import save_district_button
from pages.widgets.tables import show_table

_CHANGE = "the change to the new playbook"
_SHEET_PX = 1110
_LENGTHS_MIN = (15, 30, 45, 60, 90, 120, 180, 240, 360)


def show_playbook_form() -> None:
    st.caption(
        "A playbook has a plan for each stretch between crossovers, with one track closed and with all. "
        "Each is a page to print, and a real incident's search can start from the nearest."
    )
    file, district = choose_district()
    ends = [time for train in district.trains.values() for time in (train.calls[0].departure, train.calls[-1].arrival)]
    times = [clock(time) for time in range(min(ends) // 1800 * 1800, max(ends), 1800)]
    peak = [middle if (middle := clock(sum(busiest_hours(district)) // 3600 * 1800)) in times else times[0]]
    left, right = st.columns(2)
    at = left.multiselect("Closed at", times, **kept("playbook_at", peak, _CHANGE, times))
    minutes = right.multiselect("For minutes", _LENGTHS_MIN, **kept("playbook_minutes", [60], _CHANGE, _LENGTHS_MIN))
    request = request_for(file.removesuffix(".zip"), district, at, minutes, _choose_allowed(district))
    if run_button(f"Prepare {counted(len(request.topics), 'page')}", st.container()):
        _start(book := playbook_shelf().add(request))
        switch_to_playbook(book)


def _choose_allowed(district: District) -> Allowed:
    stations = distinct(station_names(district.network))
    categories = sorted({train.category for train in district.trains.values()} - {""})
    left, right = st.columns(2)
    turning = kept("playbook_turns", [], _CHANGE, stations)
    turn_at = left.multiselect(
        "Turn trains only at", stations, format_func=stations.__getitem__, placeholder="Any station", **turning
    )
    whole = kept("playbook_keep", [], _CHANGE, categories)
    keep = right.multiselect("Never turn or cancel", categories, placeholder="Categories", **whole)
    one, two, three = st.columns(3)
    buses = one.number_input("Buses", 0, MOST_BUSES, **kept("playbook_buses", 0, _CHANGE))
    seats = two.number_input("Seats in each", 1, MOST_SEATS, **kept("playbook_seats", USUAL_BUS_SEATS, _CHANGE))
    usual = kept("playbook_buses_after", BUSES_COME_S // 60, _CHANGE)
    comes_s = from_minutes(three.number_input("Minutes until they come", 0, LONGEST_CLOSURE_MIN, **usual))
    return Allowed(turn_at=tuple(turn_at), keep=tuple(keep), buses=buses, bus_seats=seats, buses_from=comes_s)


def _start(book: Book) -> None:
    start_runs(book.folder, book.name, partial(prepare_pages, book))


def show_playbook(folder: Path, row: DeltaGenerator) -> None:
    """Shows a playbook's progress, its overview and its pages, with its buttons in `row`."""
    try:
        overview = _overview(folder)
        book, left = overview.book, len(overview.book.left())
    except InputError:
        offer_delete(playbook_shelf(), folder, row)
        raise
    if (job := job_for(folder)) and not job.is_done:
        row.button("Show the pages so far", icon=":material/refresh:", key="refresh")
        watch(job, lambda: not overview.planned and len(book.left()) < left)
    else:
        if left and run_button(f"Prepare the other {left:,}", row):
            _start(book)
            st.rerun()
        _offer_exports(overview, row)
        offer_delete(playbook_shelf(), folder, row)
        if job:
            with errors_shown():
                job.value()
    st.caption(escape(f"{overview.byline} {book.request.base.district.about}"))
    views = {"Stretches": _show_ranking, "Pages": _show_page, "Use in incidents": _offer_district}
    show_tabs(views, "playbook_view", overview)


@keep_latest(4, key=lambda folder: (folder, (book := Book(folder)).path.stat().st_mtime_ns, *book.entries().items()))
def _overview(folder: Path) -> Overview:
    return Overview(Book(folder))


def _offer_exports(overview: Overview, row: DeltaGenerator) -> None:
    name, button = overview.book.folder.name, partial(st.download_button, on_click="ignore", width="stretch")
    with row.popover("Export", icon=":material/download:"):
        pages = partial(pages_html, overview.book, overview.in_line_order)
        button("All pages, to print", pages, f"{name}.html", "text/html")
        files = partial(playbook_zip, overview)
        button("The whole playbook", files, f"{name}.zip", "application/zip")


def _show_ranking(overview: Overview) -> None:
    show_table(overview.table(), "stretches")


def _show_page(overview: Overview) -> None:
    if not (topics := {topic.key: topic for topic in overview.planned}):
        st.caption("No page has a plan yet.")
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        titles = {key: topic.title for key, topic in topics.items()}
        topic = topics[choose("Page", titles, key="playbook_page", hides_label=True, width=560)]
        page = pages_html(overview.book, [topic])
        st.download_button(
            "To print", page, f"{topic.key}.html", "text/html", on_click="ignore", icon=":material/print:"
        )
        if st.button("Open this plan", key="open_page", type="primary"):
            state.begin(WorkState.of_shared("", overview.book.case(topic)))
            st.switch_page("pages/reschedule/page.py")
    st.iframe(page.decode(), height=_SHEET_PX)


def _offer_district(overview: Overview) -> None:
    book = overview.book
    st.caption("Save the district with its playbook. The search for a closure on it then starts from the nearest page.")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = saved_name(st.text_input("Name of the district", book.name, key=f"name_{book.folder.name}", width=300))
        saves = save_district_button(name, "save_with_playbook")
    if saves:
        Workspace().save_district(name, book.district_with_pages())
        st.success(escape(f"Saved as “{name}”. Choose it anew on Reschedule, since open work keeps its own copy."))
