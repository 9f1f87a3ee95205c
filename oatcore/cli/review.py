"""`oat review`."""

import argparse
from pathlib import Path

from oatcore.cli.terminal import load_search, tell, tell_notes
from oatcore.formats.district.reader import read_district
from oatcore.formats.files.outputs import Output
from oatcore.formats.log_file import load_day
from oatcore.report.converter import why_no_pictures
from oatcore.report.day_content import DayReport
from oatcore.report.day_forms import day_files
from oatcore.review.forecasts import forecasts_of
from oatcore.runtime.shipped_files import district_path


def run(arguments: argparse.Namespace) -> int:
    district = arguments.district and read_district(district_path(Path(), str(arguments.district)))
    names = ["report.html", "summary.json"]
    out = Output(arguments.out, "review", names, replace=arguments.replace, inputs=[arguments.log])
    report = DayReport(load_day(arguments.log, district, arguments.date))
    tell_notes(*report.day.log.notes, why_no_pictures())
    print(*report.findings, *(f"Incident: {incident.title}" for incident in report.incidents), sep="\n", flush=True)
    load_search()
    tell("Planning from every quarter of an hour.")
    forecasts = forecasts_of(report.day)
    out.write(day_files(report, forecasts))
    print(*report.verdict(forecasts), f"Written to {arguments.out}", sep="\n")
    return 0
