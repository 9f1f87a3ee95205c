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
        at = {train: itinerary.start for train, itinerary in layout.itineraries.items()}
        occupancy = cls(at, [()] * (len(layout.rails) + 1))
        for berth in sorted(occupancy.at.values(), key=lambda berth: berth.entered or 0):
            if berth.rail != OUTSIDE:
                occupancy.holders[berth.rail] += (berth,)
        return occupancy

    def copy(self) -> "Occupancy":
        return Occupancy(self.at.copy(), self.holders.copy(), self.closed)

    def move(self, berth: Berth) -> None:
        left, self.at[berth.train] = self.at[berth.train], berth
        held = self.holders[left.rail]
        self.holders[left.rail] = held[1:] if held and held[0] is left else tuple([h for h in held if h is not left])
        if berth.rail != OUTSIDE:
            self.holders[berth.rail] += (berth,)

    def has_left(self, train: str) -> bool:
        return not self.at[train].onward

    def choices(self, here: Berth) -> list[Berth]:
        """The berths that a train can move on to. One that takes over a set goes where that stands."""
        bringer = here.onward[0].same_set if here.index < 0 else None
        return (self.at[bringer].handed_on if bringer else None) or here.onward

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
        trains = []
        for other in self.holders[berth.rail]:
            if not (berth.convoy and other.convoy == berth.convoy) and other.train not in (berth.train, berth.same_set):
                trains.append(other.train)
        if berth.same_set and not berth.index and self.at[berth.same_set].rail not in (berth.rail, OUTSIDE):
            trains.append(berth.same_set)
        for (train, index), *_ in berth.needs:
            if index > (berth.first_index - 1 if train == berth.train else self.at[train].index):
                trains.append(train)
        return trains

    def blockers(self, berth: Berth) -> list[str]:
        """The trains that keep a train from moving on to this berth now."""
        return self.leaders(self.at[berth.train]) + self.obstacles(berth)

    def barring_way_out(self, train: str) -> list[str]:
        """The trains that it would come up against if they all stood still. Empty if it can run to its end.

        A set that is handed on at a layover must get to the end of its next run too.
        """
        barring: list[str] = []
        holders, closed = self.holders, self.closed
        reached, seen, earlier_runs = [self.at[train]], set[Berth](), set[str]()
        while reached:
            berth = reached.pop()
            if not (onwards := berth.onward):
                return []
            is_shared = berth.convoy and holders[berth.rail]
            if is_shared and (leaders := [other for other in self.leaders(berth) if other not in earlier_runs]):
                barring += leaders
                continue
            if berth.handed_on and self.at[berth.handed_on[0].train].index < 0:
                onwards = berth.handed_on
                earlier_runs.add(berth.train)
            for onward in onwards:
                if onward not in seen:
                    seen.add(onward)
                    may_be_barred = holders[onward.rail] or onward.needs or onward.rail in closed
                    if may_be_barred and (others := [t for t in self.obstacles(onward) if t not in earlier_runs]):
                        barring += others
                    else:
                        reached.append(onward)
        return barring
