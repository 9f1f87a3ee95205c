"""A way to run the service as a scenario's measures."""

from collections.abc import Iterator
from dataclasses import replace

from oatcore.blockage.decisions import turning_stations
from oatcore.blockage.options import turn_time_s
from oatcore.blockage.service import Part, Service, station_of
from oatcore.model import scenario as kinds
from oatcore.model.scenario import Scenario
from oatcore.model.situation import Situation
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
    used = {item.kind for item in scenario.measures}
    stations = turning_stations(scenario, scenario.measures)
    if kinds.Divert.kind in used:
        title = f"Divert trains, and turn others at {listing(stations)}" if stations else "Divert trains"
    elif stations:
        title = f"Turn at {listing(stations)}"
    elif kinds.Cancel.kind in used:
        title = "Cancel some trains, and queue the rest"
    elif used & {kinds.SkipStop.kind, kinds.ExtraStop.kind}:
        title = "Run every train, and change some stops"
    elif any(isinstance(item, kinds.Turn) for item in scenario.disturbances):
        title = "Make the turns that are given, and queue the rest"
    else:
        title = "Queue everything"
    return f"{title}, with buses" if kinds.Bus.kind in used else title
