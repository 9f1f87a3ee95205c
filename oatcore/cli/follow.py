"""`oat follow`."""

import argparse
import threading
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from oatcore.cli.solve import print_case
from oatcore.cli.terminal import ProgressLines, load_search, stop_on_interrupt, tell, tell_notes, time_of
from oatcore.errors import Caution, InputError, OatError
from oatcore.formats.district.reader import read_district
from oatcore.formats.files.outputs import Output
from oatcore.formats.log_file import load_day
from oatcore.formats.plan_folder import plan_files, plan_output
from oatcore.formats.realtime.fetching import fetch, is_address
from oatcore.formats.realtime.reading import joined, read_snapshot, service_day
from oatcore.formats.realtime.recording import Recorded, is_message, moments, recording_in, snapshot_in
from oatcore.formats.realtime.watching import EMPTY, staleness
from oatcore.formats.realtime.writing import trip_updates
from oatcore.incident.following import MESSAGE_LIMIT_S, Followed, follow
from oatcore.incident.messages import follow_message, on_its_day, recorded_until
from oatcore.live.reports import Reports
from oatcore.model.clock import clock
from oatcore.model.district import District
from oatcore.model.wording import describe
from oatcore.planning.case import Case
from oatcore.result import TIME_LIMIT_S, Settings
from oatcore.runtime.shipped_files import district_path, recording_path


def run(arguments: argparse.Namespace) -> int:
    Settings(time_limit=arguments.time_limit or 0)  # A bad limit is refused before the work.
    at = None if arguments.at is None else time_of("--at", arguments.at)
    district = read_district(district_path(Path(), str(arguments.district)))
    paths = [recording_path(Path(source)) for source in arguments.sources if not is_address(source)]
    recording, damaged = recording_in(path for path in paths if path.is_dir())
    tell_notes(district.about, *district.notes)
    with stop_on_interrupt() as stop:
        if recording or damaged:
            tell_notes(*(Caution(f"{error}. It is left out.") for error in damaged))
            case = _play(arguments, district, recording, at, stop)
        else:
            case = _follow_once(arguments, *_reports(arguments, district, at), stop)
    print_case(case, stop)
    print(f"Written to {arguments.out}")
    return 0


def _output(arguments: argparse.Namespace, district: District) -> Output:
    inputs = [Path(source) for source in arguments.sources]
    return plan_output(arguments.out, "follow", district, replace=arguments.replace, inputs=inputs)


def _follow_once(arguments: argparse.Namespace, district: District, reports: Reports, stop: threading.Event) -> Case:
    if arguments.updates:
        raise InputError("--updates is for a folder of messages. For one plan: oat report DIR/case.oat --out FILE.pb")
    out, limit = _output(arguments, district), TIME_LIMIT_S if arguments.time_limit is None else arguments.time_limit
    load_search()
    case = follow(district, reports, time_limit=limit, on_progress=ProgressLines(), stop=stop).whole()
    out.write(plan_files(case))
    return case


def _reports(arguments: argparse.Namespace, district: District, at: int | None) -> tuple[District, Reports]:
    """What a log says at one moment, or what one message from each feed does."""
    sources: Sequence[str] = arguments.sources
    if len(sources) > 1 or is_address(sources[0]) or (Path(sources[0]).is_file() and is_message(Path(sources[0]))):
        snapshot = joined(
            read_snapshot(fetch(each)) if is_address(each) else snapshot_in(Path(each)) for each in sources
        )
        district, reports = on_its_day(district, snapshot, service_day(district, snapshot), at)
        stale = staleness(snapshot.taken) if any(map(is_address, sources)) else ""
        return district, reports.warning_of(stale, "" if reports.trains else EMPTY)
    day = load_day(Path(sources[0]), district, arguments.date)
    times = [record.actual for record in day.log.records if record.actual is not None]
    if at is None and not times:
        raise InputError(f"{sources[0]}: has no actual time yet. Give the moment with --at")
    return district, day.reports_at(max(times) if at is None else at)


def _play(
    arguments: argparse.Namespace, district: District, recording: list[Recorded], at: int | None, stop: threading.Event
) -> Case:
    """Plans message by message. One that cannot be used is named, and the plan before it stays."""
    if not all(recording_path(Path(source)).is_dir() for source in arguments.sources):
        raise InputError("folders of messages cannot be followed together with a file or an address")
    names, paths = [message.name for message in recording], [message.path for message in recording]
    if recording and at is not None and not (recording := recorded_until(district, recording, at, arguments.date)):
        raise InputError(f"--at is {clock(at)}: the first message is later than that")
    if not recording:
        raise InputError("none of the messages can be read")
    _output(arguments, district)  # An --out that would lose something is refused before the work.
    answers = arguments.updates and Output(arguments.updates, "follow", names, replace=arguments.replace, inputs=paths)
    limit = MESSAGE_LIMIT_S if arguments.time_limit is None else arguments.time_limit
    load_search()
    followed: Followed | None = None
    updates, failed = dict[str, bytes](), 0
    for messages, snapshot in moments(recording):
        try:
            before, followed = followed, follow_message(district, snapshot, followed, time_limit=limit, stop=stop)
        except OatError as error:
            tell_notes(Caution(f"{messages[0].name} is not used. {error}"))
            failed += len(messages)
            continue
        _tell_stands(before, followed)
        if answers:
            handed_back = trip_updates(followed.case.situation, followed.case.result.plan)
            updates |= dict.fromkeys((message.name for message in messages), handed_back)
        if stop.is_set():
            break
    if not followed:
        raise InputError("none of the messages can be used")
    case = followed.whole()
    case = replace(case, unused={**(case.unused or {}), **({"whole_message": failed} if failed else {})})
    _output(arguments, case.scenario.district).write(plan_files(case))
    if answers:
        answers.write(updates)
    return case


def _tell_stands(before: Followed | None, followed: Followed) -> None:
    scenario = followed.case.scenario
    was = {item.train for item in before.case.scenario.standing} if before else set()
    for item in scenario.standing:
        if item.train not in was:
            tell(f"{clock(scenario.start)}  {describe(item, scenario.district.network)}.")
    for train in sorted(was - {item.train for item in scenario.standing}):
        tell(f"{clock(scenario.start)}  Train {train} has moved on.")
