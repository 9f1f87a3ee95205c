"""A way to run the service as a scenario's measures, and how far those can be taken back."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from oatcore.blockage.options import turn_time_s
from oatcore.blockage.service import Part, Service, station_of
from oatcore.errors import InputError
from oatcore.model import scenario as kinds
from oatcore.model.build.assemble import build_situation
from oatcore.model.scenario import Scenario, renumbered, trains_in
from oatcore.model.situation import Cancellation, Situation
from oatcore.model.wording import listing


def with_service(situation: Situation, service: Service) -> Scenario:
    scenario, measures = situation.scenario, list[kinds.Measure]()
    for train, parts in service.changed:
        measures += _shortening(situation, train, parts)
    for giver, taker in service.handovers:
        if giver:
            trains = situation.number(giver.train), situation.number(taker.train)
            measures.append(kinds.Turn(*trains, station_of(taker.start(situation)), turn_time_s(scenario)))
    return replace(scenario, measures=(*scenario.measures, *measures), source="")


def _shortening(situation: Situation, train: str, parts: tuple[Part, ...]) -> Iterator[kinds.Measure]:
    run = situation.runs[train]
    if not parts:
        yield kinds.Cancel(train)
        return
    if (start := parts[0].start(situation)).index:
        yield kinds.StartsAt(train, station_of(start), run.visit(start))
    if (end := parts[-1].end(situation)).index < run.final_arrival:
        yield kinds.EndsAt(train, station_of(end), run.visit(end))
    if len(parts) > 1:
        yield kinds.Cut(train, (station_of(parts[0].end(situation)), station_of(parts[1].start(situation))))


def service_in_words(scenario: Scenario) -> str:
    """A title for the scenario's measures. Two ways with one title do not clearly differ."""
    stations = {item.station for item in scenario.measures if isinstance(item, kinds.StartsAt | kinds.EndsAt)}
    stations |= {station for item in scenario.measures if isinstance(item, kinds.Cut) for station in item.between}
    if stations:
        return f"Turn at {listing(sorted(scenario.district.network.station(at).name for at in stations))}"
    if any(isinstance(item, kinds.Cancel) for item in scenario.measures):
        return "Cancel some trains, and queue the rest"
    return "Queue everything"


def without_measures(situation: Situation) -> Situation:
    """The situation with its measures withdrawn, but for those in effect and those that bring them sets."""
    scenario = situation.scenario
    decided = {train for item in scenario.measures if not isinstance(item, kinds.Turn) for train in trains_in(item)}
    trains = {lost.train.id for lost in situation.cancellations if not _has_taken_effect(scenario, lost)} & decided
    while trains:
        try:
            restored = build_situation(_restored(situation, trains))
        except InputError:
            break
        if not (setless := {restored.number(run) for run in restored.without_set if run not in situation.without_set}):
            return restored
        turns = (item for item in scenario.measures if isinstance(item, kinds.Turn))
        givers = {turn.from_train for turn in turns if turn.to_train in setless}
        trains -= ((givers | setless) & trains) or set(trains)
    return situation


def _has_taken_effect(scenario: Scenario, lost: Cancellation) -> bool:
    """Whether a cancelled stretch is overdue, or the train has been seen to end before it or to start after it."""
    seen = scenario.past.get(lost.train.id, ())
    left = {call.station for call in seen if call.departure is not None}
    reached = {call.station for call in seen if call.arrival is not None}
    return any(
        since.departure <= scenario.start or since.station in left or until.station in reached
        for since, until in lost.stretches
    )


def _restored(situation: Situation, trains: set[str]) -> Scenario:
    """The trains run whole again. An extra train that ran a part of one goes, and its delays and overrides go back."""
    scenario, timetable = situation.scenario, situation.scenario.district.trains
    copies = {
        item.train: item.like
        for item in scenario.extra_trains
        if item.like in trains and item.at == timetable[item.like].calls[0].arrival
    }

    def back(entries: tuple[Any, ...]) -> tuple[Any, ...]:
        moved = kinds.Delay | kinds.SlowTrain | kinds.Override
        return tuple(dict.fromkeys(renumbered(item, copies) if isinstance(item, moved) else item for item in entries))

    scenario = replace(scenario, disturbances=back(scenario.disturbances), overrides=back(scenario.overrides))
    planned = (*scenario.district.connections, *scenario.connections)
    served_again = {c.to_train for c in planned if c.hands_over_set and c.from_train in trains}
    measures = (
        item
        for item in scenario.measures
        if trains.isdisjoint(trains_in(item)) and not (isinstance(item, kinds.Turn) and item.to_train in served_again)
    )
    # A later part that has yet to enter is no longer a run of its own.
    past = {
        train: tuple(call for n, call in enumerate(calls) if train not in trains or not n or call.arrival is not None)
        for train, calls in scenario.past.items()
    }
    return replace(scenario, measures=tuple(measures), past=past).without_trains(copies.keys())
