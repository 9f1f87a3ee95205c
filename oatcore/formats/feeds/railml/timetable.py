"""The trains of one day of a railML 2.x timetable."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from itertools import pairwise
from statistics import median

from oatcore.errors import InputError
from oatcore.formats.feeds.gathering import Published, gather
from oatcore.formats.feeds.railml.connections import rostered_handovers, stated_connections
from oatcore.formats.feeds.railml.document import read_document
from oatcore.formats.feeds.railml.parts import TrainPart, read_parts
from oatcore.formats.feeds.railml.periods import Periods
from oatcore.formats.feeds.railml.places import read_stations
from oatcore.formats.feeds.railml.trains import read_chains
from oatcore.formats.feeds.reading import Reading, ends_after_midnight, line_by_ends, shifted
from oatcore.formats.feeds.service_days import WEEKDAYS, choose_day, overnight_note, spelt, trains_by_day
from oatcore.formats.feeds.xml_values import by_id, words
from oatcore.formats.files.text import Upload
from oatcore.formats.tables.rows import Mistakes
from oatcore.model.clock import DAY_S
from oatcore.model.network import StationKind
from oatcore.model.wording import counted
from oatcore.timetable.sketch import SketchCall, SketchStation, SketchTrain
from oatcore.timetable.stated_times import one_call_a_visit, stated_times

_ROOM_FOR_A_STOP_S = 60
_LEAST_USUAL_METRES = 100  # A file whose usual section is shorter than this counts in kilometres, as older ones do.


def read_railml(file: Upload, wanted: date | None = None) -> Reading:
    (root, guessed), mistakes = read_document(file), Mistakes()
    points, periods = by_id(root, "infrastructure/operationControlPoints/ocp"), Periods(root, wanted)
    if not (parts := read_parts(root, points, periods, file.name)):
        raise InputError(f"{file.name}: has no timetable (no trainPart). Export the trains with the infrastructure")
    of_point, merged = read_stations(points, ([call.station for call in part.calls] for part in parts.values()))
    stations, unit = {station.id: station for station in of_point.values()}, _unit_km(parts)
    chains, notes = read_chains(root, {name: _at_stations(part, of_point) for name, part in parts.items()}, mistakes)
    mistakes.raise_any()
    days = trains_by_day(Counter(chain.days for chain in chains))
    day, chosen = choose_day(days, wanted)

    mended: Counter[str] = Counter()
    trains = []
    for chain in chains:
        for run in chain.runs_on(day):
            calls = tuple(_with_least_runs(list(_with_least_dwells(_joined(run, unit), mended)), mended))
            main = max(run, key=lambda part: len(part.calls))
            train = SketchTrain(chain.number, calls, main.category, main.operator)
            trains.append(Published(train, (_line(main, calls, stations),), chain.parts_with(run, day), main.category))
    overnight = sum(ends_after_midnight(_joined(run, unit)) for chain in chains for run in chain.runs_on(day, -1))

    about = f"From a railML {words(root, 'version') or '2'} timetable"
    if periods.have_dates:
        about += f", for {spelt(day)}"
    elif periods.tell_days_apart:
        chosen = [
            f"The file has no dates. Its periods are read as a week, and the day is its {WEEKDAYS[day.weekday()]}."
        ]
    else:
        chosen = ["The file has no dates, so all of its trains are taken to run on one day."]
    notes = [*chosen, *guessed, *notes, *merged, *overnight_note(overnight)]
    notes += [f"{what} ({counted(count, 'call')})." for what, count in mended.items()]
    if root.find("infrastructure/tracks/track") is not None or root.find("timetable//ocpTT[@trackInfo]") is not None:
        notes.append("The tracks that the file names are not read.")
    if root.find("timetable//times[@scope='actual']") is not None:
        notes.append("The file's actual times are not read: they are no plan.")
    if not any(stated_times(trip.train.calls) for trip in trains):
        raise InputError(f"{file.name}: has no planned times. Export them with the scope scheduled or published")
    running = {part for trip in trains for part in trip.keys}
    connections = list(rostered_handovers(root, running, periods, day))
    connections += stated_connections(root, of_point, periods, day, notes)
    reading = gather(trains, connections, _fit_for((trip.train for trip in trains), stations), f"{about}.", notes)
    return replace(reading, day=day, days=days) if periods.tell_days_apart else reading


def _unit_km(parts: Mapping[str, TrainPart]) -> float:
    distances = [call.km for part in parts.values() for call in part.calls if call.km]
    return 0.001 if median(distances or [0]) >= _LEAST_USUAL_METRES else 1


def _at_stations(part: TrainPart, stations: Mapping[str, SketchStation]) -> TrainPart:
    return replace(part, calls=tuple(replace(call, station=stations[call.station].id) for call in part.calls))


def _joined(run: Sequence[TrainPart], unit_km: float) -> list[SketchCall]:
    calls = one_call_a_visit(call for part in run for call in part.calls)
    calls = shifted(calls, 0)  # It may stand at its first station since before midnight.
    measured = all(call.km and call.km > 0 for call in calls[:-1])
    km, joined = 0.0, []
    for call in calls:
        joined.append(replace(call, km=km if measured else None))
        km += (call.km or 0) * unit_km
    return joined


def _with_least_dwells(calls: Sequence[SketchCall], mended: Counter[str]) -> Iterator[SketchCall]:
    """The calls with no least dwell above the planned one, which would make the train late by its own timetable."""
    left = None
    for call in calls:
        times, arrival, dwell = stated_times([call]), call.arrival, call.min_dwell_s
        if times and dwell:
            if arrival is None and left is not None and times[0] - left >= _ROOM_FOR_A_STOP_S:
                dwell = min(dwell, (times[0] - left) // 2)
                arrival = times[0] - dwell
                mended["Where a stop gives only its departure, the train arrives up to its minimalTime earlier"] += 1
            elif dwell > (planned := (times[-1] - times[0]) % DAY_S):
                dwell = planned
                mended["Where minimalTime is longer than the planned stop, the planned time holds"] += 1
        left = times[-1] if times else left
        yield replace(call, arrival=arrival, min_dwell_s=dwell)


def _with_least_runs(calls: Sequence[SketchCall], mended: Counter[str]) -> Iterator[SketchCall]:
    for call, onward in pairwise(calls):
        leaves, reaches, run = stated_times([call]), stated_times([onward]), call.min_run_s
        if run and leaves and reaches and run > (planned := (reaches[0] - leaves[-1]) % DAY_S):
            run = planned or None
            mended["Where minimalTime is longer than the planned running time, the planned time holds"] += 1
        yield replace(call, min_run_s=run)
    yield replace(calls[-1], min_run_s=None)


def _line(part: TrainPart, calls: Sequence[SketchCall], stations: Mapping[str, SketchStation]) -> str:
    return part.line or line_by_ends(part.category, (stations[call.station].name for call in (calls[0], calls[-1])))


def _fit_for(trains: Iterable[SketchTrain], stations: Mapping[str, SketchStation]) -> dict[str, SketchStation]:
    """The stations, with each block post at which some train stands, starts or ends made a halt."""
    stood_at = {
        call.station
        for train in trains
        for index, call in enumerate(train.calls)
        if call.stop or call.min_dwell_s or len(set(stated_times([call]))) > 1 or index in (0, len(train.calls) - 1)
    }
    posts = (key for key in stood_at if stations[key].kind is StationKind.BLOCK_POST)
    return {**stations, **{key: replace(stations[key], kind=StationKind.HALT) for key in posts}}
