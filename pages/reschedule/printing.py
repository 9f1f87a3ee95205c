"""A button for each role's sheet, which opens the browser's print dialog."""

from functools import partial
from pathlib import Path
from uuid import uuid4

import streamlit as st

from oatcore.orders.instruction import Role
from oatcore.report.content import Report
from oatcore.report.sheet import sheet_html
from pages.session.solving import Answer, as_case

_SCRIPT = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
_ASKED = "sheet_to_print"
_NAMES = {Role.SIGNALLER: "Signaller", Role.OPERATOR: "Operator", Role.PASSENGERS: "Passengers"}


def show_print_buttons(answer: Answer) -> None:
    def ask(role: Role) -> None:
        st.session_state[_ASKED] = {"job": uuid4().hex, "page": sheet_html(Report(as_case(answer)), role).decode()}

    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="print_sheets"):
        for role, name in _NAMES.items():
            key, hint = f"print_{role.name.lower()}", f"Prints the {role} sheet."
            st.button(name, key, hint, on_click=ask, args=[role], icon=":material/print:", size="small")
        # It stays until the browser says that it has printed, since a run of the page may be cut short.
        if asked := st.session_state.get(_ASKED):
            printer = st.components.v2.component("oat_printing", js=_SCRIPT)
            done = partial(st.session_state.pop, _ASKED, None)
            printer(key="printer", data=asked, width="content", on_printed_change=done)
