"""`oat study`."""

import argparse
import os
import time
from contextlib import suppress

from oatcore.annealer import kernel
from oatcore.cli.main import FAILED, INTERRUPTED
from oatcore.cli.runs import RunLines, print_table
from oatcore.cli.terminal import load_search, stop_on_interrupt, tell, tell_notes
from oatcore.errors import InputError
from oatcore.formats.files.outputs import RECORDS, Output
from oatcore.report.converter import why_no_pictures
from oatcore.report.study_content import StudyReport
from oatcore.report.study_forms import STUDY_FILES, study_files
from oatcore.report.tables import Table
from oatcore.result import Settings
from oatcore.studies.findings import findings_of
from oatcore.studies.results import FILE, Results, results_for
from oatcore.studies.running import RunsDone, hiring, run_study
from oatcore.studies.study_file import load_study, shipped_studies

_WRITE_S = 20
_MOST_TROUBLED = 10


def run(arguments: argparse.Namespace) -> int:
    workers = Settings(workers=arguments.workers).workers
    stored = Results(arguments.out) if os.path.lexists(arguments.out / FILE) else None
    # A folder may well have the name of the shipped study that is in it.
    is_the_folder = str(arguments.study) not in shipped_studies() and arguments.study == arguments.out
    study = None if stored and is_the_folder else load_study(arguments.study, stored)
    if study:
        tell_notes(*study.district.notes, *study.notes)
    # A study that the dashboard or an earlier release began has no record of its tables, and goes on all the same.
    is_unrecorded = bool(stored) and not os.path.lexists(arguments.out / RECORDS)
    out = Output(arguments.out, "study", STUDY_FILES, replace=arguments.replace or is_unrecorded)
    results = results_for(study, arguments.out) if study else Results(arguments.out)
    if results.about:
        print(f"Note: {results.about}", flush=True)
    runs, _, left = results.tally()
    if left < runs:
        tell(f"{runs - left:,} of {runs:,} runs are done already.")
    if arguments.scheduler is None and left and not kernel.is_compiled():
        load_search()  # Once, and not in every worker.
    with stop_on_interrupt() as stop:
        run_study(results, hiring(workers, arguments.scheduler), _Onlooker(results, out), stop)
    report = StudyReport(results)
    _print_findings(report)
    out.write(dict(study_files(report)))
    tell_notes(why_no_pictures())
    print(f"\nWritten to {results.folder}: report.html, report.xlsx and the tables.")
    if stop.is_set() and results.tally().left:
        tell("Stopped. The same command goes on from here.")
        return INTERRUPTED
    return FAILED if report.findings.runs["delay_s"].isna().any() else 0


class _Onlooker:
    """Tells the progress, and keeps the tables in the folder fresh."""

    def __init__(self, results: Results, out: Output) -> None:
        self._results, self._out, self._tell = results, out, RunLines()
        self._write_at = time.monotonic() + _WRITE_S

    def __call__(self, progress: RunsDone) -> None:
        self._tell(progress)
        if (now := time.monotonic()) >= self._write_at:
            with suppress(InputError):  # Excel may have one open. The last write tells if it still has.
                self._out.write(dict(findings_of(self._results).csv_files()))
            self._write_at = now + max(_WRITE_S, 50 * (time.monotonic() - now))


def _print_findings(report: StudyReport) -> None:
    print(f"\n{report.results.name}. {report.byline}")
    if report.planned:
        print_table(report.means)
        if len(report.planned) > 1:
            print_table(report.against(report.planned[0]))
        print("", *report.who_pays, sep="\n")
    for warning in report.warnings:
        print(f"Warning: {warning}")
    if (troubled := report.runs(only_troubled=True)).rows:
        print_table(Table(troubled.columns, troubled.rows[:_MOST_TROUBLED]))
