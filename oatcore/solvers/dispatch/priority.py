"""How a train's next track is chosen, by any policy that can say which of two trains goes first."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

from oatcore.model.situation import Link
from oatcore.solvers.dispatch.berths import Berth
from oatcore.solvers.dispatch.deadlock import DeadlockAnalysis
from oatcore.solvers.dispatch.dispatcher import Deferral
from oatcore.solvers.dispatch.rivals import Bookings, Rival
from oatcore.solvers.dispatch.traffic import BerthStep, Traffic

PATIENCE_S = 120
"""How long after it was due a train is still waited for. It may itself be waiting for the one that waits."""

# The time that a train must gain before a dispatcher takes it off its planned track.
STATION_CHANGE_S = 60
LINE_CHANGE_S = 180


class TrackOption(NamedTuple):
    """A track that a train expects to enter at `time`: ahead of the `passed` rivals, and after any `hold`."""

    berth: Berth
    time: int
    passed: list[Rival]
    hold: Deferral | None = None


class PriorityPolicy(ABC):
    def __init__(self, traffic: Traffic, analysis: DeadlockAnalysis) -> None:
        self.traffic, self.analysis, self.bookings = traffic, analysis, Bookings(traffic)

    @abstractmethod
    def gives_way(self, berth: Berth, time: int, rival: Rival, /) -> bool:
        """Whether a train that could enter the berth at that time lets its rival go first."""

    def drawback(self, option: TrackOption) -> float:
        """What options are ranked by, least first: when the train gets through, plus a price for a change of track."""
        berth = option.berth
        _, arrival = self.traffic.next_arrival(berth, self.traffic.likely_exit(berth, option.time))
        if berth.is_planned or berth.event is None:
            return arrival
        return arrival + (LINE_CHANGE_S if berth.event.on_line else STATION_CHANGE_S)

    def keeps_transfer(self, link: Link, time: int) -> bool:
        """Whether a train waits until that time for a transfer: if its own delay costs less than breaking it."""
        train, index, cost = link.departure.train, link.departure.index + 1, self.traffic.cost_if_delayed
        return cost(train, (index, time)) - cost(train) < self.traffic.situation.weights.missed_connection

    def decide(self, train: str, clock: int) -> BerthStep | Deferral:
        occupancy = self.traffic.occupancy
        here = occupancy.at[train]
        if leaders := occupancy.leaders(here):
            return Deferral(math.inf, leaders)
        ready = self._after_transfers(here, clock)
        if isinstance(ready, Deferral):
            return ready
        awaited = {other for berth in here.onward for other in occupancy.obstacles(berth)}
        until = math.inf
        for berth, time, _, hold in self.options(here, ready, clock):
            if hold:
                return Deferral(min(until, hold.until), awaited.union(hold.awaited))
            if time > clock:
                return Deferral(min(until, time), awaited)
            if not (objection := self._objection(berth, time, clock)):
                return BerthStep(berth, time, clock)
            until = min(until, objection.until)
            awaited.update(objection.awaited)
        return Deferral(until, awaited)

    def _objection(self, berth: Berth, time: int, clock: int) -> Deferral | None:
        """A wait instead of a step that leads to a deadlock, or to a jam that lasts until a closed track opens."""
        occupancy = self.traffic.occupancy
        if objectors := self.analysis.objectors(occupancy, berth):
            return Deferral(math.inf, objectors)
        closed = self.traffic.layout.closed_rails(max(clock, self.traffic.stay(berth, time)[1]))
        if closed and (objectors := self.analysis.jammed(occupancy, berth, frozenset(closed))):
            return Deferral(min(closed.values()), objectors)
        return None

    def options(self, here: Berth, ready: int, clock: int) -> Iterator[TrackOption]:
        """The tracks onward, best first. A planned one that is free, and that nobody else wants, needs no comparing."""
        berths = self.traffic.occupancy.choices(here)
        if self.is_plain(berths[0], ready):
            yield TrackOption(berths[0], ready, [])
            berths = berths[1:]
        yield from self.compared(berths, ready, clock)

    def is_plain(self, berth: Berth, ready: int) -> bool:
        if not berth.is_planned or berth.trouble_ahead or self.traffic.occupancy.obstacles(berth):
            return False
        return self.traffic.earliest(berth, ready) == ready and not self.bookings.rivals(berth, ready)

    def compared(self, berths: list[Berth], ready: int, clock: int) -> list[TrackOption]:
        return sorted(filter(None, (self._option(berth, ready, clock) for berth in berths)), key=self.drawback)

    def _option(self, berth: Berth, ready: int, clock: int) -> TrackOption | None:
        traffic = self.traffic
        if obstacles := traffic.occupancy.obstacles(berth):
            free = max(ready, *map(traffic.ready, obstacles))
            if clock >= free + PATIENCE_S:
                return None
            time = max(free, clock) + (berth.event.place.clearance_s if berth.event else 0)
            return TrackOption(berth, traffic.stay(berth, time)[0], [], Deferral(free + PATIENCE_S, obstacles))
        time = traffic.earliest(berth, ready)
        passed, first = list[Rival](), list[Rival]()
        for rival in self.bookings.rivals(berth, time):
            if clock < rival.due + PATIENCE_S:
                (first if self.gives_way(berth, time, rival) else passed).append(rival)
        if not first:
            return TrackOption(berth, time, passed)
        hold = Deferral(min(rival.due for rival in first) + PATIENCE_S, [rival.event.train for rival in first])
        return TrackOption(berth, traffic.stay(berth, time + max(rival.our_wait for rival in first))[0], passed, hold)

    def _after_transfers(self, here: Berth, clock: int) -> int | Deferral:
        traffic = self.traffic
        ready = traffic.ready(here.train)
        for link in traffic.transfers_from(here):
            feeder = link.arrival
            due = traffic.times[feeder.train][feeder.index]
            if traffic.has_entered(feeder):
                if due + link.min_s > ready and self.keeps_transfer(link, due + link.min_s):
                    ready = due + link.min_s
            elif feeder.train != here.train:
                due += self.bookings.lag(feeder.train, traffic.ready(here.train))
                if clock < due + PATIENCE_S and self.keeps_transfer(link, due + link.min_s):
                    return Deferral(due + PATIENCE_S, [feeder.train])
        return ready
