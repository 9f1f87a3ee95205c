"""A district's tables as rows of text to edit. What comes back is read like any file, and its gaps are completed."""

import csv
import io
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

from oatcore.errors import InputError
from oatcore.formats.district.reader import read_tables
from oatcore.formats.district.writer import district_files
from oatcore.formats.files.archive import archive_of
from oatcore.formats.files.text import Upload
from oatcore.limits import LONGEST_S
from oatcore.model.build.train_draft import moved
from oatcore.model.clock import clock
from oatcore.model.district import District
from oatcore.model.network import PlaceId
from oatcore.timetable.complete import Completed, Options, complete
from oatcore.timetable.sketch import Sketch, sketch_of

Row = dict[str, str]


class Tables:
    """`columns` and `rows` are by the table's name. Each edit raises InputError with every mistake."""

    def __init__(self, district: District) -> None:
        self.district = district
        self.columns: dict[str, list[str]] = {}
        self.rows: dict[str, list[Row]] = {}
        for file, text in district_files(district).items():
            if (name := file.removesuffix(".csv")) != file:
                reader = csv.DictReader(io.StringIO(text))
                self.columns[name], self.rows[name] = list(reader.fieldnames or ()), list(reader)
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

    def train_rows(self, train: str) -> list[Row]:
        return [row for row in self.rows["timetable"] if row["train"] == train]

    def with_train(self, train: str, rows: Iterable[Row]) -> Completed:
        """Its rows go first, so that a mistake has the number of the row as it was edited."""
        others = [row for row in self.rows["timetable"] if row["train"] != train]
        district, assumptions = self.with_table(
            "timetable", [*({**row, "train": train} for row in _filled(rows)), *others]
        )
        trains = {key: district.trains[key] for key in self.district.trains if key in district.trains}
        return Completed(replace(district, trains=trains), assumptions)

    def with_table(self, name: str, rows: Iterable[Row]) -> Completed:
        edited = [{column: row.get(column, "").strip() for column in self.columns[name]} for row in rows]
        tables = self.rows | {"tracks": self._listed, name: edited}
        if name in ("stations", "lines", "tracks"):
            return self._with_network(tables, name)
        notes = self._follow_timetable(tables) if name == "timetable" else []
        return complete(self._read(tables).assuming(*notes))

    def _with_network(self, tables: dict[str, list[Row]], name: str) -> Completed:
        """Trains keep their tracks where those still exist."""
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
        if gone := [key for key in self.district.network.stations if key not in sketch.stations and self._is_used(key)]:
            raise InputError(*(f'station "{key}" is in the timetable, so its id must stay' for key in gone))
        counts = {station.id: len(station.tracks) for station in sketch.stations.values() if station.tracks} | counts
        counts |= {line.id: line.tracks for line in sketch.lines if line.tracks}
        return complete(replace(sketch, trains=sketch_of(self.district).trains), Options(tracks=counts))

    def _is_used(self, station: str) -> bool:
        return any(call.station == station for train in self.district.trains.values() for call in train.calls)

    def _follow_timetable(self, tables: dict[str, list[Row]]) -> list[str]:
        """Brings what depends on the edited timetable into line with it, and says how."""
        runs, notes = _grouped(_filled(tables["timetable"]), "train"), []
        for train, before in _grouped(self.rows["timetable"], "train").items():
            if train not in runs:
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

    def _read(self, tables: Mapping[str, list[Row]]) -> Sketch:
        files = []
        for name, rows in tables.items():
            text = io.StringIO()
            writer = csv.DictWriter(text, self.columns[name])
            writer.writeheader()
            writer.writerows(rows)
            files.append(Upload(f"{name}.csv", text.getvalue().encode()))
        return replace(read_tables(archive_of(*files)), about=self.district.about)


def with_train_moved(district: District, train: str, seconds: int) -> District:
    calls = district.trains[train].calls
    if calls[0].arrival + seconds < 0 or calls[-1].departure + seconds > LONGEST_S:
        raise InputError(f"train {train} would leave the service day, which runs from 00:00 to {clock(LONGEST_S)}")
    shifted = moved(district.trains[train], train, calls[0].arrival + seconds)
    return replace(district, trains={**district.trains, train: shifted})


def _forget_stale(before: list[Row], after: list[Row]) -> Iterator[str]:
    """Blanks the values that were left as they were, although what they describe has changed."""
    ways = {(row["station"], onward["station"]) for row, onward in pairwise(before)}
    visits = _grouped(before, "station")
    for row, onward in zip(after, [*after[1:], None], strict=True):
        old = visits.get(row["station"], [])
        stale = ["min_dwell_s"] * all(visit["stop"] != row["stop"].lower() for visit in old)
        stale += ["min_run_s", "line_track"] * bool(onward and (row["station"], onward["station"]) not in ways)
        for column in stale:
            if row[column] and any(visit[column] == row[column] for visit in old):
                row[column] = ""
                yield row["station"]


def _filled(rows: Iterable[Row]) -> list[Row]:
    return [row for row in rows if any(row.values())]


def _grouped(rows: Iterable[Row], column: str) -> dict[str, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[column]].append(row)
    return dict(groups)
