"""A scenario as a list of entries that a planner edits. In an entry, a line may be a stretch of several sections."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from oatcore.analysis.corridors import corridor_between
from oatcore.errors import InputError
from oatcore.model import scenario as kinds
from oatcore.model.build import build_situation
from oatcore.model.clock import duration, from_minutes
from oatcore.model.district import Connection, District, Train
from oatcore.model.draft import moved
from oatcore.model.network import Line, Network, Place
from oatcore.model.scenario import Scenario
from oatcore.model.words import describe

Entry = kinds.Disturbance | Connection | kinds.Override


def entries_of(scenario: Scenario) -> list[Entry]:
    """Disturbances that `with_entries` would make of one stretch are joined again."""
    entries, left = list[Entry](), list[Entry](scenario.disturbances)
    while left:
        entry, count = _longest_stretch(left, scenario.district)
        entries.append(entry)
        del left[:count]
    return [*entries, *scenario.connections, *scenario.overrides]


def with_entries(scenario: Scenario, entries: Iterable[Entry]) -> Scenario:
    """An extra train that is no longer there takes its weight with it."""
    items = [item for entry in entries for item in _sections(entry, scenario.district)]
    trains = {*scenario.district.trains, *(item.train for item in items if isinstance(item, kinds.ExtraTrain))}
    weights = {train: weight for train, weight in scenario.weights.train.items() if train in trains}
    return replace(
        scenario,
        weights=replace(scenario.weights, train=weights),
        disturbances=tuple(item for item in items if isinstance(item, kinds.Disturbance)),
        connections=tuple(item for item in items if isinstance(item, Connection)),
        overrides=tuple(item for item in items if isinstance(item, kinds.Override)),
    )


def describe_entry(entry: Entry, network: Network) -> str:
    try:
        if isinstance(entry, Connection):
            trains = f"from train {entry.from_train} to train {entry.to_train}"
            return f"{entry.kind.title()} {trains} at {network.station(entry.station).name}, in {duration(entry.min_s)}"
        if ends := _ends(entry):
            name = " – ".join(network.station(end).name for end in ends)
            network = Network(network.stations, (Line(ends, name, {}),))
        return describe(entry, network)
    except InputError as error:
        return f"{entry.kind.replace('_', ' ').capitalize()}, but {error}"


def review(scenario: Scenario) -> tuple[list[str], list[str]]:
    """The scenario's mistakes, without the numbers that they have in a file; and if there are none, its warnings."""
    try:
        return [], list(build_situation(replace(scenario, source="")).notes)
    except InputError as error:
        return list(dict.fromkeys(mistake.split(": ", 1)[-1] for mistake in error.mistakes)), []


def stretch_tracks(district: District, one: str, other: str) -> list[str]:
    """The tracks that every section between two stations has. Raises InputError if no line leads there."""
    lines = corridor_between(district, one, other).lines
    return [track for track in lines[0].tracks if all(track in line.tracks for line in lines)]


def trains_of(scenario: Scenario) -> dict[str, Train]:
    """The timetable's trains and the extra ones. Those that run within the horizon come first, in order of time."""
    trains = dict(scenario.district.trains)
    for item in scenario.disturbances:
        if isinstance(item, kinds.ExtraTrain) and item.like in trains:
            trains.setdefault(item.train, moved(trains[item.like], item.train, item.at))
    end = scenario.start + from_minutes(scenario.horizon_min)

    def turn(train: Train) -> tuple[bool, int]:
        return not (train.calls[-1].departure > scenario.start and train.calls[0].arrival < end), train.calls[0].arrival

    return {train.id: train for train in sorted(trains.values(), key=turn)}


class Stay(NamedTuple):
    """A train at a place by the timetable. `visit` is None where it is there only once."""

    place: Place
    visit: int | None
    name: str
    entry: int
    exit: int


def stays_for(kind: type, scenario: Scenario, train: Train) -> list[Stay]:
    """The places of a train's run at which a kind of disturbance makes sense."""
    network, stays = scenario.district.network, list[Stay]()
    for call, onward in zip(train.calls, [*train.calls[1:], None], strict=True):
        station = network.stations[call.station]
        stays.append(Stay(station, None, station.name, call.arrival, call.departure))
        if onward:
            name = f"{station.name} → {network.stations[onward.station].name}"
            stays.append(Stay(network.line(call.station, onward.station), None, name, call.departure, onward.arrival))
    total, seen = Counter(stay.place.id for stay in stays), Counter[object]()
    for index, stay in enumerate(stays):
        seen[stay.place.id] += 1
        stays[index] = stay._replace(visit=seen[stay.place.id] if total[stay.place.id] > 1 else None)
    if kind is kinds.SlowTrain:
        return stays[:-1:2]
    if kind in (kinds.StartsAt, kinds.EndsAt):
        stays = stays[2:-1:2]
    reports = (kinds.Position, kinds.LateEntry)
    if kind is kinds.Delay and not any(isinstance(d, reports) and d.train == train.id for d in scenario.disturbances):
        stays = [stay for stay in stays if stay.exit > scenario.start]
    return [stay for stay in stays if isinstance(stay.place, Line) or not stay.place.is_block_post]


def _ends(entry: Entry) -> tuple[str, str] | None:
    if isinstance(entry, kinds.Closure) and not isinstance(entry.place, str):
        return entry.place
    return entry.line if isinstance(entry, kinds.SlowLine) else None


def _sections(entry: Entry, district: District) -> list[Entry]:
    """A stretch as one disturbance a section. Its minutes are shared by length, to the second."""
    if not (ends := _ends(entry)) or any(set(ends) == set(line.id) for line in district.network.lines):
        return [entry]
    km = corridor_between(district, *ends).km
    sections = list(pairwise(km))
    if isinstance(entry, kinds.Closure):
        return [replace(entry, place=section) for section in sections]
    assert isinstance(entry, kinds.SlowLine)
    shares = pairwise(round(_seconds(entry) * mark / km[ends[1]]) for mark in km.values())
    return [_slow(entry, section, until - since) for section, (since, until) in zip(sections, shares, strict=True)]


def _seconds(slow: kinds.SlowLine) -> int:
    return from_minutes(slow.run_min or slow.extra_min or 0)


def _slow(slow: kinds.SlowLine, line: tuple[str, str], seconds: int) -> kinds.SlowLine:
    if slow.run_min is None:
        return replace(slow, line=line, extra_min=seconds / 60)
    return replace(slow, line=line, run_min=seconds / 60)


def _longest_stretch(items: list[Entry], district: District) -> tuple[Entry, int]:
    """The entry that stands for the first so many items."""
    first = items[0]
    longest, start = (first, 1), _ends(first)
    for count, (before, item) in enumerate(pairwise(items), 2):
        came, ends = _ends(before), _ends(item)
        if not (start and came and ends and came[1] == ends[0]):
            break
        try:
            if isinstance(first, kinds.Closure):
                joined: Entry = replace(first, place=(start[0], ends[1]))
            else:
                slow = [part for part in items[:count] if isinstance(part, kinds.SlowLine)]
                joined = _slow(slow[0], (start[0], ends[1]), sum(map(_seconds, slow)))
            if _sections(joined, district) == items[:count]:
                longest = joined, count
        except InputError:
            break
    return longest
