"""A district as the tables that `read_district` reads."""

from collections.abc import Iterable, Sequence
from decimal import Decimal

from oatcore.formats.district.demand_table import MAY_BE_THOUSANDS
from oatcore.formats.district.feed_table import FEED_TABLE, SOURCE_TABLE, feed_rows
from oatcore.formats.district.playbook_table import playbook_rows
from oatcore.formats.tables.csv_text import csv_text
from oatcore.formats.tables.schema import TABLES
from oatcore.model.clock import clock
from oatcore.model.district import Call, District
from oatcore.model.learned import Learned
from oatcore.model.network import Network, Place, Station, numbered_tracks
from oatcore.runtime.jobs import keep_latest

_ONLY_READ = ("days", "km")
# So many of a table's last columns are left out if all are empty, so that a district which was saved before they were
# added keeps the text by which a workspace knows it.
_LATER_COLUMNS = {"stations": (2, 1), "lines": (1,), "trains": (3,), "demand": (1,)}

_Tables = dict[str, Sequence[Iterable[object]]]


def district_files(district: District) -> dict[str, str]:
    """The text of each file, by its name. The same district always gives the same text."""
    trains, feed = district.trains.values(), district.feed
    facts = list(TABLES["trains"].columns)[1:]
    tables = _network_tables(district.network) | {
        "timetable": [(train.id, *_call_cells(call)) for train in trains for call in train.calls],
        "trains": [(train.id, *(getattr(train, fact) for fact in facts)) for train in trains],
        "connections": [(c.from_train, c.to_train, c.station, c.min_s, c.kind) for c in district.connections],
    }
    optional: _Tables = {
        FEED_TABLE: list(feed_rows(feed)) if feed else (),
        SOURCE_TABLE: feed.source if feed else (),
        "demand": [
            (*row[:2], clock(row.start), clock(row.end), _people(row.passengers), row.is_estimated or None)
            for row in district.demand
        ],
        "counts": [
            (
                count.station,
                *map(_people, count[1:3]),
                *count[3:5],
                *(None if t is None else clock(t) for t in count[5:]),
            )
            for count in district.counts
        ],
        "playbook": list(playbook_rows(district.playbook)),
    }
    files = {f"{name}.csv": _csv(name, rows) for name, rows in tables.items()} | {"about.txt": district.about + "\n"}
    files |= {f"{name}.csv": _csv(name, rows) for name, rows in optional.items() if rows}
    return files | (_learned_files(district.learned)[1] if district.learned else {})


@keep_latest(2, key=id)
def _learned_files(learned: Learned) -> tuple[Learned, dict[str, str]]:
    """A follower saves these with every message. The cache holds what was learned too, so that its id is not reused."""
    return learned, {f"{name}.csv": _csv(name, rows) for name, rows in vars(learned).items() if rows}


def _call_cells(call: Call) -> tuple[object, ...]:
    times = clock(call.arrival, full=True), clock(call.departure, full=True)
    return call.station, *times, call.stop, call.track, call.line_track, call.min_dwell_s, call.min_run_s


def _people(passengers: float) -> str:
    return f"{text}0" if MAY_BE_THOUSANDS.fullmatch(text := str(_cell(passengers))) else text


def _network_tables(network: Network) -> _Tables:
    stations = network.stations.values()
    return {
        "stations": [
            (s.id, s.name, len(s.tracks), s.kind, s.separation_s, _assumed(s), *_position(s)) for s in stations
        ],
        "lines": [
            (*line.id, len(line.tracks), line.blocks, line.length_km, line.headway_s, line.separation_s, _assumed(line))
            for line in network.lines
        ],
        "tracks": [
            (station.id, track.name, track.platform, track.length_m, track.shares, track.detour_s)
            for station in stations
            if list(station.tracks.values()) != list(numbered_tracks(len(station.tracks)).values())
            for track in station.tracks.values()
        ],
        "forbidden_routes": sorted(network.forbidden_routes),
        "route_conflicts": [
            (station, *("|".join(sorted(allowed)) for allowed in (*pair.one, *pair.other)), pair.separation_s)
            for station, listed in network.route_conflicts.items()
            for pair in listed
        ],
    }


def _position(station: Station) -> list[Decimal | None]:
    """As numbers, since text that begins with a minus would be marked as no formula."""
    return [None if degrees is None else Decimal(repr(degrees)) for degrees in (station.latitude, station.longitude)]


def _assumed(place: Place) -> str:
    return " ".join(fact for fact in ("tracks", "switches") if getattr(place, f"{fact}_assumed", False))


def _csv(table: str, rows: Iterable[Iterable[object]]) -> str:
    """A table's text. The rows have a cell for each of its columns in TABLES, but for those that are only read."""
    header = [column for column in TABLES[table].columns if column not in _ONLY_READ]
    cells = [list(map(_cell, row)) for row in rows]
    for later in _LATER_COLUMNS.get(table, ()):
        if any(cell not in (None, "") for row in cells for cell in row[len(header) - later :]):
            break
        header = header[:-later]
    return csv_text([header, *(row[: len(header)] for row in cells)], "\r\n")


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{Decimal(repr(value)).normalize():f}" if isinstance(value, float) else value
