"""The dashboard's navigation. Start it with `oat app`, or with `streamlit run app.py`."""

import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

import streamlit as st
from streamlit.navigation.page import StreamlitPage

from pages.access import login
from pages.access.guards import GUARDS, require_login_beyond_loopback
from pages.access.updates import updates_route
from pages.session.live import follower, following
from pages.session.solving import load_search
from pages.widgets.sidebar import show_sidebar

_WIDGETS = Path(__file__).parent / "pages/widgets"


def _page(folder: str, title: str, icon: str, address: str = "") -> StreamlitPage:
    script, is_first = f"pages/{folder}/page.py", folder == "reschedule"
    return st.Page(script, title=title, icon=f":material/{icon}:", url_path=address or folder, default=is_first)


def main() -> None:
    st.set_page_config(page_icon="🚆", layout="wide", initial_sidebar_state=300)
    on_the_plan = [
        _page("reschedule", "Reschedule", "train"),
        _page("timelines", "Timelines", "view_timeline"),
        _page("delays", "Delays", "schedule"),
        _page("solvers", "Solvers", "leaderboard"),
    ]
    others = [
        _page("importing", "Import", "upload", address="import"),
        _page("districts", "Districts", "edit_road"),
        _page("review", "Review", "fact_check"),
        _page("studies", "Studies", "science"),
    ]
    page = st.navigation(on_the_plan + others, position="top" if login.is_let_in() else "hidden")
    st.set_page_config(page_title=f"{page.title} · OAT")
    login.require_login()
    st.html(_WIDGETS / "style.css")
    st.logo(_WIDGETS / "logo.svg", size="large")
    show_sidebar(with_question=page in on_the_plan)
    login.show_user()
    page.run()


@asynccontextmanager
async def warm_up(_: st.App) -> AsyncIterator[None]:
    threading.Thread(target=load_search, daemon=True).start()
    with following():
        yield


require_login_beyond_loopback()
routes = [updates_route(live)] if (live := follower()) else []
# With a plain script, the folder pages/ would hijack a deep link to a cold server.
app = st.App(main, lifespan=warm_up, routes=routes, middleware=GUARDS)
