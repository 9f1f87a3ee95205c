"""A log of planned and actual times, as a file."""

from contextlib import suppress
from datetime import date
from pathlib import Path

from oatcore.errors import InputError
from oatcore.formats.district.days import rows_of_one_day
from oatcore.formats.district.finding import find_tables
from oatcore.formats.district.log_table import is_log, read_log, records_of
from oatcore.formats.files.archive import Archive, archive_of
from oatcore.formats.files.text import Upload, read_bytes
from oatcore.formats.tables.names import Names
from oatcore.formats.tables.rows import Mistakes
from oatcore.live.unused import Unused, notes_on
from oatcore.model.district import District
from oatcore.model.log import Log


def load_log(source: Path | Upload | Archive, district: District, wanted: date | None = None) -> Log:
    """Stations and trains get the district's ids. Those that it lacks stay as they are written."""
    mistakes, notes, unused = Mistakes(), list[str](), list[Unused]()
    found = find_tables(source, mistakes)
    mistakes.raise_any()
    sheets = filter(is_log, found.tables["timetable"])
    rows = [row for sheet in sheets for row in read_log(sheet, mistakes, notes, unused)]
    day = rows_of_one_day(rows, wanted, mistakes, notes)
    stations = Names("station", {key: station.name for key, station in district.network.stations.items()})
    trains = Names("train", {train: train for train in district.trains})
    records = list(records_of(day.rows, stations.id_or_text, mistakes, unused))
    mistakes.raise_any()
    if not records:
        raise InputError(
            f"{found.label}: is no log. Expected the columns train and station, and a planned and an actual time: "
            "arrival and actual_arrival, departure and actual_departure, or event, planned and actual"
        )
    known = tuple(record._replace(train=trains.id_or_text(record.train)) for record in records)
    return Log(known, day.day, (*dict.fromkeys(notes), *notes_on(unused)), tuple(unused))


def with_stations_beside(source: Path) -> Path | Archive:
    """A log knows a station only by its code. A `stations.csv` in the same folder has the names and the positions."""
    with suppress(InputError, OSError):
        beside = [path for path in source.parent.iterdir() if path.name.lower() == "stations.csv" and path != source]
        if beside and source.is_file() and source.suffix.lower() != ".zip":
            tables = find_tables(source, Mistakes()).tables
            if "stations" not in tables and any(map(is_log, tables.get("timetable", ()))):
                return archive_of(*(Upload(path.name, read_bytes(path)) for path in (source, beside[0])))
    return source
