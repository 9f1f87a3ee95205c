"""The Share view."""

from collections.abc import Callable
from functools import partial

from streamlit.delta_generator import DeltaGenerator

from pages.reschedule.share.reopen import show_saved, show_upload, show_work
from pages.reschedule.share.send import show_forms
from pages.session.solving import Answer
from pages.widgets.basics import show_tabs


def show_share_view(answer: Answer | None, below: DeltaGenerator) -> None:
    views: dict[str, Callable[[], None]] = {
        "This plan": partial(show_forms, answer),
        "Your work": show_work,
        "Saved results": partial(show_saved, below),
        "Open a case file": show_upload,
    }
    show_tabs(views, "share-view")
