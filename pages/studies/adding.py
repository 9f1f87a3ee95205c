"""A new study: from a form, from a study file, or as results that were made elsewhere."""

from collections.abc import Collection
from typing import Any

import streamlit as st

from oatcore.errors import InputError
from oatcore.formats.files.text import Upload
from oatcore.limits import LARGEST_FILE_MB, LARGEST_NOTES_MB, MOST_INCIDENTS
from oatcore.model.clock import clock
from oatcore.model.district import District
from oatcore.runtime.shipped_files import shipped_districts
from oatcore.studies.outline import Fault, busiest_hours, outline_toml, policies_on_offer
from oatcore.studies.random_incidents import LEARNED
from oatcore.studies.results import FILE
from oatcore.studies.study_file import study_on
from pages.session import districts
from pages.studies.choosing import shelf, switch_to
from pages.studies.running import start
from pages.text import escape
from pages.widgets.choices import choose
from pages.widgets.mirror import kept

# Each kind's title, unit and largest size, and how it starts out.
_FAULTS = {
    "delay": ("A train loses time", "min", 120, Fault(5, 3, 20)),
    "slow_train": ("A train runs slower", "%%", 200, Fault(2, 20, 60)),
    "slow_line": ("A line takes longer", "min", 30, Fault(2, 2, 8)),
    "closure": ("A line's track is closed", "min", 180, Fault(1, 10, 45)),
}
_FIRST_POLICIES = ["On-time trains first", "First come, first served", "Search, least final delay"]


def show_study_form() -> None:
    with st.container(horizontal=True):
        name = st.text_input("Name", max_chars=100, **_kept("study_name", "My study"))
        district_name, district = choose_district()
        draw: dict[str, object] = {
            "incidents": st.number_input("Incidents", 1, MOST_INCIDENTS, step=10, width=150, **_kept("incidents", 100)),
            "seed": st.number_input(
                "Seed", 0, 10**9, help="Another seed draws other incidents.", width=130, **_kept("study_seed", 1)
            ),
        }
        looks: dict[str, Any] = {"step": 10, "width": 190, "placeholder": "Until recovered"}
        if horizon_min := st.number_input("Horizon (min)", 10, 1440, **looks, **_kept("study_horizon", None)):
            draw["horizon_min"] = horizon_min
    draw["restarts"] = st.toggle("Restarts and switches take time", **_kept("study_restarts", True))
    hours = busiest_hours(district)
    last = max([hours[1], *(train.calls[-1].arrival for train in district.trains.values())])
    times = range(0, last + 1800, 1800)
    window = st.select_slider("They happen between", times, format_func=clock, **_kept("study_hours", hours, times))
    draw["from"], draw["until"] = window
    is_learned = district.learned and st.toggle("Draw the days that it has learned", **_kept("study_learned", True))
    faults = {LEARNED: Fault(1)} if is_learned else _choose_faults()
    offered = policies_on_offer(district)
    chosen = st.multiselect("Policies", offered, **_kept("policies", _FIRST_POLICIES, offered))
    others = [name for name in districts.names() if f"{name}.zip" != district_name]
    variants = st.multiselect("Also on these variants", others, **_kept("variants", [], others)) if others else []
    st.caption(
        "Every size in a range is equally likely, and a kind is drawn in proportion to its share. "
        f"A study file offers other distributions, weights, and listed scenarios. {escape(district.about)}"
    )
    policies = [{"name": policy, **offered[policy]} for policy in chosen]
    policies += [
        {**p, "name": f"{p['name']}, on {v}"[:100], "district": f"{v}.zip"} for v in variants for p in policies
    ]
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


def _choose_faults() -> dict[str, Fault]:
    faults = {}
    for column, (kind, (title, unit, most, usual)) in zip(st.columns(4, border=True), _FAULTS.items(), strict=True):
        usual_sizes = int(usual.least), int(usual.most)
        sizes = column.slider(title, 1, most, format=f"%d {unit}", **_kept(f"sizes_{kind}", usual_sizes))
        faults[kind] = Fault(column.number_input("Share", 0, 100, **_kept(f"share_{kind}", int(usual.share))), *sizes)
    return faults


def show_files() -> None:
    left, right = st.columns(2, gap="large")
    with left:
        file = st.file_uploader("A study file (.toml)", key="study_file", max_upload_size=LARGEST_NOTES_MB)
        _, district = choose_district()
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


def choose_district() -> tuple[str, District]:
    """The chosen district, after the name that a study file calls it by."""
    labels = {name: f"Example · {name}" for name in shipped_districts()}
    labels |= {f"{name}.zip": f"Saved · {name}" for name in districts.names()}
    chosen = _kept("study_district", next(iter(labels)), labels)
    name = choose("District", labels, **chosen)
    return name, districts.shipped(name) if name in shipped_districts() else districts.load(name.removesuffix(".zip"))


def _kept(name: str, usual: object, options: Collection[Any] | None = None) -> dict[str, Any]:
    return kept(name, usual, "the change to the new study", options)
