"""From a scenario to its situation: disturbances, overrides, connections and the horizon are settled here."""

from dataclasses import replace

from oatcore.errors import Caution, InputError, add_mistakes
from oatcore.model.build import cancellations, notes, train_sets
from oatcore.model.build.calls import without_forecasts_off_route
from oatcore.model.build.disturbances import DraftTraffic
from oatcore.model.build.train_draft import BygoneRuns, DraftEvent
from oatcore.model.district import Connection
from oatcore.model.scenario import Cut, Scenario, Turn, Weights
from oatcore.model.situation import Event, Link, Situation
from oatcore.model.size import require_small_traffic, require_solvable
from oatcore.model.wording import describe
from oatcore.runtime.garbage_collection import collector_paused


@collector_paused()
def build_situation(scenario: Scenario) -> Situation:
    """The situation up to the scenario's `horizon_min`. Raises InputError with every mistake in the scenario."""
    try:
        return _situation(without_forecasts_off_route(scenario))
    except InputError as error:
        raise error.at_entry(scenario.source) from None


def repriced(situation: Situation, weights: Weights) -> Situation:
    """The situation with other prices, without building it again. The weights must count each train as before."""
    assert weights.of_trains == situation.weights.of_trains
    require_solvable(priced := replace(situation, scenario=replace(situation.scenario, weights=weights)))
    return priced


def _situation(scenario: Scenario) -> Situation:
    trains = scenario.district.trains
    copied = [trains[item.like] for item in scenario.extra_trains if item.like in trains]
    cuts = (item for item in scenario.service_changes if isinstance(item, Cut))
    copied += (trains[cut.train] for cut in cuts if cut.train in trains)
    require_small_traffic(scenario.district.network, [*trains.values(), *copied])
    traffic = DraftTraffic(scenario)
    joins = _join_calls(traffic)
    for train in scenario.weights.train:
        try:
            traffic.draft(train)
        except InputError as error:
            add_mistakes(traffic.mistakes, error.at_entry("weights"))
    try:
        scenario.allowed.require_fit(scenario.district)
    except InputError as error:
        add_mistakes(traffic.mistakes, error.at_entry("allowed"))
    if traffic.mistakes:
        raise InputError(*traffic.mistakes)

    drafts = [draft for draft in traffic.drafts.values() if draft.takes_part]
    restart_s = max((draft.restart_and_switch_s[0] for draft in drafts), default=0)
    forgotten = scenario.start - traffic.network.longest_gap_s - restart_s
    gone = {draft for draft in drafts if draft.is_gone_before(forgotten) and not draft.is_observed}
    awaited = {join.feeder for join in joins if not join.onward.has_ended(join.departure)}
    parts = [draft.finish() for draft in drafts if draft not in gone or draft in awaited]
    events: dict[DraftEvent, Event] = {stay: event for _, made in parts for stay, event in made.items()}
    links = tuple(
        Link(events[arrival], events[departure], connection)
        for connection, _, arrival, _, departure in joins
        if arrival in events and departure in events and not events[departure].ended
    )
    gone -= {traffic.drafts[link.arrival.train] for link in links}
    situation = Situation(
        scenario if traffic.past == scenario.past else replace(scenario, past=traffic.past),
        traffic.network if scenario.route_conflicts else replace(traffic.network, route_conflicts={}),
        runs={run.id: run for run, _ in parts if traffic.drafts[run.id] not in gone},
        closures={rail: tuple(sorted(periods)) for rail, periods in traffic.closures.items()},
        orders=tuple((events[a], events[b]) for a, b in traffic.orders if a in events and b in events),
        links=links,
        bygone=BygoneRuns(draft for draft in drafts if draft in gone),
        cancellations=tuple(cancellations.lost_stretches(traffic)),
        cancelled_legs=tuple(cancellations.cancelled_legs(traffic)),
        last_onset=traffic.last_onset,
        workings=tuple(draft.working for draft in traffic.drafts.values() if not draft.cancelled),
    )
    require_solvable(situation)
    train_sets.require_one_set_each(situation)
    without_set = train_sets.without_set(situation, traffic, joins, events)
    found = [
        *(Caution(f"{describe(item, traffic.network)}.") for item in scenario.standing),
        *scenario.district.notes,
        *scenario.notes,
        *notes.without_effect(situation, traffic.concerned, events),
        *notes.cancelled_under_way(traffic),
        *without_set.values(),
        *notes.in_one_place(situation),
    ]
    return replace(situation, notes=tuple(dict.fromkeys(found)), without_set=tuple(sorted(without_set)))


def _join_calls(traffic: DraftTraffic) -> list[train_sets.Join]:
    scenario, joins = traffic.scenario, []
    connections: list[tuple[str, Connection | Turn]] = [
        ("the district's connections", connection)
        for connection in scenario.district.connections
        if (scenario.turnarounds or not connection.hands_over_set) and not _is_idle(traffic, connection)
    ]
    connections += [(f"connection {number}", item) for number, item in enumerate(scenario.connections, 1)]
    for name, items in (("disturbance", scenario.disturbances), ("measure", scenario.measures)):
        connections += [(f"{name} {n} (turn)", item) for n, item in enumerate(items, 1) if isinstance(item, Turn)]
    for label, item in connections:
        try:
            joins.append(_closest_calls(traffic, item.layover if isinstance(item, Turn) else item))
            train_sets.require_end_to_start(joins[-1])
        except InputError as error:
            add_mistakes(traffic.mistakes, error.at_entry(label))
    return joins


def _is_idle(traffic: DraftTraffic, connection: Connection) -> bool:
    """Whether it joins one whole run's end to another's start, and that one is over or beyond the horizon."""
    feeder, onward = (traffic.drafts.get(train) for train in (connection.from_train, connection.to_train))
    if not (feeder and onward and feeder.is_whole and onward.is_whole):
        return False
    is_end_to_start = feeder.train.calls[-1].station == connection.station == onward.train.calls[0].station
    return is_end_to_start and (not onward.takes_part or onward.is_gone_before(traffic.scenario.start))


def _closest_calls(traffic: DraftTraffic, connection: Connection) -> train_sets.Join:
    """Joins the two calls with the shortest planned wait, a negative one only if there is no other."""
    feeder, there = traffic.stay(connection.from_train, connection.station)
    onward, station = traffic.stay(connection.to_train, connection.station)[0], there.place
    waits = {
        (arrival, departure): onward.planned[departure.index + 1] - feeder.planned[arrival.index]
        for arrival in feeder.stays
        if arrival.place is station
        for departure in onward.stays
        if departure.place is station
    }
    arrival, departure = min(waits, key=lambda calls: (waits[calls] < 0, abs(waits[calls])))
    return train_sets.Join(connection, feeder, arrival, onward, departure)
