"""Where the planner's buses do the most for the passengers of a plan."""

import math
from collections.abc import Iterator
from itertools import pairwise, product

from oatcore.analysis.horizon import last_opening
from oatcore.blockage.harm import MEASURE_PRICE
from oatcore.model.clock import next_whole_minute
from oatcore.model.measures import BUSES_COME_S, Bus, Remedy
from oatcore.model.plan import Plan
from oatcore.model.scenario import Closure
from oatcore.model.situation import Run, Situation
from oatcore.passengers.buses import with_buses
from oatcore.passengers.routing import routed_over

_STOP_MIN = 2  # To get to and from a station's forecourt, on top of the drive.
_NEAREST = 3  # Stops on each side of the closure at which a bridge may end.
_UNKNOWN_KMH = 70  # A train's speed, where a line has no length.


def best_bridge(situation: Situation, plan: Plan) -> Bus | None:
    """The bridge that saves the most passenger-minutes, if there are buses and it saves anything worth having."""
    scenario, allowed = situation.scenario, situation.scenario.allowed
    if not allowed.buses or Remedy.BUS in allowed.forbid or not (now := routed_over(situation, plan)):
        return None
    closes = min(
        (c.from_ for c in scenario.disturbances if isinstance(c, Closure) and c.until > scenario.start), default=0
    )
    comes = scenario.start + BUSES_COME_S if allowed.buses_from is None else allowed.buses_from
    # Buses that run already are at hand when their bridge ends, should the closure last longer.
    comes = max((item.until for item in scenario.service_changes if isinstance(item, Bus)), default=comes)
    if (since := next_whole_minute(max(comes, closes, scenario.start))) >= (until := last_opening(scenario)):
        return None
    routes = dict.fromkeys(
        min(route, _reversed(route)) for run in situation.runs.values() for route in _routes(situation, run)
    )
    bridges = (Bus(stations, road_min, allowed.buses, since, until, allowed.bus_seats) for stations, road_min in routes)
    lost = {bridge: with_buses(now.travellers, now.trips, [bridge]).minutes_lost for bridge in bridges}
    best = min(lost, key=lambda bridge: (round(lost[bridge]), len(bridge.stations)), default=None)
    return best if best and lost[best] < now.minutes_lost - MEASURE_PRICE else None


_Route = tuple[tuple[str, ...], tuple[float, ...]]


def _reversed(route: _Route) -> _Route:
    return route[0][::-1], route[1][::-1]


def _routes(situation: Situation, run: Run) -> Iterator[_Route]:
    """From each of a train's nearest stops before the closure to each after it: direct, and by the stops between."""
    calls, network, closed = run.train.calls, situation.network, situation.closed_places
    lines = [network.line(call.station, onward.station) for call, onward in pairwise(calls)]
    shut = [n for n, line in enumerate(lines) if not closed.isdisjoint((line.id, *line.id))]
    stops = [n for n, call in enumerate(calls) if call.stop]
    if not shut or run.train.calls_twice:
        return
    km = [
        line.length_km or (call.min_run_s or 0) / 3600 * _UNKNOWN_KMH for line, call in zip(lines, calls, strict=False)
    ]
    before, after = [n for n in stops if n <= shut[0]][-_NEAREST:], [n for n in stops if n > shut[-1]][:_NEAREST]
    for first, last in product(before, after):
        for served in ([first, last], [n for n in stops if first <= n <= last]):
            hours = (
                round(sum(km[one:other]), 3) / situation.scenario.allowed.bus_kmh for one, other in pairwise(served)
            )
            yield tuple(calls[n].station for n in served), tuple(math.ceil(60 * each) + _STOP_MIN for each in hours)
