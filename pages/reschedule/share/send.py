"""The open plan as a link, and in each form of file."""

import re
import secrets
from collections.abc import Iterable
from dataclasses import replace

import streamlit as st

from oatcore.analysis.selection import Selection, operators
from oatcore.model.situation import Situation
from oatcore.model.wording import by_number
from oatcore.planning.case import Case
from oatcore.report.content import Report
from oatcore.report.forms import FORMS
from oatcore.storage.workspace import new_id
from pages.session import solving, state
from pages.session.address import show_link
from pages.session.solving import Answer
from pages.text import escape
from pages.widgets.basics import errors_shown
from pages.widgets.choices import choose_if_any, station_names
from pages.widgets.corridor import current_corridor, current_hour
from pages.widgets.mirror import kept

# A download button by itself would hand out what it held before the note was typed. So the file is made first.
_PRESS = """<script>(function press(tries) {{
  const button = document.querySelector(".st-key-{key} button");
  if (button) button.click(); else if (tries) setTimeout(press, 100, tries - 1);
}})(300)</script>"""


def show_forms(answer: Answer | None) -> None:
    if not answer or answer.searching:
        st.caption("Only a final plan can be shared, and there is none yet.")
        return
    situation, case = answer.situation, _describe(answer)
    cut = _choose_cut(situation)
    for ending, form in FORMS.items():
        if ending == ".pb" and not situation.scenario.district.feed:
            continue
        with st.container(gap="xxsmall"), errors_shown():
            with st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall"):
                is_first = ending == next(iter(FORMS))
                is_wanted = st.button(
                    form.name, f"make_{ending[1:]}", type="primary" if is_first else "secondary", width=120
                )
                st.caption(form.use)
            if is_wanted:
                selection = Selection() if form.why_whole else cut
                _download(Report(case, selection, current_corridor(situation), current_hour()), ending)
    _offer_link(case, (answer.key, case.title, case.note, len(case.earlier)))


def _describe(answer: Answer) -> Case:
    """The case with the title and note that are typed. For a shared plan, they start as its author's."""
    case = solving.as_case(answer)
    ask = "Your note to the readers"
    title = st.text_input("Title", label_visibility="collapsed", **kept("title", case.name, "the title"))
    note = st.text_area(
        ask, height=68, placeholder=ask, label_visibility="collapsed", **kept("note", case.note, "the note")
    )
    result = replace(answer.result, bound=min(solving.proven_bound(answer), answer.result.cost))
    return replace(case, result=result, title=title, note=note)


def _offer_link(case: Case, content: object) -> None:
    # The id comes first, so that the second click of a double one saves nothing more.
    if (link := st.session_state.get("link", (None, "")))[0] != content:
        link = st.session_state["link"] = content, new_id()
    with errors_shown():
        if st.button("Save and get a link", key="save_result", icon=":material/link:"):
            state.saved_results().save(case, link[1])
        st.caption("For a colleague who can reach this server. It holds all that a case file does.")
        if state.saved_results().about(link[1]):
            with st.container(key="link_shown"):
                show_link(link[1])


def _choose_cut(situation: Situation) -> Selection:
    choices: dict[str, Iterable[str]] = {
        "operator": operators(situation),
        "station": station_names(situation.network),
        "train": sorted(Selection().trains(situation), key=by_number),
    }
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        chosen = {
            part: choose_if_any(
                part.capitalize(), names, f"All {part}s", key=f"only_{part}", hides_label=True, width=135
            )
            for part, names in choices.items()
        }
    return Selection(**chosen)


def _download(report: Report, ending: str) -> None:
    with st.spinner("Making the file", show_time=True):
        doing = st.empty()
        report.tell = doing.caption
        data = FORMS[ending].render(report)
        doing.empty()
    for caution in FORMS[ending].cautions(report):
        st.warning(escape(caution))
    cut = report.selection.in_words(report.situation.network)
    name = ("-".join(re.findall(r"\w+", f"{report.case.name[:60]} {cut[:40]}")) or "plan") + ending
    key = f"download_{secrets.token_hex(4)}"
    label = f"Done. If it did not arrive: {escape(name)}"
    st.download_button(label, data, name, FORMS[ending].mime, key, on_click="ignore", type="tertiary")
    st.html(_PRESS.format(key=key), unsafe_allow_javascript=True)
