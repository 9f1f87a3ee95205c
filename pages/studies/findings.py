"""What a study found, and the way from any of its runs to the other pages."""

from collections.abc import Callable
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from oatcore.report.forms import FORMS
from oatcore.report.study_content import PAIRED, SPREAD, WHO_PAYS, StudyReport
from oatcore.report.study_forms import study_html, study_tables, study_workbook
from oatcore.runtime.jobs import keep_latest
from oatcore.storage.work.state import WorkState
from oatcore.studies.one_run import RunStatus
from oatcore.studies.results import Results
from pages.session import state
from pages.text import escape
from pages.widgets.basics import palette, show_chart, show_tabs
from pages.widgets.choices import choose
from pages.widgets.tables import show_list, show_table

_MOST_ROWS = 12


def offer_exports(results: Results, row: DeltaGenerator) -> None:
    forms = {
        "Report": (".html", FORMS[".html"].mime, study_html),
        "Workbook": (".xlsx", FORMS[".xlsx"].mime, study_workbook),
        "Tables as CSV": (".zip", "application/zip", study_tables),
    }
    with row.popover("Export", icon=":material/download:"):
        for label, (ending, mime, render) in forms.items():
            made = partial(render, _report(results))
            st.download_button(label, made, results.folder.name + ending, mime, on_click="ignore", width="stretch")


def show_findings(results: Results, is_running: bool) -> None:
    report = _report(results)
    st.caption(escape(f"{report.byline} {results.about}"))
    if report.warnings and len(report.findings.runs):
        (st.info if is_running else st.warning)(escape(" ".join(report.warnings)))
    views: dict[str, Callable[[StudyReport], None]]
    views = {"Which policy": _show_policies, "Who pays": _show_operators, "Where delay spreads": _show_spread}
    # The tabs are the same while the results come in, or the browser may stay on one that the page does not draw.
    views = views if report.planned else dict.fromkeys(views, _show_nothing)
    views["Runs"] = _show_runs if len(report.findings.runs) else _show_nothing
    show_tabs(views | {"The study": _show_definition}, "study_view", report)


def _show_nothing(report: StudyReport) -> None:
    st.caption("No run has a plan. See Runs for why." if len(report.findings.runs) else "The results will stand here.")


@keep_latest(4, key=lambda results: (results.path, results.path.stat().st_mtime_ns, results.tally()))
def _report(results: Results) -> StudyReport:
    return StudyReport(results)


def _choose(label: str, options: list[str], key: str) -> str:
    return choose(label, {option: f"{label}: {option}" for option in options}, key=key, hides_label=True, width=340)


def _show_policies(report: StudyReport) -> None:
    if len(report.planned) > 1:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            baseline = _choose("Baseline", report.planned, "baseline")
            st.caption(PAIRED)
        charts = report.difference_charts(baseline, palette())
        for column, (title, chart) in zip(st.columns(len(charts)), charts.items(), strict=True):
            with column:
                show_chart(chart, title, f"{title}: each policy's difference from the baseline")
        show_list(report.against(baseline), "against")
    show_list(report.means, "means")


def _show_operators(report: StudyReport) -> None:
    st.container(key="who_pays").markdown(" ".join(f"**{escape(sentence)}**" for sentence in report.who_pays))
    if report.operators.rows:
        st.caption(WHO_PAYS)
        show_chart(report.operators_chart(palette()), "shares", "Each operator's share of the knock-on delay")
        show_table(report.operators, "operators", _MOST_ROWS)


def _show_spread(report: StudyReport) -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        policy = _choose("Policy", report.planned, "spread_policy")
        charts = report.spread_charts(policy, palette())
        st.caption(SPREAD if charts else "There is no knock-on delay under this policy.")
    for column, (title, chart) in zip(st.columns(2, gap="large"), charts.items(), strict=False):
        with column:
            show_chart(chart, title, title)
    st.subheader("The incidents that spread the most", anchor=False)
    groupings = ["place", "train", "kind"]
    by = st.segmented_control(
        "By", groupings, default="place", required=True, label_visibility="collapsed", format_func="By {}".format
    )
    show_table(report.origins(policy, by), "origins", _MOST_ROWS)


def _show_runs(report: StudyReport) -> None:
    results, runs = report.results, report.findings.runs
    with st.container(horizontal=True, vertical_alignment="center"):
        names = {row["incident"]: row["name"] for row in report.findings.incidents.to_dict("records")}
        opening = st.container(horizontal=True, vertical_alignment="center")
        troubled = (runs["status"] != RunStatus.SOLVED).any() and st.toggle("Only runs with a note", key="troubled")
    table = report.runs(only_troubled=bool(troubled))
    policies = [policy.name for policy in results.policies]
    row = show_table(table, f"runs_{results.folder.name}_{troubled}_{len(runs)}", _MOST_ROWS, can_select=True)
    if row is not None:
        picked = dict(zip((column.title for column in table.columns), table.rows[row], strict=True))
        incident, policy = int(picked["Incident"]), picked["Policy"]
    else:
        incident, policy = 1, policies[0]
    with opening:
        shown = {number: f"{number} · {name}" for number, name in names.items()}
        incident = choose("Incident", shown, incident, hides_label=True, width=400)
        policy = choose("Policy", policies, policy, hides_label=True, width=230)
        if st.button("Open this run", key="open_run", type="primary", help="Or tick a row below, and then open it."):
            run = incident, policies.index(policy) + 1
            if case := results.case(run):
                state.begin(WorkState.of_shared("", case))
            else:
                state.begin(WorkState.of_scenario("", results.scenario(run)))
            st.switch_page("pages/reschedule/page.py")
    st.caption("A run opens with its own plan. One that has no plan opens as a scenario, which the search then tries.")


def _show_definition(report: StudyReport) -> None:
    show_list(report.policies, "policy_list")
    st.code(report.results.text, language="toml")
