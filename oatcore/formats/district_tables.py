"""A district's folder of tables: its network, timetable, trains and connections."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from oatcore.errors import InputError, did_you_mean
from oatcore.formats.archive import Archive
from oatcore.formats.network_tables import read_network, read_optional, track_of
from oatcore.formats.table import Mistakes, Row, number, one_of, read_table, whole, yes_or_no
from oatcore.formats.text import Upload, read_text
from oatcore.model.clock import clock, parse_clock
from oatcore.model.district import Call, Connection, ConnectionKind, District, Train
from oatcore.model.network import Network, Place
from oatcore.model.sketch import Sketch, sketch_of

_AFTER_MIDNIGHT = "(past midnight, write 24:10)"


def read_district(folder: Path) -> District:
    if not folder.is_dir():
        raise InputError(f"{folder}: expected a folder with stations.csv, lines.csv and timetable.csv")
    network = read_network(folder)
    trains = _timetable(folder, network)
    mistakes, described, connections = Mistakes(), set(), []
    for row in read_optional(folder / "trains.csv", "train", "category operator weight tolerance_s length_m"):
        with mistakes.of(row):
            train = row.need("train", _train_of(trains))
            if train.id in described:
                raise InputError(f"train {train.id} is listed twice")
            described.add(train.id)
            trains[train.id] = replace(
                train,
                category=row.get("category", str, ""),
                operator=row.get("operator", str, ""),
                weight=row.get("weight", number, 1.0),
                tolerance_s=row.get("tolerance_s", whole(), None),
                length_m=row.get("length_m", number, None),
            )
    for row in read_optional(folder / "connections.csv", "from_train to_train station min_s", "kind"):
        with mistakes.of(row):
            connections.append(_connection(row, network, trains))
    mistakes.raise_any()
    about = folder / "about.txt"
    return District(network, trains, tuple(connections), read_text(about).strip() if about.exists() else "")


def _train_of(trains: Mapping[str, Train]) -> Callable[[str], Train]:
    def parse(text: str) -> Train:
        if text not in trains:
            raise InputError(f"no such train is in the timetable{did_you_mean(text, trains)}")
        return trains[text]

    return parse


def _timetable(folder: Path, network: Network) -> dict[str, Train]:
    mistakes, runs = Mistakes(), defaultdict(list)
    optional = "stop track line_track min_dwell_s min_run_s"
    for row in read_table(folder / "timetable.csv", "train station arrival departure", optional):
        with mistakes.of(row):
            runs[row.need("train", str)].append((row, _call(row, network)))
    mistakes.raise_any()
    trains = {}
    for train, rows in runs.items():
        calls = []
        for (row, call), (_, onward) in pairwise(rows):
            with mistakes.of(row):
                calls.append(_with_line(row, call, onward, network))
        for row, call in rows[:1] + rows[1:][-1:]:
            with mistakes.of(row):
                if len(rows) == 1:
                    raise InputError(f"train {train} has only this row, and needs at least two stations")
                if (station := network.stations[call.station]).is_block_post:
                    raise InputError(f"train {train} cannot start or end at {station.name}, which is a block post")
        trains[train] = Train(train, (*calls, rows[-1][1]))
    mistakes.raise_any()
    return trains


def _planned_track(row: Row, column: str, place: Place) -> str:
    if len(place.tracks) == 1:
        return row.get(column, track_of(place), next(iter(place.tracks)))
    return row.need(column, track_of(place))


def _call(row: Row, network: Network) -> Call:
    station = row.need("station", network.station)
    arrival = row.get("arrival", parse_clock, None)
    departure = row.need("departure", parse_clock) if arrival is None else row.get("departure", parse_clock, arrival)
    arrival = departure if arrival is None else arrival
    if departure < arrival:
        raise InputError(
            f"the departure, {clock(departure)}, is before the arrival, {clock(arrival)} {_AFTER_MIDNIGHT}"
        )
    stop = row.get("stop", yes_or_no, False)
    dwell = row.get("min_dwell_s", whole(), departure - arrival if stop else 0)
    if station.is_block_post and (dwell or departure > arrival):
        raise InputError(f"no train can stand at {station.name}, which is a block post")
    return Call(station.id, arrival, departure, stop, _planned_track(row, "track", station), dwell)


def _with_line(row: Row, call: Call, onward: Call, network: Network) -> Call:
    try:
        line = network.line(call.station, onward.station)
    except InputError as error:
        raise InputError(f"{error}, the train's next row: it needs a row for every station on the way") from None
    if onward.arrival < call.departure:
        raise InputError(
            f"the departure, {clock(call.departure)}, is after the next arrival, {clock(onward.arrival)} "
            + _AFTER_MIDNIGHT
        )
    least = row.get("min_run_s", whole(), onward.arrival - call.departure)
    return replace(call, line_track=_planned_track(row, "line_track", line), min_run_s=least)


def _connection(row: Row, network: Network, trains: Mapping[str, Train]) -> Connection:
    feeder, onward = row.need("from_train", _train_of(trains)), row.need("to_train", _train_of(trains))
    station = row.need("station", network.station)
    for train in (feeder, onward):
        if all(call.station != station.id for call in train.calls):
            raise InputError(f"train {train.id} does not call at {station.name}")
    kind = row.get("kind", one_of(ConnectionKind), ConnectionKind.TRANSFER)
    return Connection(feeder.id, onward.id, station.id, row.need("min_s", whole()), kind)


def read_tables(source: Path | Upload | Archive) -> Sketch:
    """A folder, a zip, a workbook or a lone timetable, with its gaps left open. Raises InputError."""
    if not isinstance(source, Path):
        raise InputError("expected a folder")
    return sketch_of(read_district(source))
