"""A train's timetable with a stop skipped, a stop added, or a diversion worked in."""

from dataclasses import replace
from itertools import pairwise

from oatcore.errors import InputError
from oatcore.model.district import USUAL_RESTART_S, Call, Train
from oatcore.model.measures import CallChange, Divert, DivertedCall, SkipStop
from oatcore.model.network import Network, require_track
from oatcore.model.scenario import Scenario


def changed_train(train: Train, change: CallChange, network: Network) -> tuple[Train, int, int]:
    """The train after a change, the number of the first call that it concerns, and how many stops it leaves out."""
    if isinstance(change, Divert):
        return _diverted(train, change, network)
    number, station = _number(train, change.station, change.visit, network), network.station(change.station)
    if not 0 < number < len(train.calls) - 1:
        raise InputError(f"train {train.id} starts or ends at {station.name}: expected a station on its way")
    call, is_skipped = train.calls[number], isinstance(change, SkipStop)
    if call.stop != is_skipped:
        raise InputError(f"train {train.id} {'has no stop' if is_skipped else 'already stops'} at {station.name}")
    assert call.min_run_s is not None
    run_s, restart_s = call.min_run_s, USUAL_RESTART_S if train.restart_s is None else train.restart_s
    if isinstance(change, SkipStop):
        quicker = max(run_s - restart_s, -(-run_s // 2))
        call = replace(call, stop=False, departure=call.arrival, min_dwell_s=0, min_run_s=quicker)
    elif station.is_block_post or not any(track.platform for track in station.tracks.values()):
        raise InputError(f"train {train.id} cannot stop at {station.name}, which has no platform")
    else:
        call = replace(call, stop=True, min_dwell_s=change.dwell_s, min_run_s=run_s + restart_s)
    return replace(train, calls=(*train.calls[:number], call, *train.calls[number + 1 :])), number, is_skipped


def without_forecasts_off_route(scenario: Scenario) -> Scenario:
    """The scenario without what a feed expects of a train at a place that it is diverted from."""
    left = set[tuple[str, frozenset[str]]]()
    for divert in (item for item in scenario.service_changes if isinstance(item, Divert)):
        if train := scenario.district.trains.get(divert.train):
            way = [call.station for call in divert.calls]
            leaves, back = (train.number_of(station, divert.visit) for station in (way[0], way[-1]))
            usual = [call.station for call in train.calls[leaves : back + 1]]
            left |= {(train.id, place) for place in _places(usual) - _places(way)}
    kept = tuple(
        item
        for item in scenario.forecasts
        if not item.source
        or (item.train, frozenset([item.place] if isinstance(item.place, str) else item.place)) not in left
    )
    return scenario if kept == scenario.forecasts else replace(scenario, forecasts=kept)


def _places(stations: list[str]) -> set[frozenset[str]]:
    """The stations of a way and the lines between them, each by its ends."""
    return {*(frozenset([station]) for station in stations), *map(frozenset, pairwise(stations))}


def _number(train: Train, station: str, visit: int | None, network: Network) -> int:
    if (number := train.number_of(station, visit)) < 0:
        again = f" {visit} times" if visit and visit > 1 else ""
        raise InputError(f"train {train.id} does not pass {network.station(station).name}{again}")
    return number


def _diverted(train: Train, divert: Divert, network: Network) -> tuple[Train, int, int]:
    first, *between, last = divert.calls
    leaves, back = (_number(train, call.station, divert.visit, network) for call in (first, last))
    if back <= leaves:
        raise InputError(f"train {train.id} can only be diverted between two stations on its way, in running order")
    given = {key: value for key in ("line_track", "min_run_s") if (value := getattr(first, key)) is not None}
    calls = [replace(train.calls[leaves], **given), *(_filled(call, network) for call in between), train.calls[back]]
    for number, (call, onward) in enumerate(pairwise(calls)):
        line = network.line(call.station, onward.station)
        # A longer way gets back after the timetable's time there, which stays the time that its delay is counted from.
        is_back_late = onward is calls[-1] and call.min_run_s is not None
        if call.arrival > call.departure or (call.departure > onward.arrival and not is_back_late):
            raise InputError(
                f"the times of train {train.id} go backwards on {line.name}. If it gets back to its route later than "
                "the timetable has it there, give min_run_s for the last line"
            )
        if call.line_track is None:
            raise InputError(f"the call at {network.station(call.station).name} needs a line_track")
        require_track(line, call.line_track)
        if call.min_run_s is None:
            calls[number] = replace(call, min_run_s=onward.arrival - call.departure)
    served = {call.station for call in between if call.stop}
    left_out = sum(call.stop and call.station not in served for call in train.calls[leaves + 1 : back])
    return replace(train, calls=(*train.calls[:leaves], *calls, *train.calls[back + 1 :])), leaves, left_out


def _filled(call: DivertedCall, network: Network) -> Call:
    station, times = network.station(call.station), [t for t in (call.arrival, call.departure) if t is not None]
    if not times or call.track is None:
        raise InputError(f"the call at {station.name} needs a time and a track")
    require_track(station, call.track)
    dwell_s = (times[-1] - times[0]) * call.stop if call.min_dwell_s is None else call.min_dwell_s
    return Call(station.id, times[0], times[-1], call.stop, call.track, dwell_s, call.line_track, call.min_run_s)
