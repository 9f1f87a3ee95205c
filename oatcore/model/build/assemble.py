"""From a scenario to its situation: disturbances, overrides, connections and the horizon are settled here."""

from dataclasses import replace
from typing import get_args

from oatcore.errors import InputError, add_mistakes
from oatcore.model.build import notes, train_sets
from oatcore.model.build.disturbances import DraftTraffic
from oatcore.model.build.train_draft import DraftEvent
from oatcore.model.clock import from_minutes
from oatcore.model.district import Connection, ConnectionKind
from oatcore.model.scenario import Disturbance, ExtraTrain, Override, Scenario, Weights
from oatcore.model.situation import Event, Link, Situation
from oatcore.model.size import require_small_traffic, require_solvable
from oatcore.runtime.garbage_collection import collector_paused


@collector_paused()
def build_situation(scenario: Scenario) -> Situation:
    """Raises InputError with every mistake in the scenario."""
    try:
        return _situation(scenario)
    except InputError as error:
        raise error.within(scenario.source) from None


def repriced(situation: Situation, weights: Weights) -> Situation:
    """The same as building it again with other weights, which must count each train as before. Raises InputError."""
    assert weights.of_trains == situation.weights.of_trains
    require_solvable(priced := replace(situation, scenario=replace(situation.scenario, weights=weights)))
    return priced


def _situation(scenario: Scenario) -> Situation:
    trains = scenario.district.trains
    copied = [
        trains[item.like] for item in scenario.disturbances if isinstance(item, ExtraTrain) and item.like in trains
    ]
    require_small_traffic(scenario.district.network, [*trains.values(), *copied])
    traffic, mistakes = DraftTraffic(scenario), list[str]()
    concerned = _apply_changes(traffic, mistakes)
    joins = _join_calls(traffic, mistakes)
    for train in scenario.weights.train:
        try:
            traffic.draft(train)
        except InputError as error:
            add_mistakes(mistakes, error.within("weights"))
    if mistakes:
        raise InputError(*mistakes)

    end = scenario.start + from_minutes(scenario.horizon_min)
    parts = [part for draft in traffic.drafts.values() if (part := draft.finish(end))]
    events: dict[DraftEvent, Event] = {stay: event for _, made in parts for stay, event in made.items()}
    links = tuple(
        Link(events[arrival], events[departure], connection)
        for connection, arrival, departure in joins
        if arrival in events and departure in events and not events[departure].ended
    )
    feeders = {link.arrival.train for link in links}
    forgotten = scenario.start - traffic.network.longest_gap_s - max((run.restart_s for run, _ in parts), default=0)
    bygone = {
        run.id: run for run, _ in parts if run.finished and run.earliest[-1] < forgotten and run.id not in feeders
    }
    situation = Situation(
        scenario,
        traffic.network if scenario.route_conflicts else replace(traffic.network, route_conflicts={}),
        end,
        runs={run.id: run for run, _ in parts if run.id not in bygone},
        closures={rail: tuple(sorted(periods)) for rail, periods in traffic.closures.items()},
        orders=tuple((events[a], events[b]) for a, b in traffic.orders if a in events and b in events),
        links=links,
        bygone=bygone,
        cancellations=tuple(notes.cancellations(traffic, end)),
        cancelled_legs=tuple(train_sets.cancelled_legs(traffic, end)),
    )
    require_solvable(situation)
    train_sets.require_one_set_each(situation)
    without_set = train_sets.without_set(situation, traffic, joins, events)
    found = [
        *scenario.district.notes,
        *scenario.notes,
        *notes.without_effect(situation, concerned, events),
        *notes.cancelled_under_way(traffic),
        *without_set.values(),
        *notes.in_one_place(situation),
    ]
    return replace(situation, notes=tuple(dict.fromkeys(found)), without_set=tuple(sorted(without_set)))


def _apply_changes(traffic: DraftTraffic, mistakes: list[str]) -> list[tuple[Disturbance | Override, list[DraftEvent]]]:
    scenario, concerned = traffic.scenario, []
    changes: list[tuple[str, Disturbance | Override]] = [
        (f"disturbance {number}", item)
        for kind in get_args(Disturbance)
        for number, item in enumerate(scenario.disturbances, 1)
        if isinstance(item, kind)
    ]
    changes += [(f"override {number}", item) for number, item in enumerate(scenario.overrides, 1)]
    for label, item in changes:
        try:
            concerned.append((item, traffic.apply(item)))
        except InputError as error:
            add_mistakes(mistakes, error.within(f"{label} ({item.kind})"))
    return concerned


def _join_calls(traffic: DraftTraffic, mistakes: list[str]) -> list[train_sets.Join]:
    scenario, joins = traffic.scenario, []
    connections = [
        ("the district's connections", connection)
        for connection in scenario.district.connections
        if scenario.turnarounds or not connection.hands_over_set
    ]
    connections += [(f"connection {number}", item) for number, item in enumerate(scenario.connections, 1)]
    for label, connection in connections:
        try:
            joins.append((connection, *_closest_calls(traffic, connection)))
            if connection.kind is ConnectionKind.LAYOVER:
                train_sets.require_end_to_start(traffic, joins[-1])
        except InputError as error:
            add_mistakes(mistakes, error.within(label))
    return joins


def _closest_calls(traffic: DraftTraffic, connection: Connection) -> tuple[DraftEvent, DraftEvent]:
    """The two calls with the shortest planned wait, a negative one only if there is no other."""
    feeder, onward = traffic.draft(connection.from_train), traffic.draft(connection.to_train)
    station = feeder.stay_at(connection.station, None).place
    onward.stay_at(connection.station, None)
    waits = {
        (arrival, departure): onward.planned[departure.index + 1] - feeder.planned[arrival.index]
        for arrival in feeder.stays
        if arrival.place is station
        for departure in onward.stays
        if departure.place is station
    }
    return min(waits, key=lambda calls: (waits[calls] < 0, abs(waits[calls])))
