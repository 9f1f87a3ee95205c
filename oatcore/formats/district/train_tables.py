"""The tables of a district that describe its trains: the timetable, their details and their connections."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise, zip_longest

from oatcore.errors import Caution
from oatcore.formats.district.network_tables import NetworkTables
from oatcore.formats.tables.cells import metres, number, one_of, seconds, yes_or_no
from oatcore.formats.tables.names import Names
from oatcore.formats.tables.rows import Mistakes, Row
from oatcore.formats.tables.times import Times
from oatcore.model.clock import DAY_S, clock
from oatcore.model.district import Connection, ConnectionKind
from oatcore.model.network import StationKind
from oatcore.model.size import require_few_calls
from oatcore.timetable.sketch import SketchCall, SketchTrain
from oatcore.timetable.stated_times import one_call_a_visit
from oatcore.timetable.wording import some, trains_named

_SECONDS = seconds()


def read_timetable(
    rows: list[Row], network: NetworkTables, mistakes: Mistakes, notes: list[str]
) -> dict[str, SketchTrain]:
    times = Times.of(rows, "arrival", "departure")
    trains, doubled, repeated = {}, [], []
    for train, listed in _runs(rows, mistakes, notes).items():
        require_few_calls(train, len(listed), len(rows))
        stations = [mistakes.need(row, "station", network.station) for row in listed]
        calls = [
            _call(row, station, onward, network, times, mistakes)
            for row, station, onward in zip_longest(listed, stations, stations[1:])
        ]
        _check_run(listed, calls, network, mistakes)
        trains[train] = SketchTrain(train, one_call_a_visit(calls))
        for one, other in pairwise(stations):
            if one and one == other:
                doubled.append(f"train {train} at {network.stations[one].name}")
        if (half := len(stations) // 2) > 2 and stations[:half] == stations[half:]:
            repeated.append(train)
    notes += times.notes.values()
    if repeated:
        notes.append(
            Caution(
                f"The same run is listed twice under one number, and read as one train: {trains_named(repeated)}. "
                'If they are for different days, add a column "days".'
            )
        )
    if doubled:
        notes.append(Caution(f"Two rows for one station are one stay, on the last one's track: {some(doubled)}."))
    return trains


def _runs(rows: list[Row], mistakes: Mistakes, notes: list[str]) -> dict[str, list[Row]]:
    runs, train = defaultdict[str, list[Row]](list), None
    named = [name for row in rows if (name := row.raw("train"))]
    # Merged cells give this too.
    if is_named_once := 0 < len(named) < len(rows) and len(set(named)) == len(named):
        notes.append("Each train is named once, so a row without a train belongs to the train above it.")
    for row in rows:
        if row.raw("train") or not (is_named_once and train):
            train = mistakes.need(row, "train", str)
        if train:
            runs[train].append(row)
    return runs


def _call(
    row: Row, station: str | None, onward: str | None, network: NetworkTables, times: Times, mistakes: Mistakes
) -> SketchCall:
    get = mistakes.get
    return SketchCall(
        station or "",
        get(row, "arrival", times.parse, None),
        get(row, "departure", times.parse, None),
        get(row, "stop", yes_or_no, False),
        get(row, "track", partial(network.track, station), None) if station else None,
        get(row, "min_dwell_s", _SECONDS, None),
        get(row, "line_track", partial(network.line_track, station, onward), None) if station and onward else None,
        get(row, "min_run_s", _SECONDS, None) if onward else None,
        source=row.where,
    )


def _check_run(rows: list[Row], calls: list[SketchCall], network: NetworkTables, mistakes: Mistakes) -> None:
    latest = None
    for index, (row, call) in enumerate(zip(rows, calls, strict=True)):
        is_end = len(rows) > 1 and index in (0, len(rows) - 1)
        if index and call == calls[index - 1]:
            continue
        for column, time in (("arrival", call.arrival), ("departure", call.departure)):
            if time is None:
                continue
            # A long step back is the clock beginning again at midnight.
            if latest is not None and time < latest and (time - latest) % DAY_S > DAY_S / 2:
                mistakes.add(row, column, f"expected {clock(latest)} or later, which is the train's time before it")
            latest = time
        if is_end and not (row.raw("arrival") or row.raw("departure")):
            mistakes.add(row, "arrival" if index else "departure", "expected a time where a train starts or ends")
        if call.station and network.stations[call.station].kind is StationKind.BLOCK_POST:
            if is_end:
                mistakes.add(row, "station", "is a block post, where no train can start or end")
            elif call.min_dwell_s or len({call.arrival, call.departure} - {None}) > 1:
                mistakes.add(row, "station", "is a block post, where no train can stand")


def with_details(trains: dict[str, SketchTrain], rows: list[Row], mistakes: Mistakes) -> dict[str, SketchTrain]:
    described, train_of = dict[str, SketchTrain](), _train_finder(trains)
    for row in rows:
        key = mistakes.need(row, "train", train_of)
        train = replace(
            trains[key] if key else SketchTrain("", ()),
            category=mistakes.get(row, "category", str, ""),
            operator=mistakes.get(row, "operator", str, ""),
            weight=mistakes.get(row, "weight", number, 1.0),
            tolerance_s=mistakes.get(row, "tolerance_s", _SECONDS, None),
            length_m=mistakes.get(row, "length_m", metres, None),
            restart_s=mistakes.get(row, "restart_s", _SECONDS, None),
            switch_s=mistakes.get(row, "switch_s", _SECONDS, None),
            passengers=mistakes.get(row, "passengers", number, None),
        )
        if key in described:
            mistakes.add(row, "train", "is listed twice: expected one row for each train")
        elif key:
            described[key] = train
    return trains | described


def read_connections(
    rows: list[Row], trains: dict[str, SketchTrain], network: NetworkTables, mistakes: Mistakes
) -> Iterator[Connection]:
    train_of = _train_finder(trains)
    for row in rows:
        feeder, onward = mistakes.need(row, "from_train", train_of), mistakes.need(row, "to_train", train_of)
        station, least = mistakes.need(row, "station", network.station), mistakes.need(row, "min_s", _SECONDS)
        kind = mistakes.get(row, "kind", one_of(ConnectionKind), ConnectionKind.TRANSFER)
        for column, train in (("from_train", feeder), ("to_train", onward)):
            if train and station and all(call.station not in (station, "") for call in trains[train].calls):
                mistakes.add(row, column, f"does not call at {network.stations[station].name}")
        if feeder and feeder == onward:
            mistakes.add(row, "to_train", "a train cannot connect to itself")
        elif feeder and onward and station and least is not None:
            yield Connection(feeder, onward, station, least, kind)


def _train_finder(trains: dict[str, SketchTrain]) -> Callable[[str], str]:
    return Names("train in the timetable", {train: train for train in trains}).id_of
