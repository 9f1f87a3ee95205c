"""The address bar carries the open scenario or saved result, and the planner's changes, so a reload loses nothing."""

from urllib.parse import urljoin, urlsplit

import streamlit as st

from oatcore.errors import InputError, OatError
from oatcore.formats.address import KEYS, changes_as_query, changes_in_query
from pages.session import state
from pages.session.waiting import show_error

_OURS = ("scenario", "result", *KEYS)


def follow_address() -> None:
    """Reads the address when the browser arrives, and from then on writes it."""
    key, query = state.scenario_key(), st.query_params.to_dict()
    wanted = (
        {"result": key.removeprefix(state.SAVED_RESULT)} if key.startswith(state.SAVED_RESULT) else {"scenario": key}
    )
    try:
        original = state.original()
    except OatError:
        pass  # The page says what is wrong.
    else:
        if "arrived" not in st.session_state:
            st.session_state["arrived"] = key, None
            try:
                state.change(**changes_in_query(original, query))
            except InputError as error:
                st.session_state["arrived"] = key, error.within("The changes in the address are left out")
        wanted |= changes_as_query(original, state.scenario())
    if key == state.DRAFT or key.startswith(state.CASE_FILE):
        wanted = {}
    wanted |= {name: value for name, value in query.items() if name not in _OURS}
    if wanted != query:
        st.query_params.from_dict(wanted)
    arrived_at, mistake = st.session_state.setdefault("arrived", (key, None))
    if mistake and arrived_at == key:
        show_error(mistake)


def show_link(result: str) -> None:
    link = urljoin(st.context.url or "/", f"./?result={result}")
    st.code(link, language=None, wrap_lines=True)
    if urlsplit(link).hostname in ("localhost", "127.0.0.1", "::1"):
        st.caption("This link opens only on this computer. Send a colleague the report or the case file.")
