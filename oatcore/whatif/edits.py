"""A scenario as a list of entries that a planner edits. In an entry, a line may be a stretch of several sections."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

from oatcore.analysis.stretches import as_one_closure, sections_of, whole_stretches
from oatcore.errors import InputError, in_plain_words
from oatcore.model import scenario as kinds
from oatcore.model.build.assemble import build_situation
from oatcore.model.clock import exact_duration
from oatcore.model.district import Connection
from oatcore.model.network import Network
from oatcore.model.scenario import Scenario
from oatcore.model.wording import describe
from oatcore.whatif.entry_choices import planned_stays, trains_of

Entry = kinds.Change | Connection


def entries_of(scenario: Scenario) -> list[Entry]:
    """All of a scenario's entries but its measures, with the sections of each stretch joined into one."""
    entries = whole_stretches(scenario.disturbances, scenario.district)
    return [*entries, *scenario.forecasts, *scenario.connections, *scenario.overrides]


def with_entries(scenario: Scenario, entries: Iterable[Entry]) -> Scenario:
    """The scenario with these entries. An extra train that is no longer there takes its weight and its past with it."""
    items = [item for entry in entries for item in sections_of(entry, scenario.district)]
    gone = {item.train for item in scenario.disturbances if isinstance(item, kinds.ExtraTrain)}
    gone -= {item.train for item in items if isinstance(item, kinds.ExtraTrain)}
    return replace(
        scenario.without_trains(gone),
        forecasts=tuple(item for item in items if isinstance(item, kinds.Expected)),
        disturbances=tuple(item for item in items if isinstance(item, kinds.Disturbance)),
        connections=tuple(item for item in items if isinstance(item, Connection)),
        overrides=tuple(item for item in items if isinstance(item, kinds.Override)),
    )


def as_entered(scenario: Scenario, entry: Entry) -> Entry:
    """What a planner has filled in or dragged, as a scenario keeps it.

    A delay moves on to the next line if its train leaves the station this very second, and so has left.
    """
    if isinstance(entry, kinds.Closure):
        return as_one_closure(entry, scenario.district)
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
        return describe(entry, network)
    except InputError as error:
        return f"{entry.kind.replace('_', ' ').capitalize()}, but {error}"


def review(scenario: Scenario) -> tuple[list[str], list[str]]:
    """The scenario's mistakes, in plain words; and if there are none, its warnings."""
    try:
        return [], list(build_situation(scenario).notes)
    except InputError as error:
        return in_plain_words(error), []
