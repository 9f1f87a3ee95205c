"""`oat report`."""

import argparse
from dataclasses import replace

from oatcore.analysis.corridors import corridor_between
from oatcore.analysis.selection import Selection, station_id
from oatcore.cli.terminal import ending_of, refuse_scenario, tell, tell_notes, time_of
from oatcore.errors import InputError
from oatcore.formats.case_file import load_case
from oatcore.formats.files.outputs import OutputFile
from oatcore.report.content import Report
from oatcore.report.forms import FORMS
from oatcore.storage.saved_results import SavedResults
from oatcore.storage.workspace import Workspace

_QUIET_EVENTS = 5000  # A report of fewer is made in a moment.


def run(arguments: argparse.Namespace) -> int:
    if not (arguments.out or arguments.link):
        raise InputError("expected --out FILE, --link or both")
    ending = arguments.out and ending_of(arguments.out, FORMS)
    refuse_scenario(arguments.case)
    case = load_case(arguments.case)
    case = replace(case, **{key: text for key in ("title", "note") if (text := getattr(arguments, key)) is not None})
    if arguments.out:
        out = OutputFile(arguments.out, "report", replace=arguments.replace, inputs=[arguments.case])
        network, district = case.situation.network, case.situation.scenario.district
        station = arguments.station and station_id(network, arguments.station)
        selection = Selection(arguments.operator, station, arguments.train)
        if selection and FORMS[ending].why_whole:
            raise InputError(FORMS[ending].why_whole)
        ends = [station_id(network, end) for end in arguments.between or ()]
        around = None if arguments.around is None else time_of("--around", arguments.around)
        report = Report(case, selection, corridor_between(district, *ends) if ends else None, around)
        if sum(len(run.events) for run in case.situation.runs.values()) > _QUIET_EVENTS:
            report.tell = tell
            tell(f"Making the report of {len(case.situation.runs):,} trains.")
        out.write_file(FORMS[ending].render(report))
        tell_notes(*FORMS[ending].cautions(report))
        print(f"Written to {arguments.out}")
    if arguments.link:
        workspace = Workspace()
        result = SavedResults(workspace).save(case)
        print(f"Saved in {workspace.folder}. Its link is the dashboard's address followed by /?result={result}")
    return 0
