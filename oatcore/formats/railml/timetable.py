"""The trains of one day of a railML 2.x timetable."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from statistics import median

from oatcore.analysis.completing.stated_times import one_call_a_visit
from oatcore.analysis.completing.wording import counted
from oatcore.errors import InputError
from oatcore.formats.railml.document import read_document
from oatcore.formats.railml.parts import Part, read_parts
from oatcore.formats.railml.periods import Periods
from oatcore.formats.railml.places import read_stations
from oatcore.formats.railml.trains import read_chains
from oatcore.formats.railml.values import by_id, words
from oatcore.formats.reading import DAY_S, Reading, ends_after_midnight, gather, moved, stated_times
from oatcore.formats.service_days import WEEKDAYS, choose_day, overnight_note, spelt, trains_by_day
from oatcore.formats.table import Mistakes
from oatcore.formats.text import Upload
from oatcore.model.sketch import SketchCall, SketchStation, SketchTrain

_LEAST_USUAL_METRES = 100  # A file whose usual section is shorter than this counts in kilometres, as older ones do.


def read_railml(file: Upload, wanted: date | None = None) -> Reading:
    root, mistakes = read_document(file), Mistakes()
    points, periods = by_id(root, "infrastructure/operationControlPoints/ocp"), Periods(root, wanted)
    if not (parts := read_parts(root, points, periods, file.name)):
        raise InputError(f"{file.name}: has no timetable (no trainPart). Export the trains with the infrastructure")
    stations, merged = read_stations(points, ([call.station for call in part.calls] for part in parts.values()))
    unit = _unit_km(parts)
    chains, notes = read_chains(root, {name: _at_stations(part, stations) for name, part in parts.items()}, mistakes)
    mistakes.raise_any()
    days = trains_by_day(Counter(chain.days for chain in chains))
    day, chosen = choose_day(days, wanted)

    mended: Counter[str] = Counter()
    trains = []
    for chain in chains:
        for run in chain.runs_on(day):
            calls = tuple(_with_least_times(_joined(run, unit), mended))
            main = max(run, key=lambda part: len(part.calls))
            trains.append(
                (main.line or main.category or "Other", SketchTrain(chain.number, calls, main.category, main.operator))
            )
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
    notes = [*chosen, *notes, *merged, *overnight_note(overnight)]
    notes += [what.format(counted(count, "call")) for what, count in mended.items()]
    if root.find("infrastructure/tracks/track") is not None or root.find("timetable//ocpTT[@trackInfo]") is not None:
        notes.append("The tracks that the file names are not read.")
    reading = gather(trains, {station.id: station for station in stations.values()}, f"{about}.", notes)
    return replace(reading, day=day, days=days) if periods.tell_days_apart else reading


def _unit_km(parts: Mapping[str, Part]) -> float:
    distances = [call.km for part in parts.values() for call in part.calls if call.km]
    return 0.001 if median(distances or [0]) >= _LEAST_USUAL_METRES else 1


def _at_stations(part: Part, stations: Mapping[str, SketchStation]) -> Part:
    return replace(part, calls=tuple(replace(call, station=stations[call.station].id) for call in part.calls))


def _joined(run: Sequence[Part], unit_km: float) -> list[SketchCall]:
    calls = one_call_a_visit(call for part in run for call in part.calls)
    times = stated_times(calls)
    if times and times[0] < 0:
        # It stands at its first station since before midnight, or is counted from a later one.
        calls = moved(calls, 0 if min(times[1:], default=0) >= 0 else -(times[0] // DAY_S) * DAY_S)
    measured = all(call.km and call.km > 0 for call in calls[:-1])
    km, joined = 0.0, []
    for call in calls:
        joined.append(replace(call, km=km if measured else None))
        km += (call.km or 0) * unit_km
    return joined


def _with_least_times(calls: Sequence[SketchCall], mended: Counter[str]) -> Iterator[SketchCall]:
    """A least time above the planned one would make the train late by its own timetable."""
    left = None
    for call, onward in zip(calls, (*calls[1:], None), strict=True):
        arrival, departure, dwell, run = call.arrival, call.departure, call.min_dwell_s, call.min_run_s
        if dwell and arrival is None and departure is not None and left is not None and left < departure:
            dwell = min(dwell, (departure - left) // 2)
            arrival = departure - dwell
            mended["Where a stop gives only its departure, the train arrives up to its minimalTime earlier ({})."] += 1
        planned = 0 if arrival is None or departure is None else (departure - arrival) % DAY_S
        if dwell and dwell > planned:
            dwell = planned
            mended["Where minimalTime is longer than the planned stop, the planned time holds ({})."] += 1
        reaches = next(iter(stated_times([onward] if onward else [])), None)
        left = next(iter(stated_times([call])[-1:]), left)
        if run and (reaches is None or left is None or not stated_times([call]) or run > (reaches - left) % DAY_S):
            run = None
        yield replace(call, arrival=arrival, min_dwell_s=dwell, min_run_s=run)
