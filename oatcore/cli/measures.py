"""`oat solve --measures`."""

import argparse
import threading
import time
from dataclasses import replace

from oatcore.analysis.selection import station_id
from oatcore.blockage import passengers
from oatcore.blockage.choosing import Way, find_ways
from oatcore.blockage.options import Allowed
from oatcore.blockage.service import parts_in_words
from oatcore.cli.terminal import figure, tell
from oatcore.model.clock import clock
from oatcore.model.plan import Plan
from oatcore.model.situation import Situation
from oatcore.result import Result, Settings


def solve_with_measures(
    arguments: argparse.Namespace, settings: Settings, stop: threading.Event, situation: Situation
) -> tuple[Situation, Result[Plan]]:
    network, began = situation.network, time.perf_counter()
    trace: list[tuple[float, float]] = []
    allowed = Allowed(
        tuple(station_id(network, name) for name in arguments.turn_at),
        tuple(arguments.keep),
        tuple((station_id(network, name), category) for name, category in arguments.spare),
        arguments.cancel_freight,
    )

    def hear(ways: list[Way]) -> None:
        if not trace or ways[0].result.cost < trace[-1][1]:
            trace.append((time.perf_counter() - began, ways[0].result.cost))
            tell(f"{trace[-1][0]:6.2f} s  cost {figure(trace[-1][1])}  {ways[0].title}")

    ways = find_ways(situation, allowed, settings, hear, stop)
    for way in ways:
        print(f"{way.title}: cost {figure(way.result.cost)}." + " Its search was cut short." * way.is_cut_short)
    _print_measures(situation, best := ways[0])
    # A bound holds for one choice of measures, and other choices are not ruled out.
    return best.situation, replace(best.result, bound=0, seconds=time.perf_counter() - began, trace=tuple(trace))


def _print_measures(before: Situation, way: Way) -> None:
    for train, parts in way.service.changed:
        print(f"Train {train} {parts_in_words(before, train, parts)}.")
    for taker in (taker for giver, taker in way.service.handovers if not giver):
        print(f"Train {taker.train} takes a spare set at {taker.start(before).place.name}.")
    if way.service.changed and passengers.has_loads(way.situation):
        minutes, cut = passengers.passenger_minutes(way.situation, way.result.plan), passengers.rides_cut(way.situation)
        print(f"Passenger-minutes lost: {minutes:,}. Rides cut: {cut:,}.", passengers.HOW_ESTIMATED)
        for stretch, hour, _, load, buses in passengers.buses(way.situation).itertuples(index=False):
            print(f"Buses for {stretch}, in the hour from {clock(hour)}: {buses}, for {load:,} passengers.")
    for station, category, count in passengers.sets_out_of_place(way.situation).itertuples(index=False):
        print(f"Sets out of place: {abs(count)} {'more' if count > 0 else 'fewer'} {category} at {station}.")
