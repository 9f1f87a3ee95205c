"""`oat import`."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from oatcore.cli.check_district import size_in_words
from oatcore.cli.terminal import load_search, stop_on_interrupt, tell
from oatcore.errors import InputError, cautions_and_rest
from oatcore.formats.district.finding import district_names
from oatcore.formats.district.writer import district_files
from oatcore.formats.files.outputs import Output
from oatcore.formats.importing import import_district
from oatcore.model.district import District
from oatcore.model.network import PlaceId
from oatcore.model.wording import counted
from oatcore.timetable.deconflict import Resolved, conflicts, resolve

NOTES_FILE = "import-notes.txt"

_MOST_CONFLICTS_SHOWN = 20
# Not --resolve, which is done here so that Ctrl-C can cut it short.
_CHOICES = (
    *("date", "between", "lines", "operators", "without", "route_types", "sets", "crossovers"),
    *("line_tracks", "station_tracks", "margin", "time_limit", "track"),
)


def run(arguments: argparse.Namespace) -> int:
    _require_other_folder(arguments.out, arguments.source)
    if arguments.track and arguments.out.resolve() == arguments.track.resolve():
        raise InputError(f"{arguments.out}: the import would overwrite its own track. Name another folder")
    # The source is part of the kind, so that one railway is never taken for an earlier import of another.
    names = [NOTES_FILE, *district_names(arguments.out)]
    out = Output(arguments.out, f"import {arguments.source}", names, replace=arguments.replace)
    chosen = {name: value for name in _CHOICES if (value := getattr(arguments, name)) is not None}
    district = import_district(arguments.source, tracks=dict(map(_track_count, arguments.tracks)), **chosen)
    cautions, routine = cautions_and_rest(district.notes)
    notes = [f"Assumed: {assumption}" for assumption in routine]
    found = [str(conflict) for conflict in conflicts(district)]
    if found and arguments.resolve:
        resolved = _resolved(district, len(found), arguments.time_limit)
        cautions += resolved.cautions
        notes += [f"Moved: {train}" for train in resolved.moved]
        notes.append(f"Removed {counted(len(found), 'conflict')} by changing {counted(len(resolved.moved), 'train')}.")
        district, found = resolved.district, []
    notes = [f"Warning: {caution}" for caution in cautions] + notes
    out.write(district_files(district) | {NOTES_FILE: "".join(f"{line}\n" for line in notes + found)})

    for line in filter(None, (district.about, *notes, *found[:_MOST_CONFLICTS_SHOWN])):
        print(line)
    verdict = f"{counted(len(found), 'conflict')}: `oat check` lists them all, and --resolve removes them"
    if cautions:
        print(f"See the {counted(len(cautions), 'warning')} at the top.")
    print(f"Written to {arguments.out}: {size_in_words(district)}, {verdict if found else 'no conflicts'}.")
    return 0


def _require_other_folder(out: Path, source: Path) -> None:
    if out.is_file() or (out.suffix.lower() in (".xlsx", ".zip", ".csv") and not out.is_dir()):
        raise InputError(f"{out}: expected the name of a folder, for the district's tables")
    holds_source = source.name.lower().endswith(".csv") and out.resolve() == source.resolve().parent
    if holds_source or out.resolve() == source.resolve():
        raise InputError(f"{out}: the import would overwrite its own source. Name another folder")


def _track_count(words: Sequence[str]) -> tuple[PlaceId, int]:
    *names, count = words
    if len(names) not in (1, 2) or not (count.isascii() and count.isdigit() and len(count) < 10):
        raise InputError(f"--tracks {' '.join(words)}: expected a station or two neighbours, and then a count")
    return (names[0], names[1]) if len(names) == 2 else names[0], int(count)


def _resolved(district: District, conflict_count: int, time_limit: float) -> Resolved:
    load_search()
    tell(f"Removing {counted(conflict_count, 'conflict')}. Ctrl-C settles for the least change found so far.")
    with stop_on_interrupt() as stop:
        return resolve(district, time_limit=time_limit, stop=stop)
