"""Widgets that show a value which is kept elsewhere, and so must hand on every change."""

from collections.abc import Callable
from typing import Any

import streamlit as st


def mirror(key: str, value: object, take: Callable[[Any], object], *, resend: bool = True) -> Callable[[], None]:
    """Call it just before drawing the widget. It sets the widget to `value`, and returns its `on_change`.

    `resend` sends even an unchanged value to the browser, which knows an option by a label that may have changed.
    """
    agreed: dict[str, object] = st.session_state.setdefault("mirrored", {})

    def on_change() -> None:
        take(new := st.session_state[key])
        agreed[key] = new

    # A request that comes during a callback ends it, and Streamlit then counts the change as told. That happens when a
    # poll for progress carries the change, just ahead of the change's own request.
    if key in agreed and st.session_state.get(key, agreed[key]) != agreed[key]:
        on_change()
        st.rerun()
    if resend or st.session_state.get(key) != value:
        st.session_state[key] = value
    agreed[key] = value
    return on_change
