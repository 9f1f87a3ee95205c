"""A way to run the service, written into the scenario as cancellations, extra trains and layovers."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import count
from typing import Any, TypeVar

from oatcore.blockage.service import Part, Service, station_of
from oatcore.live.positions import visit_of
from oatcore.model import scenario as kinds
from oatcore.model.district import Connection, ConnectionKind
from oatcore.model.situation import Event, Run, Situation

Entry = TypeVar("Entry", bound=kinds.Disturbance | kinds.Override)


def with_service(situation: Situation, service: Service, turn_s: int) -> kinds.Scenario:
    """A train that runs on both sides of a closure becomes two, and the far one has a letter after its number."""
    scenario, names = situation.scenario, names_of(situation, service)
    disturbances, overrides = list(scenario.disturbances), list(scenario.overrides)
    weights = dict(scenario.weights.train)
    for train, parts in service.changed:
        run = situation.runs[train]
        if not (parts and parts[0].first == 0):  # It was seen at its first station, where it now stays.
            disturbances = [d for d in disturbances if not (isinstance(d, kinds.Position) and d.train == train)]
        if not parts:
            disturbances.append(kinds.Cancel(train))
        for part in parts:
            if name := names.get(part):
                disturbances = [kinds.ExtraTrain(name, train, run.train.calls[0].arrival), *disturbances]
                disturbances = [new for old in disturbances for new in _shared(old, run, part, name)]
                overrides = [new for old in overrides for new in _shared(old, run, part, name)]
                weights |= {name: weights[train]} if train in weights else {}
        for part in parts:
            disturbances += list(_bounds(situation, part, names.get(part, train), disturbances))
    return replace(
        scenario,
        disturbances=tuple(sorted(disturbances, key=lambda item: item not in scenario.disturbances)),
        connections=(
            *scenario.connections,
            *_carried_on(situation, names),
            *_layovers(situation, service, names, turn_s),
        ),
        overrides=tuple(overrides),
        weights=replace(scenario.weights, train=weights),
        source="",
    )


def names_of(situation: Situation, service: Service) -> dict[Part, str]:
    """For the second part of each train that is cut in two."""
    extras = (item.train for item in situation.scenario.disturbances if isinstance(item, kinds.ExtraTrain))
    taken, names = {*situation.scenario.district.trains, *extras}, {}
    for train, parts in service.changed:
        for part in parts[1:]:
            names[part] = next(name for letters in count(1) if (name := train + "B" * letters) not in taken)
            taken.add(names[part])
    return names


def _bounds(situation: Situation, part: Part, name: str, known: list[kinds.Disturbance]) -> Iterator[kinds.Disturbance]:
    run = situation.runs[part.train]

    def call(event: Event) -> tuple[str, int | None]:
        return station_of(event), visit_of(run.train, event.place, run.visits[event.index])

    if part.first:
        yield kinds.StartsAt(name, *call(part.start(situation)))
        is_late = any(isinstance(item, kinds.LateEntry) and item.train == name for item in known)
        if run.planned[part.first] <= situation.start and not is_late:  # Or the timetable would have it there already.
            yield kinds.LateEntry(name, 0)
    if part.last < run.final_arrival:
        yield kinds.EndsAt(name, *call(part.end(situation)))


def _shared(entry: Entry, run: Run, tail: Part, name: str) -> list[Entry]:
    """What is said of a train that is cut in two, said of the parts that it concerns."""
    keys: dict[str, Any] = {key: name for key in ("train", "before") if getattr(entry, key, None) == run.id}
    if not keys or isinstance(entry, kinds.Position | kinds.StartsAt | kinds.ExtraTrain):
        return [entry]
    copy = replace(entry, **keys)
    if isinstance(entry, kinds.LateEntry | kinds.SlowTrain):
        return [entry, copy]
    if isinstance(entry, kinds.Delay | kinds.Override):
        visit = entry.before_visit if isinstance(entry, kinds.Order) and "before" in keys else entry.visit
        place = {entry.place} if isinstance(entry.place, str) else set(entry.place)
        there = (e for e in run.events if _ends_of(e) == place and not e.ended and visit in (None, run.visits[e.index]))
        if (stay := next(there, None)) and stay.index < tail.first:
            return [entry]
    return [copy]


def _ends_of(event: Event) -> set[str]:
    return {event.place.id} if isinstance(event.place.id, str) else set(event.place.id)


def _carried_on(situation: Situation, names: Mapping[Part, str]) -> Iterator[Connection]:
    """The connections beyond a closure, under the names that the trains have there. Also those beyond the horizon."""
    scenario, renamed = situation.scenario, dict[tuple[str, str], str]()
    for part, name in names.items():
        run = situation.runs[part.train]
        calls = [call for call in run.train.calls if call.arrival >= run.planned[part.first]]
        renamed |= {(part.train, call.station): name for call in calls}
    own = (c for c in scenario.district.connections if scenario.turnarounds or not c.hands_over_set)
    for old in (*own, *scenario.connections):
        feeder, onward = (renamed.get((train, old.station), train) for train in (old.from_train, old.to_train))
        if (new := replace(old, from_train=feeder, to_train=onward)) != old:
            yield new


def _layovers(situation: Situation, service: Service, names: Mapping[Part, str], turn_s: int) -> Iterator[Connection]:
    for giver, taker in service.handovers:
        if giver:
            trains = names.get(giver, giver.train), names.get(taker, taker.train)
            yield Connection(*trains, station_of(taker.start(situation)), turn_s, ConnectionKind.LAYOVER)
