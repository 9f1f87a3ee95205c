"""Past days against their timetable, and what can be learned from them."""

import streamlit as st

from oatcore.review.punctuality import LATE_S, late_s_of
from pages.review.day import show_day
from pages.review.period import show_period
from pages.review.source import choose_days
from pages.text import bullets
from pages.widgets.basics import errors_shown, show_heading
from pages.widgets.choices import choose
from pages.widgets.mirror import kept

_PERIOD = ""

show_heading("Review", "What the trains really did, where delay arose, and what OAT can learn from it.")
with errors_shown():
    if days := choose_days():
        names = {name: name for name in days.history.by_name}
        with st.container(horizontal=True, vertical_alignment="bottom"):
            name = next(iter(names))
            if len(names) > 1:
                names = {_PERIOD: "The whole period", **names}
                name = choose("Day", names, width=200, **kept("review-day", _PERIOD, "the review's day", names))
            threshold = kept("review-late", LATE_S // 60, "the review's threshold")
            late_s = late_s_of(st.number_input("Late from (min)", 1, 120, width=150, **threshold))
            if left_out := days.history.left_out:
                st.popover(f"Left out: {len(left_out)}", icon=":material/warning:").markdown(bullets(left_out))
        if name == _PERIOD:
            show_period(days, late_s)
        else:
            show_day(days, name, late_s)
