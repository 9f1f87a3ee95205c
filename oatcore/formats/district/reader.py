"""A district's tables, from a folder, a zip, a workbook or a lone timetable."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from difflib import get_close_matches
from pathlib import Path

from oatcore.errors import Caution, InputError
from oatcore.formats.district.days import OneDay, rows_of_one_day
from oatcore.formats.district.demand_table import read_counts, read_demand
from oatcore.formats.district.example import EXAMPLE, foreign_tables, is_example
from oatcore.formats.district.feed_table import FEED_TABLE, SOURCE_TABLE, read_feed
from oatcore.formats.district.finding import FoundTables, Tables, find_tables
from oatcore.formats.district.learned_tables import read_learned
from oatcore.formats.district.log_table import is_log, read_log, records_of
from oatcore.formats.district.network_tables import NetworkTables
from oatcore.formats.district.playbook_table import read_playbook
from oatcore.formats.district.printed import is_printed, read_printed
from oatcore.formats.district.stops import with_assumed_stops
from oatcore.formats.district.train_numbers import spelt_alike
from oatcore.formats.district.train_tables import read_connections, read_timetable, with_details
from oatcore.formats.feeds.reading import Reading
from oatcore.formats.files.archive import Archive
from oatcore.formats.files.text import Upload
from oatcore.formats.tables.cells import folded, keyword
from oatcore.formats.tables.rows import Mistakes, Row
from oatcore.formats.tables.schema import TABLES
from oatcore.formats.tables.sheet import columns_of, rows_of
from oatcore.live.unused import Unused, notes_on
from oatcore.model.district import District
from oatcore.model.log import Log
from oatcore.model.wording import listing
from oatcore.timetable.achieved_running import with_achieved_running
from oatcore.timetable.gapless import gapless_district
from oatcore.timetable.sketch import Sketch, SketchTrain
from oatcore.timetable.wording import mistake, trains_named

_MOST_NAMES_COMPARED, _LETTERS_COMPARED = 500, 60
TableRows = dict[str, list[Row]]


def read_district(source: Path | Upload | Archive) -> District:
    """The district, with any gaps filled in as its `notes` say. Raises InputError with every mistake."""
    sketch = read_tables(source)
    if district := gapless_district(sketch):
        return district
    from oatcore.timetable.complete import complete

    district, assumptions = complete(sketch)
    return replace(district, notes=assumptions)


def read_tables(source: Path | Upload | Archive) -> Sketch:
    """The tables as a sketch, with their gaps left open. Raises InputError with every mistake."""
    return read_day_of_tables(source, None).sketch


def read_day_of_tables(source: Tables, wanted: date | None) -> Reading:
    """The `wanted` day of the tables. Raises SeveralDaysError if they hold several, and none is wanted."""
    mistakes = Mistakes()
    found = find_tables(source, mistakes)
    notes, (tables, day, km) = found.notes, _rows(found, wanted, mistakes)
    _drop_example(tables, found)
    if "stations" in found.broken:  # The other tables may know a station by its id here and its name there.
        tables = {name: rows for name, rows in tables.items() if name not in ("lines", "demand", "counts")}
        names = {folded(name): name for rows in tables.values() for row in rows if (name := row.raw("station"))}
        tables["stations"] = [Row("", {"name": name}) for name in names.values()]
    if "lines" in found.broken or "stations" in found.broken:
        tables = {name: rows for name, rows in tables.items() if "route" not in name}
    network = NetworkTables(tables, mistakes)
    trains = read_timetable(tables.get("timetable", []), network, mistakes, notes)
    if not trains and "timetable" not in found.broken and not mistakes.found:
        mistakes.found.append(f"{found.tables['timetable'][0].where}: there are no trains under the header")
    if not trains or "timetable" in found.broken:  # Every train that the other tables name would be one more mistake.
        mistakes.raise_any()
    trains = with_details(trains, tables.get("trains", []), mistakes)
    connections = tuple(read_connections(tables.get("connections", []), trains, network, mistakes))
    feed = read_feed(tables.get(FEED_TABLE, []), tables.get(SOURCE_TABLE, []), mistakes)
    demand = read_demand(tables.get("demand", []), network, mistakes, notes)
    counts = read_counts(tables.get("counts", []), trains, network, mistakes, notes)
    learned, playbook = read_learned(tables, mistakes), read_playbook(tables.get("playbook", []), mistakes)
    mistakes.raise_any()
    log = Log(tuple(records_of(tables["timetable"], network.station, mistakes, [])), day.day)
    mistakes.raise_any()
    trains = _without_lone_calls(trains, notes)
    connections = tuple(link for link in connections if link.from_train in trains and link.to_train in trains)
    for name, position in km.items():
        station = network.stations.get(network.names.id_or_text(name))
        if station and station.km is None:
            network.stations[station.id] = replace(station, km=position)
    if "lines" not in tables and (log.records or "stations" not in tables):
        visited = {call.station for train in trains.values() for call in train.calls}
        network.stations = {key: station for key, station in network.stations.items() if key in visited}
    if "stations" not in tables and "lines" not in tables:
        notes += _look_alikes("stations", (call.station for t in trains.values() for call in t.calls), likeness=0.85)
    notes += _look_alikes("categories", (train.category for train in trains.values()))
    notes += _look_alikes("operators", (train.operator for train in trains.values()))
    sketch = Sketch(
        network.stations,
        trains,
        tuple(network.lines.values()),
        network.forbidden_routes,
        network.route_conflicts,
        connections,
        found.about,
        tuple(dict.fromkeys(notes)),
        feed,
        demand,
        learned,
        counts,
        playbook,
    )
    sketch = with_achieved_running(sketch, log) if log.records else sketch
    rows, is_blank = tables["timetable"], not any(row.raw("stop") for row in tables["timetable"])
    unsaid = {row.where for row in rows if is_blank or not ("stop" in row.titles or "stop" in row.cells)}
    return Reading(with_assumed_stops(sketch, unsaid) if unsaid else sketch, day=day.day, days=day.days)


def _drop_example(tables: TableRows, found: FoundTables) -> None:
    foreign = foreign_tables(tables.get("timetable", []))
    if stale := [name for name in foreign if is_example(name, tables.get(name, []))]:
        found.notes.append(f"The template's example is still in {listing(stale)}, which are not read.")
    for name in stale:
        del tables[name]
    if foreign and found.about == EXAMPLE["about.txt"]:
        found.about = ""


def _without_lone_calls(trains: dict[str, SketchTrain], notes: list[str]) -> dict[str, SketchTrain]:
    lone = [train for train in trains.values() if len(train.calls) < 2]
    if len(lone) == len(trains):
        raise InputError(*(mistake(train, train.calls[0], "needs at least two stations") for train in lone))
    if lone:
        notes.append(Caution(f"Left out, with only one station: {trains_named(train.id for train in lone)}."))
    return {key: train for key, train in trains.items() if len(train.calls) > 1}


def _rows(found: FoundTables, wanted: date | None, mistakes: Mistakes) -> tuple[TableRows, OneDay, dict[str, float]]:
    """One day's rows of each table that has any, that day, and the stations' km if a printed timetable has them."""
    tables: TableRows = {name: [] for name in TABLES}
    details, homes, km = list[Row](), dict[str, str](), dict[str, float]()
    for name, sheet in ((table, sheet) for table in TABLES for sheet in found.tables.get(table, ())):
        try:
            if name == "timetable" and is_log(sheet):
                rows = read_log(sheet, mistakes, found.notes, unused := list[Unused]())
                found.notes += notes_on(unused)
                details += (row for row in rows if row.raw("category") or row.raw("operator"))
            elif name == "timetable" and not columns_of(sheet, TABLES[name]) and is_printed(sheet):
                rows, trains, positions = read_printed(sheet, mistakes, found.notes)
                details += trains
                km |= positions
            else:
                rows = rows_of(sheet, TABLES[name], found.notes) if sheet.lines or name == "timetable" else []
                rows = spelt_alike(rows, found.notes, are_in_order=True) if name == "timetable" else rows
        except InputError as error:
            mistakes.found += [mistake for mistake in error.mistakes if mistake not in mistakes.found]
            found.broken.add(name)
            continue
        if name == "timetable" and len(found.tables[name]) > 1:
            rows = list(_not_elsewhere(rows, sheet.where, homes, mistakes))
        tables[name] += rows
    day = rows_of_one_day(tables["timetable"], wanted, mistakes, found.notes)
    running = {row.raw("train") for row in day.rows}
    resting = {row.raw("train") for row in tables["timetable"]} - running
    tables["timetable"] = day.rows
    listed = {row.raw("train") for row in tables["trains"]}
    tables["trains"] += {row.cells["train"]: row for row in details if row.cells["train"] not in listed}.values()
    for name, columns in (("trains", ["train"]), ("counts", ["train"]), ("connections", ["from_train", "to_train"])):
        tables[name] = [row for row in tables[name] if resting.isdisjoint(map(row.raw, columns))]
    return {name: rows for name, rows in tables.items() if rows}, day, km


def _not_elsewhere(rows: list[Row], sheet: str, homes: dict[str, str], mistakes: Mistakes) -> Iterator[Row]:
    for row in rows:
        if (train := row.raw("train")) and (home := homes.setdefault(train, sheet)) != sheet:
            mistakes.add(row, "train", f"is in {home} too: expected each train in one timetable")
        else:
            yield row


def _look_alikes(what: str, names: Iterable[str], likeness: float = 1) -> Iterator[str]:
    """A caution for each name that may be a misspelling of another, where there is no list to check it against."""
    seen: dict[str, str] = {}
    for name, count in Counter(filter(None, names)).most_common(_MOST_NAMES_COMPARED):
        word = keyword(name)
        may_be_misspelt = count <= 2 and len(word) <= _LETTERS_COMPARED
        close = [word] if word in seen else get_close_matches(word, seen, 1, likeness) if may_be_misspelt else []
        if close:
            yield Caution(
                f'"{name}" and "{seen[close[0]]}" are taken as two {what}. If they are one, spell them alike.'
            )
        seen.setdefault(word, name)
