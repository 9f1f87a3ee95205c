"""The dashboard's navigation. Start it with `oat app`, or with `streamlit run app.py`."""

import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

import streamlit as st

from pages.common.sidebar import show_sidebar
from pages.common.solving import load_search


def main() -> None:
    st.set_page_config(page_icon="🚆", layout="wide", initial_sidebar_state=300)
    pages = {
        "": [
            st.Page("pages/reschedule.py", title="Reschedule", icon=":material/train:", default=True),
            st.Page("pages/follow.py", title="Follow", icon=":material/update:"),
            st.Page("pages/timelines.py", title="Timelines", icon=":material/view_timeline:"),
            st.Page("pages/delays.py", title="Delays", icon=":material/schedule:"),
            st.Page("pages/editor.py", title="Scenario editor", icon=":material/edit:"),
            st.Page("pages/share.py", title="Share", icon=":material/share:"),
        ],
        "Compare": [
            st.Page("pages/measures.py", title="Measures", icon=":material/u_turn_left:"),
            st.Page("pages/trade_offs.py", title="Trade-offs", icon=":material/balance:", url_path="trade-offs"),
            st.Page("pages/solvers.py", title="Solvers", icon=":material/leaderboard:"),
            st.Page("pages/studies.py", title="Studies", icon=":material/science:"),
        ],
        "Railway": [
            st.Page("pages/importing.py", title="Import", icon=":material/upload:", url_path="import"),
            st.Page("pages/districts.py", title="Districts", icon=":material/edit_road:"),
        ],
    }
    page = st.navigation(pages, position="top")
    st.html(Path(__file__).parent / "pages/common/style.css")
    show_sidebar()
    page.run()


@asynccontextmanager
async def warm_up(_: st.App) -> AsyncIterator[None]:
    threading.Thread(target=load_search, daemon=True).start()
    yield


# With a plain script, the folder pages/ would hijack a deep link to a cold server.
app = st.App(main, lifespan=warm_up)
