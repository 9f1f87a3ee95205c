"""What a planner says of a log before it is read: which column is which, and which of its trains are wanted."""

from collections.abc import Sequence

import streamlit as st

from oatcore.formats.files.archive import archive_of
from oatcore.formats.files.text import Upload
from oatcore.formats.logs.columns import columns_file, lacking, usual_titles
from oatcore.formats.logs.finding import unknown_header
from oatcore.formats.logs.picking import WHOLE, Contents, Part, contents_of
from oatcore.model.wording import by_number
from oatcore.storage.work.state import ImportFiles
from pages.widgets.choices import choose_if_any
from pages.widgets.mirror import kept

_MOST_ROWS_UNASKED = 20_000
_ROLES = {
    "train": "Train",
    "station": "Station",
    "date": "Day of the run",
    "arrival": "Planned arrival",
    "departure": "Planned departure",
    "actual_arrival": "Actual arrival",
    "actual_departure": "Actual departure",
    "arrival_delay_min": "Or arrival delay (min)",
    "departure_delay_min": "Or departure delay (min)",
    "event": "Or: arrival or departure",
    "planned": "Its planned time",
    "actual": "Its actual time",
    "cancelled": "Cancelled",
    "track": "Track",
    "line": "Line",
    "operator": "Operator",
    "category": "Category",
}


def with_columns(given: ImportFiles, *, must_be_log: bool) -> ImportFiles:
    """The files, with a list of the log's columns if OAT does not know them and the planner has named enough."""
    if not (header := _unknown_header(given.digest, given.files, must_be_log)):
        return given
    # The choices belong to the header, so that they hold for the next day's log too.
    key, usual = ImportFiles((Upload("", repr(header).encode()),)).digest, usual_titles(header)
    titles = {}
    with st.expander("If this is a log: which column is which?", expanded=True):
        with st.container(horizontal=True):
            for role, label in _ROLES.items():
                chosen = kept(f"column-{role}-{key}", usual.get(role), "the log's columns", header)
                if title := choose_if_any(label, header, "None", width=190, **chosen):
                    titles[role] = title
        if needs := lacking(titles):
            st.caption(f"Still to be chosen: {'; '.join(needs)}.")
            return given
        file = columns_file(titles)
        why = "With this file beside a log, the commands read it too."
        st.download_button(f"Save as {file.name}", file.data, file.name, help=why, on_click="ignore")
    return ImportFiles((*given.files, file))


def choose_trains(given: ImportFiles) -> Part | None:
    """The wanted lines and operators, or None while a large log waits for a choice. Raises InputError."""
    if not (contents := _contents(given.digest, given.files)):
        return WHOLE

    def several(what: str, names: set[str]) -> tuple[str, ...]:
        if len(options := sorted(names, key=by_number)) < 2:
            return ()
        chosen = kept(f"log-{what}", [], f"the log's {what}", options)
        return tuple(st.multiselect(f"Only these {what}", options, placeholder="All", width=240, **chosen))

    with st.container(horizontal=True, vertical_alignment="bottom"):
        part = Part(several("lines", contents.lines), several("operators", contents.operators))
        if part == WHOLE and contents.rows > _MOST_ROWS_UNASKED:
            everything = f"Choose some, or tick here to take all {contents.rows:,} rows"
            return part if st.checkbox(everything, **kept(f"log-all-{given.digest}", False, "the log's part")) else None
    return part


@st.cache_data(max_entries=8, show_spinner=False)
def _unknown_header(digest: str, _files: Sequence[Upload], must_be_log: bool) -> list[str]:  # noqa: ARG001
    return unknown_header(archive_of(*_files), must_be_log=must_be_log)


@st.cache_data(max_entries=8, show_spinner="Looking through the files")
def _contents(digest: str, _files: Sequence[Upload]) -> Contents | None:  # noqa: ARG001
    return contents_of(archive_of(*_files))
