"""The dashboard's navigation. Start it with `oat app`, or with `streamlit run app.py`."""

import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

import streamlit as st
from streamlit.navigation.page import StreamlitPage

from pages.access import login
from pages.access.guards import GUARDS
from pages.session.solving import load_search
from pages.widgets.sidebar import show_sidebar


def _page(folder: str, title: str, icon: str, address: str = "") -> StreamlitPage:
    script, is_first = f"pages/{folder}/page.py", folder == "reschedule"
    return st.Page(script, title=title, icon=f":material/{icon}:", url_path=address or folder, default=is_first)


def main() -> None:
    st.set_page_config(page_icon="🚆", layout="wide", initial_sidebar_state=300)
    pages = {
        "": [
            _page("reschedule", "Reschedule", "train"),
            _page("follow", "Follow", "update"),
            _page("review", "Review a day", "fact_check"),
            _page("timelines", "Timelines", "view_timeline"),
            _page("delays", "Delays", "schedule"),
            _page("editor", "Scenario editor", "edit"),
            _page("share", "Share", "share"),
            _page("work", "Work", "history"),
        ],
        "Compare": [
            _page("measures", "Measures", "u_turn_left"),
            _page("trade_offs", "Trade-offs", "balance", address="trade-offs"),
            _page("solvers", "Solvers", "leaderboard"),
            _page("studies", "Studies", "science"),
        ],
        "Railway": [
            _page("importing", "Import", "upload", address="import"),
            _page("districts", "Districts", "edit_road"),
        ],
    }
    page = st.navigation(pages, position="top" if login.is_let_in() else "hidden")
    login.require_login()
    st.html(Path(__file__).parent / "pages/widgets/style.css")
    show_sidebar()
    login.show_user()
    page.run()


@asynccontextmanager
async def warm_up(_: st.App) -> AsyncIterator[None]:
    threading.Thread(target=load_search, daemon=True).start()
    yield


# With a plain script, the folder pages/ would hijack a deep link to a cold server.
app = st.App(main, lifespan=warm_up, middleware=GUARDS)
