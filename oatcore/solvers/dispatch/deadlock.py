"""The deadlock analysis: can every train still reach its end, in some order and however late?

Times can always slip, so the question needs no clock. A train with a clear way out is taken off, which harms nobody.
Where the rest bar each other's way, their moves are tried one by one until they get clear or prove to be a deadlock.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from oatcore.errors import NoPlanError
from oatcore.model.wording import listing
from oatcore.result import Monitor
from oatcore.solvers.dispatch.berths import Berth, Layout
from oatcore.solvers.dispatch.occupancy import Occupancy
from oatcore.solvers.dispatch.way_out import WayOut

QUICK_TRIES = 60
SURE_TRIES = 5000  # In all. They are made even when the time is up.
MOST_TRIES = 30_000
EVENTS_PER_TRY = 30  # A try follows trains to their ends, so among longer runs it counts for more.
GAVE_UP = "No way to get the trains past each other was found within the limits."

Deadlock = dict[Berth, frozenset[str]]
"""Berths that can never all be left, each with those of the trains that are ahead on its rail."""


class _OutOfTriesError(Exception):
    pass


class GaveUpError(NoPlanError):
    pass


class DeadlockAnalysis:
    def __init__(
        self, layout: Layout, monitor: Monitor, way_out: Sequence[Berth] = (), *, is_guided: bool = False
    ) -> None:
        """Raises NoPlanError if the trains are in a deadlock from the start.

        `way_out` is an order of moves that gets all trains out, if one is known. If it `is_guided`, only moves that
        leave such an order known are safe.
        """
        self._layout, self._monitor, self._guide = layout, monitor, way_out if is_guided else ()
        self._way_out = WayOut(way_out)
        self._known: dict[tuple[Berth, frozenset[int]], list[Deadlock]] = defaultdict(list)
        self._tries, self._patient, self._spent = QUICK_TRIES, True, 0
        self._weight = max([1, *(len(run.events) // EVENTS_PER_TRY for run in layout.situation.runs.values())])
        try:
            trains = [] if way_out else sorted(self._deadlocked(Occupancy.at_start(layout), list(layout.itineraries)))
        except RecursionError:
            raise GaveUpError(GAVE_UP) from None
        if trains:
            who = (
                f"Trains {listing(trains)} wait for each other" if trains[1:] else f"Train {trains[0]} waits for itself"
            )
            raise NoPlanError(f"{who}, whatever is done, so there is no plan.")

    def made(self, berth: Berth) -> None:
        if not self._way_out.made(berth):
            self._way_out = WayOut()

    def replay(self, made: Iterable[Berth]) -> None:
        """Goes back to the start, and makes these moves."""
        self._way_out, occupancy = WayOut(self._guide), Occupancy.at_start(self._layout)
        for berth in made if self._guide else ():
            self._way_out.allows(occupancy, berth)
            self.made(berth)
            occupancy.move(berth)

    def objectors(self, occupancy: Occupancy, berth: Berth, *, patient: bool = False) -> set[str]:
        """The trains that a move would lock, from an occupancy that has no deadlock. Empty if the move is safe.

        Unless `patient`, a move that is hard to judge counts as unsafe.
        """
        if not occupancy.closed and self._way_out.allows(occupancy, berth):
            return set()
        if self._guide:
            return set() if occupancy.closed else self._way_out.ahead_of(berth)
        self._tries, self._patient = QUICK_TRIES, patient
        try:
            return self._after(occupancy, berth, [])
        except RecursionError:
            raise GaveUpError(GAVE_UP) from None
        except _OutOfTriesError:
            trial = occupancy.copy()
            trial.move(berth)
            return set(self._take_off(trial, [berth.train]))

    def jammed(self, occupancy: Occupancy, berth: Berth, closed: frozenset[int]) -> set[str]:
        """The trains that a move would lock for as long as these rails are closed, unless the train is so already."""
        occupancy = replace(occupancy, closed=closed - {berth.rail})
        trains = self.objectors(occupancy, berth)
        self._tries = QUICK_TRIES
        with suppress(_OutOfTriesError):
            if trains and self._deadlocked(occupancy.copy(), [berth.train]):
                return set()
        return trains

    def _after(self, occupancy: Occupancy, berth: Berth, moved: list[str]) -> set[str]:
        trial = occupancy.copy()
        trial.move(berth)
        taken = set(trial.at.values())
        for deadlock in filter(taken.issuperset, self._known.get((berth, trial.closed), ())):
            if all(ahead.issubset(trial.leaders(held)) for held, ahead in deadlock.items()):
                return {held.train for held in deadlock}
        return self._deadlocked(trial, moved if berth.train in moved else [*moved, berth.train])

    def _deadlocked(self, occupancy: Occupancy, moved: list[str]) -> set[str]:
        """Trains that would lock each other even with the railway to themselves.

        Empty once those that have moved are out, since the others stand where they were known to be safe.
        """
        if not (barred := self._take_off(occupancy, moved)):
            return set()
        self._spend_try()
        knot = _smallest_knot(barred)
        tried: set[str] = set()
        while untried := sorted(knot - tried):
            tried.update(untried)
            steps = []
            for berth in (berth for train in untried for berth in occupancy.at[train].onward):
                if blockers := occupancy.blockers(berth):
                    knot.update(blockers)
                else:
                    steps.append(berth)
            for berth in sorted(steps, key=lambda berth: self._obstruction(occupancy, berth)):
                locked = self._after(occupancy, berth, moved)
                if berth.train not in locked:
                    return locked
                knot |= locked
        deadlock = {occupancy.at[train]: frozenset(occupancy.leaders(occupancy.at[train])) for train in sorted(knot)}
        for berth in deadlock:
            self._known[berth, occupancy.closed].append(deadlock)
        return knot

    def _take_off(self, occupancy: Occupancy, moved: list[str]) -> dict[str, list[str]]:
        """Runs out the moved trains, and those in their way, as far as it can. Returns who bars each that is left."""
        while waiting := [train for train in moved if not occupancy.has_left(train)]:
            barred: dict[str, list[str]] = {}
            freed = False
            while waiting:
                train = waiting.pop()
                if train in barred or occupancy.has_left(train):
                    continue
                if barring := occupancy.barring_way_out(train):
                    barred[train] = barring
                    waiting += barring
                else:
                    self._run_out(occupancy, train)
                    freed = True
            if not freed:
                return barred
        return {}

    def _run_out(self, occupancy: Occupancy, train: str | None) -> None:
        """Takes a train to its end, and then the trains that have yet to take over its set."""
        while train:
            occupancy.move(self._layout.itineraries[train].end)
            taker = self._layout.takers.get(train)
            train = taker if taker and occupancy.at[taker].index < 0 else None

    def _obstruction(self, occupancy: Occupancy, berth: Berth) -> int:
        """How much a move obstructs: least from a place that others cannot get through to one where they can."""
        return self._fills_place(occupancy, berth) - self._fills_place(occupancy, occupancy.at[berth.train])

    def _fills_place(self, occupancy: Occupancy, berth: Berth) -> bool:
        if (event := berth.event) is None:
            return False
        rails = (self._layout.rails[event.rail(track)] for track in event.place.tracks)
        return all(occupancy.holders[rail] for rail in rails if rail != berth.rail)

    def _spend_try(self) -> None:
        self._tries, self._spent = self._tries - 1, self._spent + self._weight
        # Orders tie trains together that are far apart, and the tries then grow without end.
        if self._spent > (SURE_TRIES if self._layout.situation.orders or self._monitor.is_over else MOST_TRIES):
            raise GaveUpError(GAVE_UP)
        if self._tries < 0 and not self._patient:
            raise _OutOfTriesError


def _smallest_knot(barred: dict[str, list[str]]) -> set[str]:
    """The fewest trains that wait only for each other."""
    smallest, tried = set(barred), set[str]()
    for train in barred:
        knot, fresh = {train}, {train}
        while fresh and fresh.isdisjoint(tried):  # One who waits for another has a knot at least as large.
            fresh = {other for waiting in fresh for other in barred[waiting]} - knot
            knot |= fresh
        smallest = smallest if fresh else min(smallest, knot, key=len)
        tried.add(train)
    return smallest
