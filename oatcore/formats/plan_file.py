"""A plan as `plan.csv`, and a scenario's past as `past.csv`: one row for each station of each train."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from oatcore.errors import InputError
from oatcore.formats.files.saving import write_atomically
from oatcore.formats.files.text import Upload
from oatcore.formats.tables.csv_text import csv_text
from oatcore.formats.tables.names import Names, station_names, track_among
from oatcore.formats.tables.rows import Mistakes
from oatcore.formats.tables.sheet import read_table
from oatcore.limits import LONGEST_PLAN_S
from oatcore.model.clock import clock, parse_clock
from oatcore.model.plan import Plan, require_fit
from oatcore.model.scenario import Past, PastCall, Scenario
from oatcore.model.situation import Event, Situation

_COLUMNS = "train station arrival departure track line_track"


def plan_csv(situation: Situation, plan: Plan) -> str:
    def call(stay: Event) -> PastCall:
        return PastCall(str(stay.place.id), *plan.stay(stay), plan.track(stay), plan.line_track(stay) or "")

    return _csv((run.train.id, call(stay)) for run in situation.runs.values() for stay in run.stations)


def past_csv(past: Past) -> str:
    return _csv((train, call) for train, calls in past.items() for call in calls)


def _csv(calls: Iterable[tuple[str, PastCall]]) -> str:
    rows = [_COLUMNS.split()]
    for train, (station, *stay, track, line_track) in calls:
        times = ("" if time is None else clock(time, full=True) for time in stay)
        rows.append([train, station, *times, track, line_track])
    return csv_text(rows)


def read_past(file: Path | Upload) -> Past:
    """The rows of `past.csv`, by train. A row with only a departure has that as its arrival too."""
    return {
        train: tuple(call._replace(arrival=call.departure) if call.arrival is None else call for call in calls)
        for train, calls in _calls_in(file, needs_times=False).items()
    }


def _calls_in(file: Path | Upload, *, needs_times: bool) -> dict[str, list[PastCall]]:
    mistakes, calls = Mistakes(), defaultdict(list)
    for row in read_table(file, _COLUMNS if needs_times else "train station arrival departure", _COLUMNS):
        with mistakes.of(row):
            train = row.cells.get("train") or row.need("train", str)  # An extra train may be called even #N/A.
            arrival, departure = (
                row.need(column, _any_time) if needs_times else row.get(column, _any_time, None)
                for column in ("arrival", "departure")
            )
            tracks = (row.text(column) for column in ("track", "line_track"))
            calls[train].append(PastCall(row.need("station", str), arrival, departure, *tracks))
    mistakes.raise_any()
    return calls


def write_plan(situation: Situation, plan: Plan, path: str | Path) -> None:
    """Writes a plan, valid or not. Raises InputError if it is not one for this situation's trains."""
    require_fit(situation, plan)
    write_atomically(Path(path), plan_csv(situation, plan))


def read_plan(situation: Situation, path: str | Path) -> Plan:
    """Reads a plan, unchecked. A train whose rows do not list its stations gets no times, which the checker reports."""
    return plan_in(situation, Path(path))


def plan_in(situation: Situation, file: Path | Upload) -> Plan:
    calls = defaultdict(tuple, by_ids(situation.scenario, _calls_in(file, needs_times=True)))
    times: dict[str, tuple[int, ...]] = {}
    tracks: dict[str, tuple[str, ...]] = {}
    # The parts of a train that is cut follow each other under its one number.
    for run in sorted([*situation.runs.values(), *situation.bygone.values()], key=lambda run: run.first):
        rows = calls[run.train.id]
        if [call.station for call in rows[: len(run.stations)]] == [event.place.id for event in run.stations]:
            own, calls[run.train.id] = rows[: len(run.stations)], rows[len(run.stations) :]
            times[run.id] = tuple(time or 0 for call in own for time in (call.arrival, call.departure))
            tracks[run.id] = tuple(track for call in own for track in call[-2:])[:-1]
        elif run.finished and run.id in situation.runs:
            times[run.id], tracks[run.id] = run.earliest, tuple(event.usual_track for event in run.events)
    for train in (train for train, rows in calls.items() if rows):
        times[train] = tracks[train] = ()
    return Plan(times, tracks)


def by_ids(scenario: Scenario, calls: Mapping[str, Sequence[PastCall]]) -> Past:
    """The calls with ids for what a person wrote: a station's name, or 1.0 for track 1. What is unknown stays."""
    stations = scenario.district.network.stations
    known = *scenario.district.trains, *(extra.train for extra in scenario.extra_trains)
    trains = Names("train", {train: train for train in known})
    names = station_names(scenario.district)
    found = defaultdict[str, tuple[PastCall, ...]](tuple)

    def respelt(call: PastCall) -> PastCall:
        station, track = names.id_or_text(call.station), call.track
        with suppress(InputError, KeyError):
            track = track_among(stations[station].tracks, "", track)
        return call._replace(station=station, track=track, line_track=track_among(None, "", call.line_track))

    for train, own in calls.items():
        found[trains.id_or_text(train)] += tuple(map(respelt, own))
    return dict(found)


def _any_time(text: str) -> int:
    return parse_clock(text, latest=LONGEST_PLAN_S)
