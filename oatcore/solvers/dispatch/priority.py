"""How a train's next track is chosen, by any policy that can say which of two trains goes first."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

from oatcore.model.situation import Link
from oatcore.solvers.dispatch.berths import Berth
from oatcore.solvers.dispatch.deadlock import DeadlockAnalysis
from oatcore.solvers.dispatch.dispatcher import Hold
from oatcore.solvers.dispatch.rivals import Bookings, Rival
from oatcore.solvers.dispatch.traffic import Step, Traffic

PATIENCE_S = 120
"""How long after it was due a train is still waited for. It may itself be waiting for the one that waits."""


class Option(NamedTuple):
    """A track that a train expects to enter at `time`: ahead of the `passed` rivals, and after any `hold`."""

    berth: Berth
    time: int
    passed: list[Rival]
    hold: Hold | None = None


class PriorityPolicy(ABC):
    def __init__(self, traffic: Traffic, analysis: DeadlockAnalysis) -> None:
        self.traffic, self.analysis, self.bookings = traffic, analysis, Bookings(traffic)

    @abstractmethod
    def gives_way(self, berth: Berth, time: int, rival: Rival, /) -> bool:
        """Whether a train that could enter the berth at that time lets its rival go first."""

    @abstractmethod
    def drawback(self, option: Option) -> float:
        """The option with the least is taken."""

    def keeps_transfer(self, link: Link, time: int) -> bool:
        """Whether a train waits until that time for a transfer: if its own delay costs less than breaking it."""
        train, index, cost = link.departure.train, link.departure.index + 1, self.traffic.cost_if_delayed
        return cost(train, index, time) - cost(train, index, 0) < self.traffic.situation.weights.missed_connection

    def decide(self, train: str, clock: int) -> Step | Hold:
        occupancy = self.traffic.occupancy
        here = occupancy.at[train]
        if leaders := occupancy.leaders(here):
            return Hold(math.inf, leaders)
        ready = self._after_transfers(here, clock)
        if isinstance(ready, Hold):
            return ready
        awaited = {other for berth in here.onward for other in occupancy.obstacles(berth)}
        for berth, time, _, hold in self.options(here, ready, clock):
            if hold:
                return Hold(hold.until, awaited.union(hold.awaited))
            if time > clock:
                return Hold(time, awaited)
            if not (objectors := self.analysis.objectors(occupancy, berth)):
                return Step(berth, time, clock)
            awaited |= objectors
        return Hold(math.inf, awaited)

    def options(self, here: Berth, ready: int, clock: int) -> Iterator[Option]:
        """The best first. A planned track that is free, and that nobody else wants, needs no comparing."""
        usual, *others = here.onward
        first = self._option(usual, ready, clock)
        if first and usual.is_planned and self._is_plain(first, ready):
            yield first
            first = None
        options = [first, *(self._option(berth, ready, clock) for berth in others)]
        yield from sorted(filter(None, options), key=self.drawback)

    def _is_plain(self, option: Option, ready: int) -> bool:
        berth, time, passed, hold = option
        return time == ready and not (passed or hold or (berth.event and berth.event.restrictions))

    def _option(self, berth: Berth, ready: int, clock: int) -> Option | None:
        traffic = self.traffic
        if obstacles := traffic.occupancy.obstacles(berth):
            free = max(ready, *map(traffic.ready, obstacles))
            if clock >= free + PATIENCE_S:
                return None
            time = max(free, clock) + (berth.event.place.clearance_s if berth.event else 0)
            return Option(berth, traffic.stay(berth, time)[0], [], Hold(free + PATIENCE_S, obstacles))
        time = traffic.earliest(berth, ready)
        passed, first = [], []
        for rival in self.bookings.rivals(berth, time):
            if clock < rival.due + PATIENCE_S:
                (first if self.gives_way(berth, time, rival) else passed).append(rival)
        if not first:
            return Option(berth, time, passed)
        hold = Hold(min(rival.due for rival in first) + PATIENCE_S, [rival.event.train for rival in first])
        return Option(berth, traffic.stay(berth, time + max(rival.our_wait for rival in first))[0], passed, hold)

    def _after_transfers(self, here: Berth, clock: int) -> int | Hold:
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
                    return Hold(due + PATIENCE_S, [feeder.train])
        return ready
