"""`oat follow`."""

import argparse
from pathlib import Path

from oatcore.cli.solve import print_case
from oatcore.cli.terminal import ProgressLines, load_search, stop_on_interrupt, tell_notes, time_of
from oatcore.errors import InputError
from oatcore.formats.district.reader import read_district
from oatcore.formats.files.text import Upload, read_bytes, require_size
from oatcore.formats.log_file import load_log
from oatcore.formats.plan_folder import plan_files, plan_output
from oatcore.formats.realtime.fetching import fetch, is_address
from oatcore.formats.realtime.reading import is_realtime, read_snapshot, reports_of
from oatcore.formats.realtime.watching import EMPTY, staleness
from oatcore.incident.following import follow
from oatcore.limits import LARGEST_LIVE_FEED_MB
from oatcore.live.reports import LoggedDay, Reports
from oatcore.model.district import District
from oatcore.result import Settings
from oatcore.runtime.shipped_files import district_path


def run(arguments: argparse.Namespace) -> int:
    Settings(time_limit=arguments.time_limit)  # A bad limit is refused before the work.
    at = None if arguments.at is None else time_of("--at", arguments.at)
    district = read_district(district_path(Path(), str(arguments.district)))
    reports = _reports(arguments, district, at)
    out = plan_output(arguments.out, "follow", district, replace=arguments.replace, inputs=[Path(arguments.source)])
    tell_notes(district.about, *district.notes)
    load_search()
    with stop_on_interrupt() as stop:
        case = follow(district, reports, time_limit=arguments.time_limit, on_progress=ProgressLines(), stop=stop).case
        out.write(plan_files(case))
    print_case(case, stop)
    print(f"Written to {arguments.out}")
    return 0


def _reports(arguments: argparse.Namespace, district: District, at: int | None) -> Reports:
    source, is_live = Path(arguments.source), is_address(arguments.source)
    file = fetch(arguments.source) if is_live else None if source.is_dir() else Upload(str(source), read_bytes(source))
    if file and (is_live or source.suffix.lower() == ".pb" or is_realtime(file.data)):
        require_size(file, len(file.data), LARGEST_LIVE_FEED_MB)
        snapshot = read_snapshot(file)
        reports = reports_of(district, snapshot, at)
        return reports.warning_of(staleness(snapshot.taken) if is_live else "", "" if reports.trains else EMPTY)
    day = LoggedDay(district, load_log(file or source, district, arguments.date))
    day.require_fit()
    times = [record.actual for record in day.log.records if record.actual is not None]
    if at is None and not times:
        raise InputError(f"{source}: has no actual time yet. Give the moment with --at")
    return day.reports_at(max(times) if at is None else at)
