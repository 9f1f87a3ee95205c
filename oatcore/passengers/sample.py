"""The passengers whom an incident can concern, for weighing thousands of services against each other."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from oatcore.model.situation import Situation
from oatcore.passengers.hops import LEAVES, TRIP, Array, BestJourneys, Hops, hop_rows
from oatcore.passengers.travellers import GIVE_UP_S, Travellers, travellers_of
from oatcore.passengers.trips import Trip


@dataclass(frozen=True)
class Sample:
    """Those who travel between now and the horizon's end, and the period in which they may take a train."""

    travellers: Travellers
    since: int
    until: int

    @classmethod
    def around(cls, situation: Situation) -> "Sample | None":
        if not (everyone := travellers_of(situation.scenario.district)):
            return None
        concerned = everyone.only((everyone.due > situation.start) & (everyone.leaves < situation.end))
        since, until = concerned.leaves.min(initial=situation.end), concerned.due.max(initial=0) + GIVE_UP_S
        return cls(concerned, int(since), int(until))

    def hops_of(self, trip: Trip) -> Array:
        rows = hop_rows([trip], self.travellers.stations)
        return rows[(rows[:, LEAVES] >= self.since) & (rows[:, LEAVES] <= self.until)]

    def lost_s(self, trips: Sequence[Array]) -> Array:
        """What each group loses on a service, given the hops of each of its trips, if there is room for everyone."""
        rows = np.concatenate([np.zeros((0, 5), np.int32), *trips])
        rows[:, TRIP] = np.repeat(np.arange(len(trips)), [len(hops) for hops in trips])
        travellers, hops = self.travellers, Hops(rows)
        arrivals = BestJourneys(hops, travellers.columns).arrivals(travellers.first_hops(hops), travellers.to)
        return travellers.lost_s(arrivals)

    def seconds_lost(self, trips: Sequence[Array]) -> float:
        return float((self.lost_s(trips) * self.travellers.passengers).sum())
