"""A district's tables as rows of text to edit. What comes back is read like any file, and its gaps are completed."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

from oatcore.errors import InputError
from oatcore.formats.district.reader import read_tables
from oatcore.formats.district.writer import district_files
from oatcore.formats.files.archive import archive_of
from oatcore.formats.files.text import Upload
from oatcore.formats.tables.csv_text import csv_rows, csv_text
from oatcore.formats.tables.schema import TABLES
from oatcore.limits import LONGEST_S
from oatcore.model.build.train_draft import moved
from oatcore.model.clock import clock
from oatcore.model.district import District
from oatcore.model.network import Place, PlaceId, StationKind, numbered_tracks
from oatcore.timetable.complete import Completed, Options, complete
from oatcore.timetable.sketch import Sketch, sketch_of

Cells = dict[str, str]

_STATION_COLUMNS = ("station", "from", "to", "via", "via_a", "via_b")
_COLUMN_OF_FACT = {"tracks": "tracks", "switches": "kind"}
_TRAIN_COLUMNS = {
    "timetable": ["train"],
    "trains": ["train"],
    "counts": ["train"],
    "connections": ["from_train", "to_train"],
}


class Tables:
    """A district's `columns` and `rows` to edit, by the table's name. An edit raises InputError with every mistake."""

    def __init__(self, district: District) -> None:
        self.district = district
        self.columns: dict[str, list[str]] = {}
        self.rows: dict[str, list[Cells]] = {}
        for file, text in district_files(replace(district, feed=None, learned=None, playbook=())).items():
            if (name := file.removesuffix(".csv")) != file:
                header, *rows = csv_rows(text)
                self.columns[name], self.rows[name] = header, [dict(zip(header, row, strict=True)) for row in rows]
        for name in (name for name in ("demand", "counts") if name not in self.rows):
            self.columns[name], self.rows[name] = list(TABLES[name].columns), []
        # A station that is listed has exactly those tracks, so one added row must find the others there.
        listed = _grouped(self.rows["tracks"], "station")
        self._plain = {row["id"]: int(row["tracks"]) for row in self.rows["stations"] if row["id"] not in listed}
        plain = dict.fromkeys(self.columns["tracks"], "") | {"platform": "yes", "detour_s": "0"}
        self._listed = self.rows["tracks"]
        self.rows["tracks"] = [
            track
            for station in (row["id"] for row in self.rows["stations"])
            for track in listed.get(station)
            or [plain | {"station": station, "track": str(n + 1)} for n in range(self._plain[station])]
        ]

    def train_rows(self, train: str) -> list[Cells]:
        return [row for row in self.rows["timetable"] if row["train"] == train]

    def with_names(self, table: str, rows: Iterable[Cells]) -> list[Cells]:
        """The rows with stations by name, wherever the name cannot mean another. Edits may have names or ids."""
        return _respelt(table, rows, self._names)

    @cached_property
    def _names(self) -> dict[str, str]:
        stations = self.district.network.stations
        uses = Counter(text for key, station in stations.items() for text in {key, station.name})
        return {key: station.name for key, station in stations.items() if uses[station.name] == 1}

    def with_train(self, train: str, rows: Iterable[Cells]) -> Completed:
        """The district with a train's rows replaced. They are read first, so that a mistake has its row's number."""
        others = [row for row in self.rows["timetable"] if row["train"] != train]
        own = [row | {"train": train} for row in _filled(rows)]
        district, assumptions = self.with_table("timetable", own + others)
        trains = {key: district.trains[key] for key in self.district.trains if key in district.trains}
        return Completed(replace(district, trains=trains), assumptions)

    def with_table(self, name: str, rows: Iterable[Cells]) -> Completed:
        edited = [{column: row.get(column, "").strip() for column in self.columns[name]} for row in rows]
        edited = _respelt(name, edited, {shown: key for key, shown in self._names.items()})
        tables = self.rows | {"tracks": self._listed, name: edited}
        if "assumed" in self.columns[name]:
            _confirm_changes(self.rows[name], edited)
        numbers = self._follow_numbers(tables, name) if name in ("timetable", "trains") else {}
        if name in ("stations", "lines", "tracks"):
            return self._with_network(tables, name)
        notes = self._follow_timetable(tables, numbers) if name == "timetable" else []
        return complete(self._read(tables, numbers).assuming(*notes))

    def _with_network(self, tables: dict[str, list[Cells]], name: str) -> Completed:
        """The district with an edited network, in which trains keep the tracks that still exist."""
        listed, counts = Counter(row["station"] for row in tables["tracks"]), dict[PlaceId, int]()
        stations = []
        for row in tables["stations"]:
            if name == "stations" and row["id"] in listed:
                if not (row["tracks"].isdecimal() and len(row["tracks"]) < 9):
                    raise InputError(f'stations: {row["id"]} has "{row["tracks"]}" tracks: expected a whole number')
                counts[row["id"]] = int(row["tracks"])
            stations.append(row | {"tracks": str(listed[row["id"]])} if row["id"] in listed else row)
        trackless = [row | {"track": "", "line_track": ""} for row in tables["timetable"]]
        sketch = self._read(tables | {"stations": stations, "timetable": trackless})
        used = {call.station for train in self.district.trains.values() for call in train.calls}
        if gone := [key for key in self.district.network.stations if key not in sketch.stations and key in used]:
            raise InputError(*(f'station "{key}" is in the timetable, so its id must stay' for key in gone))
        if name == "tracks":
            before = _grouped(self.rows["tracks"], "station")
            changed = {key for key, rows in _grouped(tables["tracks"], "station").items() if rows != before.get(key)}
            confirmed = {key: replace(s, tracks_assumed=False) for key, s in sketch.stations.items() if key in changed}
            sketch = replace(sketch, stations={**sketch.stations, **confirmed})
        old = self.district.network
        places: list[Place] = [*old.stations.values(), *old.lines]
        before_edit = {place.id: list(place.tracks) for place in places}
        now: dict[PlaceId, list[str]] = {key: list(s.tracks) for key, s in sketch.stations.items() if s.tracks}
        now |= {line.id: list(numbered_tracks(line.tracks)) for line in sketch.lines if line.tracks}
        counts = {place: len(tracks) for place, tracks in now.items()} | counts
        counts = {
            place: n for place, n in counts.items() if n != len(now[place]) or now[place] != before_edit.get(place)
        }
        halts = [key for key, station in sketch.stations.items() if station.kind is StationKind.HALT]
        switches = {key: False for key in halts if key in old.stations and old.stations[key].kind != StationKind.HALT}
        sketch = replace(sketch, trains=sketch_of(self.district).trains)
        return complete(sketch, Options(tracks=counts, switches=switches))

    def _follow_numbers(self, tables: dict[str, list[Cells]], name: str) -> dict[str, str]:
        """Carries a train's new number into the other tables, if nothing else has changed. Returns new by old."""
        before, after = (_grouped(_filled(rows), "train") for rows in (self.rows[name], tables[name]))
        unknown = [train for train in after if train not in before]
        added = {_likeness(after[train]): train for train in unknown}
        gone = [train for train in before if train not in after]
        numbers = {train: new for train in gone if (new := added.get(_likeness(before[train])))}
        if len(gone) == len(unknown) == 1 and _stations(before[gone[0]]) == _stations(after[unknown[0]]):
            numbers = {gone[0]: unknown[0]}
        if len(set(numbers.values())) < len(numbers):
            return {}
        for table, columns in _TRAIN_COLUMNS.items():
            tables[table] = [row | {c: numbers.get(row[c], row[c]) for c in columns} for row in tables[table]]
        return numbers

    def _follow_timetable(self, tables: dict[str, list[Cells]], numbers: Mapping[str, str]) -> list[str]:
        """Brings what depends on the edited timetable into line with it, and says how."""
        runs, notes = _grouped(_filled(tables["timetable"]), "train"), []
        if lone := [train for train, rows in runs.items() if train and len(rows) == 1]:
            raise InputError(*(f"train {train} has only one row, and needs at least two stations" for train in lone))
        for train, before in _grouped(self.rows["timetable"], "train").items():
            if train in numbers:
                notes.append(f"Train {train} is now {numbers[train]}.")
            elif train not in runs:
                tables["trains"] = [row for row in tables["trains"] if row["train"] != train]
                tables["connections"] = [
                    row for row in tables["connections"] if train not in (row["from_train"], row["to_train"])
                ]
                notes.append(f"Train {train} is removed, with its connections.")
            elif runs[train] != before and (stations := list(_forget_stale(before, runs[train]))):
                notes.append(
                    f"Train {train} has another stop or way on at {', '.join(dict.fromkeys(stations))}, "
                    "so its least times there are the planned ones."
                )
        return notes

    def _read(self, tables: Mapping[str, list[Cells]], numbers: Mapping[str, str] | None = None) -> Sketch:
        files, feed = [], self.district.feed
        if feed and numbers:
            feed = replace(feed, calls=tuple(c._replace(train=numbers.get(c.train, c.train)) for c in feed.calls))
        for name, rows in tables.items():
            text = csv_text([self.columns[name], *(map(row.get, self.columns[name]) for row in rows)])
            files.append(Upload(f"{name}.csv", text.encode()))
        sketch = read_tables(archive_of(*files))
        district = self.district
        return replace(sketch, about=district.about, feed=feed, learned=district.learned, playbook=district.playbook)


