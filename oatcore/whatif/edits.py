"""A scenario as a list of entries that a planner edits. In an entry, a line may be a stretch of several sections."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

from oatcore.analysis.corridors import corridor_between
from oatcore.errors import InputError
from oatcore.model import scenario as kinds
from oatcore.model.build.assemble import build_situation
from oatcore.model.clock import exact_duration, from_minutes
from oatcore.model.district import Connection, District
from oatcore.model.network import Line, Network
from oatcore.model.scenario import Scenario
from oatcore.model.wording import describe
from oatcore.whatif.entry_choices import planned_stays, trains_of

Entry = kinds.Change | Connection


def entries_of(scenario: Scenario) -> list[Entry]:
    """All of a scenario's entries but its measures, with the sections of each stretch joined into one."""
    entries, left = list[Entry](), list[Entry](scenario.disturbances)
    while left:
        entry, count = _longest_stretch(left, scenario.district)
        entries.append(entry)
        del left[:count]
    return [*entries, *scenario.forecasts, *scenario.connections, *scenario.overrides]


def with_entries(scenario: Scenario, entries: Iterable[Entry]) -> Scenario:
    """The scenario with these entries. An extra train that is no longer there takes its weight and its past with it."""
    items = [item for entry in entries for item in _sections(entry, scenario.district)]
    gone = {item.train for item in scenario.disturbances if isinstance(item, kinds.ExtraTrain)}
    gone -= {item.train for item in items if isinstance(item, kinds.ExtraTrain)}
    return replace(
        scenario.without_trains(gone),
        forecasts=tuple(item for item in items if isinstance(item, kinds.Expected)),
        disturbances=tuple(item for item in items if isinstance(item, kinds.Disturbance)),
        connections=tuple(item for item in items if isinstance(item, Connection)),
        overrides=tuple(item for item in items if isinstance(item, kinds.Override)),
    )


def moved_on_if_left(scenario: Scenario, entry: Entry) -> Entry:
    """Moves a delay on to the next line if its train leaves the station this very second, and so has left."""
    if not (isinstance(entry, kinds.Delay) and (train := trains_of(scenario).get(entry.train))):
        return entry
    for stay, onward in pairwise(planned_stays(scenario, train)):
        is_leaving = stay.place.id == entry.place and entry.visit in (None, stay.visit) and stay.exit == scenario.start
        if is_leaving and review(with_entries(scenario, [*entries_of(scenario), entry]))[0]:
            return replace(entry, place=onward.place.id, visit=onward.visit)
    return entry


def describe_entry(entry: Entry, network: Network) -> str:
    try:
        if isinstance(entry, Connection):
            trains = f"from train {entry.from_train} to train {entry.to_train}"
            station = network.station(entry.station).name
            return f"{entry.kind.title()} {trains} at {station}, in {exact_duration(entry.min_s)}"
        if ends := _ends(entry):
            name = network.stretch_name(*(network.station(end).id for end in ends))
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
    """The one entry that stands for the most of the first items, and how many those are."""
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
