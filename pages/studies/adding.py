"""A new study: from a form, from a study file, or as results that were made elsewhere."""

import streamlit as st

from oatcore.errors import InputError
from oatcore.formats.district.reader import read_district
from oatcore.formats.files.text import Upload
from oatcore.limits import LARGEST_FILE_MB, LARGEST_NOTES_MB, MOST_INCIDENTS
from oatcore.model.clock import clock
from oatcore.model.district import District
from oatcore.runtime.shipped_files import shipped_districts
from oatcore.studies.outline import Fault, busiest_hours, outline_toml, policies_on_offer
from oatcore.studies.results import FILE
from oatcore.studies.study_file import study_on
from pages.session import districts
from pages.studies.choosing import shelf, switch_to
from pages.studies.running import start
from pages.text import escape

# Each kind's title, unit and largest size, and how it starts out.
_FAULTS = {
    "delay": ("A train loses time", "min", 120, Fault(5, 3, 20)),
    "slow_train": ("A train runs slower", "%%", 200, Fault(2, 20, 60)),
    "slow_line": ("A line takes longer", "min", 30, Fault(2, 2, 8)),
    "closure": ("A line's track is closed", "min", 180, Fault(1, 10, 45)),
}
_FIRST_POLICIES = ["On-time trains first", "First come, first served", "Search, least final delay"]


def show_form() -> None:
    with st.container(horizontal=True):
        name = st.text_input("Name", "My study", max_chars=100, key="study_name")
        district_name, district = _choose_district()
        draw: dict[str, object] = {
            "incidents": st.number_input("Incidents", 1, MOST_INCIDENTS, 100, 10, key="incidents", width=150),
            "seed": st.number_input("Seed", 0, 10**9, 1, help="Another seed draws other incidents.", width=130),
            "horizon_min": st.number_input("Horizon (min)", 10, 1440, 90, 10, width=150),
        }
    draw["restarts"] = st.toggle("Restarts and switches take time", True, key="study_restarts")
    hours = busiest_hours(district)
    last = max([hours[1], *(train.calls[-1].arrival for train in district.trains.values())])
    window = st.select_slider("They happen between", range(0, last + 1800, 1800), hours, format_func=clock)
    draw["from"], draw["until"] = window
    faults = {}
    for column, (kind, (title, unit, most, usual)) in zip(st.columns(4, border=True), _FAULTS.items(), strict=True):
        sizes = column.slider(title, 1, most, (int(usual.least), int(usual.most)), format=f"%d {unit}")
        faults[kind] = Fault(column.number_input("Share", 0, 100, int(usual.share), key=f"share_{kind}"), *sizes)
    offered = policies_on_offer(district)
    chosen = st.multiselect("Policies", offered, _FIRST_POLICIES, key="policies")
    st.caption(
        "Every size in a range is equally likely, and a kind is drawn in proportion to its share. "
        f"A study file offers other distributions, weights, and listed scenarios. {escape(district.about)}"
    )
    policies = [{"name": policy, **offered[policy]} for policy in chosen]
    text = outline_toml({"name": name, "district": district_name}, draw, faults, policies)
    with st.container(horizontal=True):
        starts = st.button("Run the study", key="run_new", type="primary", icon=":material/play_arrow:")
        st.download_button(
            "Study file", text, "study.toml", icon=":material/download:", help="To edit, or for `oat study`."
        )
    if starts:
        if not (name.strip() and chosen and any(fault.share for fault in faults.values()) and window[0] < window[1]):
            raise InputError("A study needs a name, a period, a kind of incident with a share above 0, and a policy.")
        start(results := shelf().add(study_on(district, Upload("The study", text.encode()))))
        switch_to(results)


def show_files() -> None:
    left, right = st.columns(2, gap="large")
    with left:
        file = st.file_uploader("A study file (.toml)", key="study_file", max_upload_size=LARGEST_NOTES_MB)
        _, district = _choose_district()
        st.caption("It is put on this district, whichever it names. Of listed scenarios, only shipped ones are found.")
        adds = st.button("Add the study", key="add_study", disabled=not file)
    with right:
        made = st.file_uploader(f"Results ({FILE})", key="results_file", max_upload_size=LARGEST_FILE_MB)
        st.caption("From the folder that `oat study` wrote. A copy is kept in the workspace.")
    if made:
        switch_to(shelf().take(Upload(made.name, made.getvalue())))
    if file and adds:
        study = study_on(district, Upload(file.name, file.getvalue()))
        for note in study.notes:
            st.toast(escape(note), icon=":material/warning:", duration="infinite")
        switch_to(shelf().add(study))


def _choose_district() -> tuple[str, District]:
    """With what a study file calls it."""
    labels = {(name, True): f"Example · {name}" for name in shipped_districts()}
    labels |= {(name, False): f"Saved · {name}" for name in districts.names()}
    name, is_shipped = st.selectbox("District", labels, format_func=labels.__getitem__, key="study_district")
    return (name, _shipped_district(name)) if is_shipped else (f"{name}.zip", districts.load(name))


@st.cache_resource(show_spinner=False)
def _shipped_district(name: str) -> District:
    return read_district(shipped_districts()[name])