def with_train_moved(district: District, train: str, seconds: int) -> District:
    calls = district.trains[train].calls
    if calls[0].arrival + seconds < 0 or calls[-1].departure + seconds > LONGEST_S:
        raise InputError(f"train {train} would leave the service day, which runs from 00:00 to {clock(LONGEST_S)}")
    shifted = moved(district.trains[train], train, calls[0].arrival + seconds)
    return replace(district, trains={**district.trains, train: shifted})


def _respelt(table: str, rows: Iterable[Cells], spellings: Mapping[str, str]) -> list[Cells]:
    columns = () if table == "stations" else _STATION_COLUMNS
    return [{c: spellings.get(text, text) if c in columns else text for c, text in row.items()} for row in rows]


def _confirm_changes(before: list[Cells], after: list[Cells]) -> None:
    """Takes what the planner has changed out of the column `assumed`."""
    known = {(row.get("id"), row.get("from"), row.get("to")): row for row in before}
    for row in after:
        old = known.get((row.get("id"), row.get("from"), row.get("to")), row)
        changed = [fact for fact, column in _COLUMN_OF_FACT.items() if row.get(column) != old.get(column)]
        row["assumed"] = " ".join(fact for fact in row["assumed"].split() if fact not in changed)


def _likeness(rows: list[Cells]) -> tuple[str, ...]:
    return tuple(text for row in rows for column, text in row.items() if column != "train")


def _stations(rows: list[Cells]) -> list[str | None]:
    return [row.get("station") for row in rows]


def _forget_stale(before: list[Cells], after: list[Cells]) -> Iterator[str]:
    """Blanks the values that were left as they were, although what they describe has changed."""
    ways = {(row["station"], onward["station"]) for row, onward in pairwise(before)}
    visits = _grouped(before, "station")
    for row, onward in zip(after, [*after[1:], None], strict=True):
        old = visits.get(row["station"], [])
        stale = ["min_dwell_s"] if all(visit["stop"] != row["stop"].lower() for visit in old) else []
        if onward and (row["station"], onward["station"]) not in ways:
            stale += ["min_run_s", "line_track"]
        for column in stale:
            if row[column] and any(visit[column] == row[column] for visit in old):
                row[column] = ""
                yield row["station"]


def _filled(rows: Iterable[Cells]) -> list[Cells]:
    return [row for row in rows if any(row.values())]


def _grouped(rows: Iterable[Cells], column: str) -> dict[str, list[Cells]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[column]].append(row)
    return dict(groups)
