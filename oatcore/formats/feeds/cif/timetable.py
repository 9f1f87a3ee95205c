"""The trains of one day of a CIF timetable. The files are read twice, so that only that day's calls are held."""

from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from sys import intern

from oatcore.errors import Caution, InputError
from oatcore.formats.feeds.cif.records import records_of, schedule_files, station_names, time_of
from oatcore.formats.feeds.cif.schedules import Entry, in_force, read_index
from oatcore.formats.feeds.gathering import Published, TripConnection, gather
from oatcore.formats.feeds.reading import FeedFile, Reading, ends_after_midnight, line_by_ends
from oatcore.formats.feeds.service_days import choose_day, includes, overnight_note, spelt, trains_by_day
from oatcore.formats.files.text import require_few
from oatcore.formats.tables.rows import Mistakes
from oatcore.limits import MOST_CALLS_A_TRAIN
from oatcore.model.size import require_few_calls
from oatcore.model.wording import counted
from oatcore.timetable.sketch import SketchCall, SketchStation, SketchTrain
from oatcore.timetable.wording import trains_named

_FOR_PASSENGERS = {"T ", "D ", "U ", "R "}  # A stop, only to set down, only to take up, or on request.
_NOT_ADVERTISED = "N "
_NEXT, _DIVIDES, _JOINS = "NP", "VV", "JJ"


def read_cif(given: Sequence[FeedFile], wanted: date | None = None) -> Reading:
    files, notes = schedule_files(given)
    index = read_index(files)
    traffic = Counter(days for entry, days in in_force(index.schedules.values()) if not _why_left_out(entry.record))
    if not any(traffic):
        raise InputError(f"{(files or given)[0]}: has no schedule of a train that runs on any day")
    days = trains_by_day(traffic)
    day, chosen = choose_day(days, wanted)

    today, yesterday, left_out = dict[tuple[int, int], str](), set[tuple[int, int]](), Counter[str]()
    for entry, own in in_force(index.schedules.values()):
        if why := _why_left_out(entry.record):
            left_out[why] += includes(own, day)
            continue
        if includes(own, day):
            today[entry.place] = entry.subject
        if includes(own, day, -1):
            yesterday.add(entry.place)
    trains, overnight, in_all, mistakes = dict[str, SketchTrain](), 0, 0, Mistakes()
    for place, records in _schedules(files, today.keys() | yesterday):
        with mistakes.of(f"{files[place[0]]}, in the schedule from line {place[1]}"):
            train = _train(records)
            overnight += place in yesterday and ends_after_midnight(train.calls)
            if place in today:
                trains[today[place]] = train
                require_few_calls(train.id, len(train.calls), in_all := in_all + len(train.calls))
    mistakes.raise_any()

    associations = (entry for entry, own in in_force(index.associations.values()) if includes(own, day))
    handovers = [handover for entry in associations for handover in _handover(entry, trains)]
    stations = _stations(trains, station_names(given) | {code: name for code, name in index.names.items() if name})
    notes = [*chosen, *notes, *overnight_note(overnight)]
    notes += [f"Left out: {counted(count, 'schedule')} {why}." for why, count in left_out.items() if count]
    resting = (entry for entry in index.schedules.values() if entry.place in today and entry.record[28] != " ")
    if numbers := [trains[entry.subject].id for entry in resting]:
        text = f"The file does not say which days are bank holidays. On one, leave out {trains_named(numbers)}."
        notes.append(Caution(text))
    trips = (Published(t, _lines(t, stations), (uid,), runs_alone=True) for uid, t in trains.items())
    reading = gather(trips, handovers, stations, f"From a CIF timetable, for {spelt(day)}.", notes)
    return replace(reading, day=day, days=days)


def _why_left_out(schedule: str) -> str:
    if schedule[29] in "B5S4" or schedule[30:32] in ("BR", "BS", "SS"):
        return "of buses and ships"
    return "of trains that run only when required" if "Q" in schedule[60:66] else ""


