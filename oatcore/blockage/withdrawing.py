"""Taking adopted measures back, as far as nothing has come of them yet."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

from oatcore.errors import InputError
from oatcore.model import scenario as kinds
from oatcore.model.build.assemble import build_situation
from oatcore.model.district import Connection, ConnectionKind
from oatcore.model.scenario import Scenario

Measure = tuple[str, str, str]
"""An entry that a measure wrote: its kind, its train, and its station or the other train."""


def measures_in(scenario: Scenario) -> dict[Measure, kinds.Disturbance | Connection]:
    """The entries that could be measures. Only the planner knows which are, and which are facts."""
    found: dict[Measure, kinds.Disturbance | Connection] = {}
    for item in scenario.disturbances:
        if isinstance(item, kinds.Cancel | kinds.StartsAt | kinds.EndsAt | kinds.ExtraTrain):
            found[item.kind, item.train, getattr(item, "station", getattr(item, "like", ""))] = item
    layovers = (link for link in scenario.connections if link.kind is ConnectionKind.LAYOVER)
    return found | {("layover", link.from_train, link.to_train): link for link in layovers}


def without_measures(scenario: Scenario, measures: Collection[Measure]) -> Scenario:
    """A train keeps its measures if a part that they cancel is overdue, or if it would leave another without a set."""
    adopted = {measure: entry for measure, entry in measures_in(scenario).items() if measure in measures}
    if not adopted:
        return scenario
    first_of = {copy: train for kind, copy, train in adopted if kind == kinds.ExtraTrain.kind}
    owners = {measure: first_of.get(measure[1], measure[1]) for measure in adopted}
    placed = {item.train for item in scenario.disturbances if isinstance(item, kinds.Position)}
    settled = {owners[m] for m in adopted if m[0] != "layover" and _is_under_way(scenario, m, first_of, placed)}
    lacking = set(build_situation(scenario).without_set)
    while trains := {owners[measure] for measure in adopted if measure[0] != "layover"} - settled:
        restored = _restored(scenario, adopted, first_of, trains)
        try:
            setless = set(build_situation(restored).without_set) - lacking
        except InputError:
            break
        if not setless:
            return restored
        givers = {owners[measure] for measure in adopted if measure[0] == "layover" and measure[2] in setless}
        settled |= ((givers | setless) & trains) or trains
    return scenario


def _is_under_way(scenario: Scenario, measure: Measure, first_of: dict[str, str], placed: set[str]) -> bool:
    kind, train, station = measure
    calls = scenario.district.trains[first_of.get(train, train)].calls
    if kind == kinds.EndsAt.kind:
        return any(call.departure <= scenario.start for call in calls if call.station == station)
    return train in placed or (train not in first_of and calls[0].departure <= scenario.start)


def _restored(
    scenario: Scenario,
    adopted: dict[Measure, kinds.Disturbance | Connection],
    first_of: dict[str, str],
    trains: set[str],
) -> Scenario:
    copies = {copy: train for copy, train in first_of.items() if train in trains}
    planned = (*scenario.district.connections, *scenario.connections)
    served_again = {c.to_train for c in planned if c.hands_over_set and c.from_train in trains}
    gone = [
        entry
        for (kind, train, other), entry in adopted.items()
        if {train, other if kind == "layover" else train} & {*trains, *copies}
        or (kind == "layover" and other in served_again)
    ]

    def renamed(entries: tuple[Any, ...]) -> Iterator[Any]:
        for entry in (entry for entry in entries if entry not in gone):
            keys = [key for key in ("train", "before", "from_train", "to_train") if getattr(entry, key, None) in copies]
            if not (keys and isinstance(entry, kinds.LateEntry | Connection)):  # The train's own still stand.
                yield replace(entry, **{key: copies[getattr(entry, key)] for key in keys})

    weights = {train: factor for train, factor in scenario.weights.train.items() if train not in copies}
    return replace(
        scenario,
        disturbances=tuple(dict.fromkeys(renamed(scenario.disturbances))),
        connections=tuple(renamed(scenario.connections)),
        overrides=tuple(renamed(scenario.overrides)),
        weights=replace(scenario.weights, train=weights),
    )
