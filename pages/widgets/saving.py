"""The button that saves a district under a name."""

from contextlib import suppress

import streamlit as st

from oatcore.analysis.corridors import ends_of
from oatcore.errors import OatError
from oatcore.model.wording import counted
from oatcore.storage.workspace import tables_digest
from pages.session import districts
from pages.text import escape


def save_district_button(name: str, key: str, *, is_primary: bool = False) -> bool:
    """Whether to save now. If the name is taken, it first says what would be lost, and asks."""
    if name not in districts.names():
        return st.button("Save", type="primary" if is_primary else "secondary", icon=":material/save:", key=key)
    content, digest = "It cannot be read.", ""
    with suppress(OatError):
        saved = districts.load(name)
        (first, last), digest = ends_of(saved), tables_digest(saved)
        content = f"It has {counted(len(saved.trains), 'train')}, from {first.name} to {last.name}."
    # A click that was aimed at one saved district must not replace another, so the keys tell them apart.
    with st.popover("Replace the saved one", icon=":material/save:", key=f"{key}-ask-{digest}-{name}"):
        st.markdown(escape(f"Replace the saved “{name}”? {content} Scenarios that use it keep their copy."))
        return st.button("Yes, replace it", key=f"{key}-replace-{digest}-{name}")
