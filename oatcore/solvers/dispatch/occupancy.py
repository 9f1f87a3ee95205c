"""Where the trains are and who is in whose way, with no regard to the clock."""

from dataclasses import dataclass

from oatcore.solvers.dispatch.berths import OUTSIDE, Berth, Layout


@dataclass(slots=True)
class Occupancy:
    at: dict[str, Berth]
    holders: list[tuple[Berth, ...]]  # By rail, in order of entry.
    closed: frozenset[int] = frozenset()  # Rails to do without.

    @classmethod
    def at_start(cls, layout: Layout) -> "Occupancy":
        occupancy = cls(
            {train: itinerary.start for train, itinerary in layout.itineraries.items()}, [()] * (len(layout.rails) + 1)
        )
        for berth in sorted(occupancy.at.values(), key=lambda berth: berth.entered or 0):
            if berth.rail != OUTSIDE:
                occupancy.holders[berth.rail] += (berth,)
        return occupancy

    def copy(self) -> "Occupancy":
        return Occupancy(self.at.copy(), self.holders.copy(), self.closed)

    def move(self, berth: Berth) -> None:
        left, self.at[berth.train] = self.at[berth.train], berth
        self.holders[left.rail] = tuple([other for other in self.holders[left.rail] if other is not left])
        if berth.rail != OUTSIDE:
            self.holders[berth.rail] += (berth,)

    def has_left(self, train: str) -> bool:
        return not self.at[train].onward

    def leaders(self, berth: Berth) -> list[str]:
        """The trains that must leave a line of several blocks before a train in this berth can."""
        ahead = []
        for other in self.holders[berth.rail] if berth.convoy else ():
            if other is berth:
                break
            abreast = berth.entered is not None and berth.entered == other.entered
            if other.convoy == berth.convoy and other.train != berth.train and not abreast:
                ahead.append(other.train)
        return ahead

    def obstacles(self, berth: Berth) -> list[str]:
        """The trains that must move before a train can enter this berth. Itself, if nobody can help."""
        if berth.rail in self.closed:
            return [berth.train]
        trains = [
            other.train
            for other in self.holders[berth.rail]
            if other.train != berth.train and not (berth.convoy and other.convoy == berth.convoy)
        ]
        for (train, index), *_ in berth.needs:
            if index > (berth.first_index - 1 if train == berth.train else self.at[train].index):
                trains.append(train)
        return trains

    def blockers(self, berth: Berth) -> list[str]:
        """The trains that keep a train from moving on to this berth now."""
        return self.leaders(self.at[berth.train]) + self.obstacles(berth)

    def barring_way_out(self, train: str) -> list[str]:
        """The trains that it would come up against if they all stood still. Empty if it can run to its end."""
        barring: list[str] = []
        reached, seen = [self.at[train]], set[Berth]()
        while reached:
            berth = reached.pop()
            if not berth.onward:
                return []
            if berth.convoy and (leaders := self.leaders(berth)):
                barring += leaders
                continue
            for onward in berth.onward:
                if onward not in seen:
                    seen.add(onward)
                    if (self.holders[onward.rail] or onward.needs or self.closed) and (
                        obstacles := self.obstacles(onward)
                    ):
                        barring += obstacles
                    else:
                        reached.append(onward)
        return barring
