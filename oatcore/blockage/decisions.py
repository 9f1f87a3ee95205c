"""A scenario's measures as the decisions that a planner ticks or unticks, and how far those can be taken back."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from oatcore.errors import InputError
from oatcore.model import scenario as kinds
from oatcore.model.build.assemble import build_situation
from oatcore.model.measures import CallChange, Remedy
from oatcore.model.scenario import Measure, Scenario, renumbered, trains_in
from oatcore.model.situation import Cancellation, Situation, arrival_index
from oatcore.model.wording import by_number, describe, listing

_Shortening = kinds.StartsAt | kinds.EndsAt | kinds.Cut | kinds.Cancel
_SET_REMEDIES = (Remedy.TURN, Remedy.CANCEL, Remedy.RETURN_SET)


class Decision(NamedTuple):
    """Measures that stand or fall together. One that `has_taken_effect` can no longer be withdrawn."""

    remedy: Remedy
    trains: tuple[str, ...]
    measures: tuple[Measure, ...]
    text: str
    has_taken_effect: bool


def decisions_of(situation: Situation) -> list[Decision]:
    """The scenario's measures, grouped. Trains that take each other's sets are one decision."""
    return [*_shortenings(situation), *_others(situation)] if situation.scenario.measures else []


def _shortenings(situation: Situation) -> Iterator[Decision]:
    scenario, network = situation.scenario, situation.network
    own = [item for item in scenario.measures if isinstance(item, _Shortening | kinds.ExtraTrain)]
    turns = [item for item in scenario.measures if isinstance(item, kinds.Turn)]
    changed = {item.train for item in own}
    fixed = {lost.train.id for lost in situation.cancellations if _has_taken_effect(scenario, lost)}
    fixed |= {run.id for run in situation.runs.values() if run.past and run.id not in scenario.district.trains}
    due = {train.id: train.calls[0].departure for train in scenario.district.trains.values()}
    extras = changed - scenario.district.trains.keys()
    groups = [sorted(group & changed, key=by_number) for group in _sharing_sets(turns, changed, extras)]
    groups += ([extra] for extra in extras)
    for trains in sorted(filter(None, groups), key=lambda group: (due.get(group[0], scenario.end), group)):
        items = [item for item in own if item.train in trains]
        # A train that runs whole, on a set that one of these has left, is no decision of its own.
        handed = (turn for turn in turns if (turn.to_train if turn.to_train in changed else turn.from_train) in trains)
        remedy, text = Remedy.TURN, "; ".join(describe(item, network) for item in items)
        if len(trains) > 1 and (stations := turning_stations(scenario, items)):
            text = f"Trains {listing(trains)} turn back at {listing(stations)}"
        elif all(isinstance(item, kinds.Cancel) for item in items):
            remedy = Remedy.CANCEL
        elif any(isinstance(item, kinds.ExtraTrain) for item in items):
            remedy, text = Remedy.RETURN_SET, _extra_in_words(situation, trains[0]) or text
        yield Decision(remedy, tuple(trains), (*items, *handed), text, not fixed.isdisjoint(trains))


def _sharing_sets(turns: list[kinds.Turn], changed: set[str], extras: set[str]) -> Iterator[set[str]]:
    """Each pair that hands over a set, and each ring. A longer chain can be broken at any train."""
    import networkx as nx  # It is slow to import, and a plain delay needs none of it.

    sets = nx.DiGraph([(turn.from_train, turn.to_train) for turn in turns])
    sets.add_nodes_from(changed)
    sets.remove_nodes_from(extras)
    for group in nx.weakly_connected_components(sets):
        yield from [group] if len(group & changed) <= 2 else nx.strongly_connected_components(sets.subgraph(group))


def turning_stations(scenario: Scenario, measures: Collection[Measure]) -> list[str]:
    """The names of the stations at which these measures end or start trains of the timetable."""
    cuts = [item for item in measures if getattr(item, "train", "") in scenario.district.trains]
    stations = {item.station for item in cuts if isinstance(item, kinds.StartsAt | kinds.EndsAt)}
    stations |= {station for item in cuts if isinstance(item, kinds.Cut) for station in item.between}
    return sorted(scenario.district.network.station(at).name for at in stations)


def _extra_in_words(situation: Situation, train: str) -> str:
    for working in (working for working in situation.workings if working.id == train):
        one, other = (situation.network.stations[working.train.calls[working.numbers[n]].station] for n in (0, -1))
        return f"Extra train {train} takes a set from {one.name} to {other.name}"
    return ""


def _others(situation: Situation) -> Iterator[Decision]:
    network, stops = situation.network, defaultdict(list)
    for item in situation.scenario.measures:
        if isinstance(item, kinds.SkipStop | kinds.ExtraStop):
            stops[item.kind, item.train, _is_passed(situation, item)].append(item)
        elif isinstance(item, kinds.Divert):
            yield Decision(Remedy.DIVERT, (item.train,), (item,), describe(item, network), _is_passed(situation, item))
        elif isinstance(item, kinds.Bus):
            yield Decision(Remedy.BUS, (), (item,), describe(item, network), item.from_ < situation.start)
    for (kind, train, is_passed), items in stops.items():
        how = "does not stop" if kind == Remedy.SKIP_STOP else "also stops"
        text = f"Train {train} {how} at {listing([network.station(item.station).name for item in items])}"
        yield Decision(Remedy(kind), (train,), tuple(items), text, is_passed)


def _is_passed(situation: Situation, change: CallChange) -> bool:
    """Whether the train has come to the stop that is changed, or has left its route."""
    is_diverted = isinstance(change, kinds.Divert)
    station = change.calls[0].station if isinstance(change, kinds.Divert) else change.station
    parts = (working.id for working in situation.workings if working.train.id == change.train)
    return any(
        run.past and run.first + run.past > arrival_index(run.train.number_of(station, change.visit)) + is_diverted
        for part in parts
        if (run := situation.runs.get(part) or situation.bygone.get(part))
    )


def _has_taken_effect(scenario: Scenario, lost: Cancellation) -> bool:
    """Whether a cancelled stretch is overdue, or the train has been seen to end before it or to start after it."""
    seen = scenario.past.get(lost.train.id, ())
    left = {call.station for call in seen if call.departure is not None}
    reached = {call.station for call in seen if call.arrival is not None}
    return any(
        since.departure <= scenario.start or since.station in left or until.station in reached
        for since, until in lost.stretches
    )


def without_decisions(situation: Situation, unticked: Collection[Decision]) -> Situation:
    """The situation without these decisions, nor those that would then leave a train without a set.

    Raises InputError if one of them has taken effect.
    """
    decisions, gone = decisions_of(situation), list(unticked)
    while True:
        for decision in (decision for decision in gone if decision.has_taken_effect):
            raise InputError(f"“{decision.text}” has taken effect, and can no longer be withdrawn.")
        rest = build_situation(_withdrawn(situation.scenario, gone))
        if not (setless := {rest.number(run) for run in rest.without_set if run not in situation.without_set}):
            return rest
        left = [each for each in decisions if each not in gone and each.remedy in _SET_REMEDIES]
        planned = (*situation.scenario.district.connections, *situation.scenario.connections)
        feeders = {link.from_train for link in planned if link.hands_over_set and link.to_train in setless}
        more = [each for each in left if setless & {*each.trains}] or [e for e in left if feeders & {*e.trains}]
        if not more:
            raise InputError(f"Without that, train {min(setless)} has no train set.")
        gone += more


def without_measures(situation: Situation) -> Situation:
    """The situation with its measures withdrawn, but for those in effect and those that bring them sets."""
    scenario = situation.scenario
    gone = [each for each in decisions_of(situation) if not each.has_taken_effect]
    while gone:
        try:
            rest = build_situation(_withdrawn(scenario, gone))
        except InputError:
            break
        if not (setless := {rest.number(run) for run in rest.without_set if run not in situation.without_set}):
            return rest
        turns = (item for item in scenario.measures if isinstance(item, kinds.Turn))
        needed = setless | {turn.from_train for turn in turns if turn.to_train in setless}
        kept = [each for each in gone if each.remedy in _SET_REMEDIES and needed & {*each.trains}]
        gone = [each for each in gone if each not in kept] if kept else []
    return situation


def _withdrawn(scenario: Scenario, decisions: Collection[Decision]) -> Scenario:
    """The scenario without the decisions. An extra train that ran a part of a train hands its entries back to it."""
    timetable, gone = scenario.district.trains, {item for decision in decisions for item in decision.measures}
    trains = {train for decision in decisions if decision.remedy in _SET_REMEDIES for train in decision.trains}
    copies = {
        item.train: item.like
        for item in scenario.extra_trains
        if item.like in trains and item.at == timetable[item.like].calls[0].arrival
    }

    def back(entries: tuple[Any, ...]) -> tuple[Any, ...]:
        moved = kinds.Delay | kinds.SlowTrain | kinds.Override
        return tuple(dict.fromkeys(renumbered(item, copies) if isinstance(item, moved) else item for item in entries))

    planned = (*scenario.district.connections, *scenario.connections)
    served_again = {link.to_train for link in planned if link.hands_over_set and link.from_train in trains}
    turns = [item for item in scenario.measures if isinstance(item, kinds.Turn)]
    gone |= {turn for turn in turns if turn.to_train in served_again or not trains.isdisjoint(trains_in(turn))}
    # A later part that has yet to enter is no longer a run of its own.
    past = {
        train: tuple(call for n, call in enumerate(calls) if train not in trains or not n or call.arrival is not None)
        for train, calls in scenario.past.items()
    }
    return replace(
        scenario,
        disturbances=back(scenario.disturbances),
        measures=tuple(item for item in scenario.measures if item not in gone),
        overrides=back(scenario.overrides),
        past=past,
    ).without_trains({*copies, *(item.train for item in gone if isinstance(item, kinds.ExtraTrain))})
