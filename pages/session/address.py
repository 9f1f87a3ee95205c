"""The address names what the tab has open and its view, so that a reload, a link and Back all lead to it."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from urllib.parse import urljoin, urlsplit

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from oatcore.errors import OatError
from oatcore.formats.address import KEYS, changes_as_query
from oatcore.storage.work.state import LIVE
from pages.session import catalogue, state
from pages.session.live import follower
from pages.session.views import View, current_view, open_view, usual_view

_VIEW = "view"
_PREFIXES = {"work": state.WORK, "result": state.SAVED_RESULT, "scenario": ""}


def follow_address() -> None:
    """Reads the address when the browser arrives or goes Back or Forward, and otherwise writes it.

    Any other request may have left the browser before it heard of the last change, and so carry an old address.
    """
    here, query, run = state.tab(), st.query_params.to_dict(), get_script_run_ctx()
    named = next((prefix + query[name] for name, prefix in _PREFIXES.items() if name in query), None)
    if not (here.work or here.error):
        state.open_key(named or (LIVE if follower() else catalogue.FIRST), query)
        if view := View.__members__.get(query.get(_VIEW, "").upper()):
            open_view(view)
    elif run and run.is_history_navigation and named and not _is_open(here, named):
        state.open_key(named, query)
    elif _has_new_file(here):
        state.open_key(here.key, _address(here))
    wanted = {} if current_view() is usual_view() else {_VIEW: current_view().name.lower()}
    wanted |= _address(here) | {name: value for name, value in query.items() if name not in (_VIEW, *_PREFIXES, *KEYS)}
    if wanted != query:
        st.query_params.from_dict(wanted)
    st.html(Path(__file__).with_name("history.html"), unsafe_allow_javascript=True)


def _is_open(here: state.Tab, key: str) -> bool:
    """Whether a key names what the tab has open. The scenario that its work began from counts too."""
    if here.work and here.work.bookmark:
        return key in (state.WORK + here.work.bookmark.id, here.work.state.source)
    return key == here.key


def _has_new_file(here: state.Tab) -> bool:
    """Whether a scenario that is only looked at has changed in its file."""
    if not here.work:
        return True
    if here.work.bookmark or here.work.failure or not (entry := catalogue.entries().get(here.key)):
        return False
    with suppress(OatError):
        return catalogue.load(entry.path) != here.opened
    return True


def _address(here: state.Tab) -> dict[str, str]:
    if here.work and here.work.bookmark:
        return {"work": here.work.bookmark.id}
    name, prefix = next((name, prefix) for name, prefix in _PREFIXES.items() if here.key.startswith(prefix))
    changes: Mapping[str, str] = {}
    if here.work and here.opened and here.work.state.source == here.key:
        changes = changes_as_query(here.opened, here.work.state.scenario)
    return {name: here.key.removeprefix(prefix), **changes}


def show_link(result: str) -> None:
    link = urljoin(st.context.url or "/", f"./?result={result}")
    st.code(link, language=None, wrap_lines=True)
    if urlsplit(link).hostname in ("localhost", "127.0.0.1", "::1"):
        st.caption("This link opens only on this computer. Send a colleague the report or the case file.")