def _schedules(
    files: Sequence[FeedFile], places: Container[tuple[int, int]]
) -> Iterator[tuple[tuple[int, int], list[str]]]:
    """The records of the schedules that begin at these places."""
    for file_number, file in enumerate(files):
        place, records = (0, 0), list[str]()
        for number, record in records_of(file):
            if record.startswith("BS"):
                if records:
                    yield place, records
                place = file_number, number
                records = [record] if place in places else []
            elif records and record.startswith(("BX", "LO", "LI", "LT")):
                records.append(record)
                require_few(f"{file}, line {number}", len(records) - 2, MOST_CALLS_A_TRAIN, "calls of one train")
        if records:
            yield place, records


def _train(records: Sequence[str]) -> SketchTrain:
    schedule, places = records[0], [record for record in records if record[0] == "L"]
    if [record[:2] for record in places] != ["LO", *["LI"] * (len(places) - 2), "LT"]:
        raise InputError("expected its calls from one record LO to one record LT")
    operator = next((record[11:13].strip() for record in records if record.startswith("BX")), "")
    carries_passengers = schedule[30] in "OX" or any(record[15:19].strip(" 0") for record in (places[0], places[-1]))
    calls = tuple(_call(record, carries_passengers) for record in places)
    return SketchTrain(schedule[32:36].strip() or schedule[3:9].strip(), calls, schedule[30:32].strip(), operator)


def _call(record: str, carries_passengers: bool) -> SketchCall:
    station, time = intern(record[2:9].strip()), time_of(record[10:15])
    if record[1] == "I":
        passes, platform, activities = time_of(record[20:25]), record[33:36], _activities(record[42:54])
        arrival, departure = (time, time_of(record[15:20])) if passes is None else (passes, passes)
        stops = passes is None and not _FOR_PASSENGERS.isdisjoint(activities)
    else:
        platform, activities = record[19:22], _activities(record[29:41] if record[1] == "O" else record[25:37])
        arrival, departure = (None, time) if record[1] == "O" else (time, None)
        stops = carries_passengers
    if not station or (arrival is None and departure is None):
        raise InputError(f'"{record[:25].strip()}": expected a timing point and a time')
    return SketchCall(
        station, arrival, departure, stops and _NOT_ADVERTISED not in activities, platform.strip() or None
    )


def _activities(text: str) -> list[str]:
    return [text[at : at + 2] for at in range(0, len(text), 2)]


def _handover(association: Entry, trains: dict[str, SketchTrain]) -> Iterator[TripConnection]:
    """What an association says of a set, if both trains are of this day. A portion is taken off its train's platform.

    They stand on one track, which only one train can hold in OAT.
    """
    record = association.record
    main, other, kind, station = record[3:9], record[9:15], record[34:36], record[37:44].strip()
    if kind not in (_NEXT, _DIVIDES, _JOINS) or record[36] in "NP" or not (main in trains and other in trains):
        return
    calls, end = list(trains[other].calls), -1 if kind == _JOINS else 0
    if kind != _NEXT and calls[end].station == station:
        calls[end] = replace(calls[end], track=None)
        trains[other] = replace(trains[other], calls=tuple(calls))
    yield TripConnection(other, main, station) if kind == _JOINS else TripConnection(main, other, station)


def _stations(trains: Mapping[str, SketchTrain], names: Mapping[str, str]) -> dict[str, SketchStation]:
    """The timing points. One at which no train stands or has a platform is taken as a junction, with no loop."""
    calls = [call for train in trains.values() for call in train.calls]
    stood_at = {call.station for call in calls if call.stop or call.track or call.arrival != call.departure}
    named = {call.station: names.get(call.station) or call.station for call in calls}
    uses = Counter(named.values())
    return {
        code: SketchStation(code, name if uses[name] == 1 else f"{name} ({code})", has_no_loop=code not in stood_at)
        for code, name in named.items()
    }


def _lines(train: SketchTrain, stations: Mapping[str, SketchStation]) -> tuple[str, ...]:
    between = line_by_ends(train.operator, (stations[train.calls[end].station].name for end in (0, -1)))
    return tuple(filter(None, (train.operator, between)))
