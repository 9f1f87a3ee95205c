"""`oat playbook`."""

import argparse

from oatcore.annealer import kernel
from oatcore.cli.allowed import allowed_by
from oatcore.cli.main import FAILED, INTERRUPTED
from oatcore.cli.runs import RunLines, print_table
from oatcore.cli.terminal import load_search, stop_on_interrupt, tell, tell_notes
from oatcore.formats.learning import district_of
from oatcore.model.measures import Allowed
from oatcore.playbook.in_code import name_of, request_for, write_playbook
from oatcore.report.converter import why_no_pictures
from oatcore.report.tables import Table
from oatcore.result import Settings
from oatcore.studies.running import hiring

_MOST_ROWS = 20


def run(arguments: argparse.Namespace) -> int:
    hire = hiring(Settings(workers=arguments.workers).workers, arguments.scheduler)
    district = district_of(arguments.district)
    allowed, name = Allowed(**allowed_by(arguments, district.network, 0)), name_of(arguments.district)
    request = request_for(name, district, arguments.at, arguments.minutes, allowed, arguments.time_limit)
    tell_notes(district.about, *district.notes, why_no_pictures())
    if arguments.scheduler is None and not kernel.is_compiled():
        load_search()  # Once, and not in every worker.
    with stop_on_interrupt() as stop:
        overview = write_playbook(
            request, arguments.out, hire, may_replace=arguments.replace, on_progress=RunLines(), stop=stop
        )
    table = overview.table()
    print(overview.byline)
    print_table(Table(table.columns, table.rows[:_MOST_ROWS]))
    print(f"\nWritten to {arguments.out}. overview.html ranks all the pages, and all-pages.html prints them.")
    if stop.is_set() and overview.book.left():
        tell("Stopped. The same command goes on from here.")
        return INTERRUPTED
    return 0 if overview.planned == overview.topics else FAILED
