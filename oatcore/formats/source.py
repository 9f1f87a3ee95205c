"""Any source of a timetable: tables, a log or a published timetable. Its kind is told from what it holds."""

import os
from collections.abc import Collection
from contextlib import suppress
from datetime import date
from pathlib import Path

from oatcore.errors import Caution, InputError, did_you_mean
from oatcore.formats.district.finding import FoundTables, Tables, find_tables, is_timetable
from oatcore.formats.district.log_table import is_log
from oatcore.formats.district.reader import read_day_of_tables
from oatcore.formats.feeds.gtfs.feed import read_gtfs
from oatcore.formats.feeds.gtfs.tables import feed_folders
from oatcore.formats.feeds.gtfs.trips import route_types
from oatcore.formats.feeds.railml.timetable import read_railml
from oatcore.formats.feeds.reading import Reading
from oatcore.formats.feeds.recognising import recognised
from oatcore.formats.files.archive import Archive, archive_of, is_zip, open_archive
from oatcore.formats.files.documents import is_xml
from oatcore.formats.files.text import Upload, read_bytes
from oatcore.formats.logs.picking import Part, picked_log
from oatcore.formats.other_formats import refuse_other_formats
from oatcore.formats.tables.rows import Mistakes
from oatcore.limits import LARGEST_FEED_MB
from oatcore.timetable.extract import between as cut_between
from oatcore.timetable.extract import find_station, with_only, without_trains
from oatcore.timetable.sketch import Sketch
from oatcore.timetable.train_sets import with_paired_sets
from oatcore.timetable.wording import some

_NO_ROUTE_TYPES = "only a GTFS feed has route types to choose from"
_WORKBOOK_PARTS = ("[Content_Types].xml", "mimetype")
_TABLE_ENDINGS = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")


def read_source(source: Tables, day: date | None = None, types: Collection[str] = ()) -> Reading:
    """Reads a timetable of any kind. By default a feed gives its busiest day, and its rail routes.

    Raises InputError with every mistake.
    """
    source = source if isinstance(source, FoundTables) else picked_log(source, Part(day=day)) or source
    if isinstance(source, FoundTables):
        if types:
            raise InputError(_NO_ROUTE_TYPES)
        return read_day_of_tables(source, day)
    source = _with_stations_beside(source) if isinstance(source, Path) else source
    archive, wanted = _opened(source), route_types(types)
    if feed_folders(archive):
        return read_gtfs(archive, day, wanted)
    if types:
        raise InputError(_NO_ROUTE_TYPES)
    if (published := recognised(archive)) and not _has_timetable_table(archive):
        return published(day)
    try:
        return read_railml(file, day) if (file := _railml_in(archive)) else read_day_of_tables(source, day)
    except InputError:
        refuse_other_formats(archive)
        raise


def is_gtfs(source: Upload | Archive) -> bool:
    return bool(feed_folders(_opened(source)))


def cut_out(
    reading: Reading,
    between: tuple[str, str] | None = None,
    lines: Collection[str] = (),
    *,
    without: Collection[str] = (),
    pairs_sets: bool | None = False,
) -> Sketch:
    """The part of a reading `between` two stations' ids or names, with only some `lines`, and `without` some trains.

    Sets are paired before the cut, since a train that leaves the district does not turn at its edge. With
    `pairs_sets` None, they are left to the caller.
    """
    sketch = without_trains(reading.sketch, without) if without else reading.sketch
    if pairs_sets:
        sketch = with_paired_sets(sketch)
    elif pairs_sets is not None and reading.lines and not any(link.hands_over_set for link in sketch.connections):
        sketch = sketch.assuming("The file names no train sets, and none are guessed, so no train waits for one.")
    if lines and not reading.lines:
        raise InputError("tables name no lines to pick from: cut between two stations instead")
    if unknown := [line for line in lines if line not in reading.lines]:
        hints = (did_you_mean(line, reading.lines) or f", only on {some(reading.lines)}" for line in unknown)
        raise InputError(*(f'no train of that day is on a line "{n}"{h}' for n, h in zip(unknown, hints, strict=True)))
    if lines:
        sketch = with_only(sketch, {train for line in lines for train in reading.lines[line]})
    if between:
        sketch = cut_between(sketch, find_station(sketch, between[0]), find_station(sketch, between[1]))
    if buses := [train for train in reading.buses if train in sketch.trains]:
        advice = "If they are, leave them out (--without), or they count as traffic on the track."
        sketch = sketch.assuming(Caution(f"These look like buses, but are listed as trains: {some(buses)}. {advice}"))
    return sketch


def _with_stations_beside(source: Path) -> Path | Archive:
    """A log knows a station only by its code. A `stations.csv` in the same folder has the names and the positions."""
    with suppress(InputError, OSError):
        beside = [path for path in source.parent.iterdir() if path.name.lower() == "stations.csv" and path != source]
        if beside and source.is_file() and source.suffix.lower() != ".zip":
            tables = find_tables(source, Mistakes()).tables
            if "stations" not in tables and any(map(is_log, tables.get("timetable", ()))):
                return archive_of(*(Upload(path.name, read_bytes(path)) for path in (source, beside[0])))
    return source


def _opened(source: Path | Upload | Archive) -> Archive:
    if isinstance(source, Archive):
        return source
    if isinstance(source, Path) and os.path.lexists(source):
        if source.is_dir():
            return open_archive(source)
        if source.is_file() and recognised(loose := archive_of(source)):
            return loose  # It may be too large to hold.
    file = Upload(str(source), read_bytes(source))
    return open_archive(file, LARGEST_FEED_MB) if is_zip(file.data) else archive_of(file)


def _has_timetable_table(archive: Archive) -> bool:
    """Whether there is a timetable as a table, which goes before the published one that it may be made from."""
    has_tables = len(archive.names) > 1 and any(name.lower().endswith(_TABLE_ENDINGS) for name in archive.names)
    return has_tables and any(map(is_timetable, find_tables(archive, Mistakes()).tables.get("timetable", ())))


def _railml_in(archive: Archive) -> Upload | None:
    names = archive.names
    if any(name in _WORKBOOK_PARTS or name.lower().endswith(_TABLE_ENDINGS) for name in names):
        return None
    named = [name for name in names if name.lower().endswith((".xml", ".railml")) or len(names) == 1]
    if len(named) > 1:
        raise InputError(f"{archive.label or 'the upload'}: holds several XML files ({some(named)}). Give one of them")
    return next((Upload(archive.where(name), data) for name in named if is_xml(data := archive.read(name))), None)
