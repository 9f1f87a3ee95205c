"""Widgets that show a value which is kept elsewhere, and so must hand on every change."""

from collections.abc import Callable, Collection
from typing import Any

import streamlit as st

from pages.session import state


def mirror(name: str, value: object, take: Callable[[Any], object]) -> dict[str, Any]:
    """Sets a list or a switch to `value`, and returns its `key` and `on_change`. `take` hears of the planner's choice.

    Even an unchanged value is sent again, since the browser knows an option by a label that may have changed.
    """
    arguments = _arguments(name, value, take)
    st.session_state[arguments["key"]] = value
    return arguments


def mirror_field(name: str, value: object, take: Callable[[Any], object]) -> dict[str, Any]:
    """As `mirror`, for what is typed or dragged, which sending the value again would undo.

    The value is the widget's default too: a browser that draws it late has missed the state that was set for it.
    """
    return {"value": value, **_arguments(name, value, take)}


def kept(name: str, usual: object, what: str, options: Collection[Any] | None = None) -> dict[str, Any]:
    """As `mirror_field`, for a value that is kept in the open work. One that is no longer an option is passed over."""
    value = state.any_work().fields.get(name, usual)
    value = type(usual)(value) if isinstance(usual, tuple | list) else value
    chosen = value if isinstance(value, tuple | list) else [value]
    if options is not None and not all(each in options for each in chosen):
        value = usual
    arguments = _arguments(name, value, lambda new: state.fill_in(what, {name: new}))
    if options is None or isinstance(value, tuple):
        return {"value": value, **arguments}
    if isinstance(value, list):
        return {"default": value, **arguments}
    return {"index": None if value is None else list(options).index(value), **arguments}


def _arguments(name: str, value: object, take: Callable[[Any], object]) -> dict[str, Any]:
    shown: dict[str, tuple[str, object]] = st.session_state.setdefault("mirrored", {})
    key, agreed = shown.setdefault(name, (name, value))

    def on_change() -> None:
        # A slow browser still sends a widget that is gone, and Streamlit takes its old value for a change.
        if (new := st.session_state[key]) != (shown[name][1] if shown[name][0] == key else value):
            take(new)
            shown[name] = key, new

    # A request that comes during a callback ends it, and Streamlit then counts the change as told. That happens when a
    # poll for progress carries the change, just ahead of the change's own request.
    if st.session_state.get(key, agreed) != agreed:
        on_change()
        st.rerun()
    # Until the browser has heard of a change made elsewhere, its requests carry the old value, which would count as
    # the planner's choice and undo the change. So the new value goes into a new widget.
    if value != agreed:
        st.session_state["mirrors"] = count = st.session_state.get("mirrors", 0) + 1
        key = f"{name}--{count}"
    if st.session_state.get(key) != value:
        st.session_state[key] = value
    shown[name] = key, value
    return {"key": key, "on_change": on_change}
