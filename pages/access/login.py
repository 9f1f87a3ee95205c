"""Streamlit's own login, which is on once its secrets name an OpenID Connect provider."""

import logging
from collections.abc import Mapping
from typing import Any

import streamlit as st
from streamlit.errors import StreamlitSecretNotFoundError

from oatcore.planning.case import Author
from pages.text import escape

_log = logging.getLogger(__name__)


def settings() -> Mapping[str, Any] | None:
    """The login's settings, or None without a login. Unreadable secrets give empty ones, which let nobody in."""
    try:
        found: Mapping[str, Any] | None = st.secrets.get("auth")
    except StreamlitSecretNotFoundError as error:
        if error.error_id == "no-secrets-found":
            return None
        _log.error("Nobody can sign in: %s", error)
        return {}
    return found


def user() -> Author | None:
    if not st.user.get("is_logged_in"):
        return None
    name = next(filter(None, map(st.user.get, ("name", "preferred_username", "email", "sub"))), "")
    return Author(f"{st.user.get('iss')} {st.user.get('sub')}", str(name))


def is_let_in() -> bool:
    return (found := settings()) is None or bool(found and user())


def require_login() -> None:
    """Where there is a login, the page ends here for those who have not signed in."""
    if is_let_in():
        return
    st.title("OAT", anchor=False)
    found = settings() or {}
    providers = [name for name, keys in found.items() if isinstance(keys, Mapping) and "client_id" in keys]
    if "client_id" in found:
        st.button("Sign in", key="sign_in", type="primary", on_click=st.login)
    elif not providers:
        st.error("The login is not set up right, so nobody can sign in. Check the server's secrets.toml.")
    for provider in providers:
        st.button(f"Sign in with {escape(provider)}", on_click=st.login, args=[provider])
    st.stop()


def show_user() -> None:
    if signed_in := user():
        with st.sidebar, st.container(horizontal=True, vertical_alignment="center", key="user"):
            st.caption(f"Signed in as {escape(signed_in.name)}")
            st.button("Sign out", key="sign_out", size="small", on_click=st.logout)
