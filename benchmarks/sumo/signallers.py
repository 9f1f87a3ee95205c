"""Who sets the routes. SUMO's own signals then keep the trains apart, so headways and separations play no part."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

from oatcore.model.cost import broken_links
from oatcore.model.plan import Plan
from oatcore.model.scenario import NoHold
from oatcore.model.situation import Event, Link, Moment, Run, Situation
from oatcore.orders.instruction import Instruction
from tests.support.obeying import Obeying

Passed = Mapping[str, Sequence[int]]
"""When each run has passed the signal to each of its events so far, and at last when it left the district."""


class Signaller:
    """Gives no orders: each train has its planned tracks, takes a free track as it comes, and waits for no other."""

    def __init__(self) -> None:
        self.holds: dict[Moment, int] = {}
        self.transfers = defaultdict[Moment, list[Link]](list)  # Those that are kept, by their departure.

    def track(self, event: Event) -> str:
        return event.usual_track

    def lets_in(self, _entry: Moment) -> bool:
        return True


class ByPlan(Signaller):
    """Keeps to a plan's tracks, its sequence on each rail, its transfers, and its waits for a restriction to end."""

    def __init__(self, situation: Situation, plan: Plan, passed: Passed) -> None:
        super().__init__()
        self._plan, self._passed, self._after, rails = plan, passed, dict[Moment, Event](), defaultdict(list)
        for event in (event for event in situation.events() if not situation.runs[event.train].finished):
            track = plan.track(event)
            rails[event.rail(track)].append(event)
            ends = [slow.until for slow in event.restrictions if slow.until and track in slow.tracks]
            ends += (closure.until for closure in situation.closures_of(event, track))
            self.holds[event.entry] = max((end for end in ends if end <= plan.entry(event)), default=0)
        for events in rails.values():
            self._after |= {second.entry: first for first, second in pairwise(sorted(events, key=plan.entry))}
        for link in set(situation.links) - set(broken_links(situation, plan)):
            self.transfers[link.departure.exit].append(link)

    def track(self, event: Event) -> str:
        return self._plan.track(event)

    def lets_in(self, entry: Moment) -> bool:
        first = self._after.get(entry)
        return not first or first.index < len(self._passed[first.train])


class ByOrders(Signaller):
    """Obeys a list of orders, and never sees their plan. Where they are silent, trains keep their present order.

    A train waits for its connections unless it is told to leave. The routes that are `fixed` can no longer be changed.
    """

    def __init__(
        self, situation: Situation, orders: Sequence[Instruction], passed: Passed, fixed: Mapping[str, Sequence[str]]
    ) -> None:
        super().__init__()
        self._runs, self._obeying = situation.runs, _AsTheTrainsRun(situation, orders, passed)
        self.holds, tracks = self._obeying.holds, self._obeying.track
        ordered = dict(tracks)
        for run in situation.runs.values():
            tracks.update(zip(run.events, fixed.get(run.id, ()), strict=False))
            self._join_up(situation, run, len(fixed.get(run.id, ())))
        missed = [event for event, track in ordered.items() if tracks[event] != track]
        for first, second in self._obeying.firsts:
            if second.index < len(fixed.get(second.train, ())) and first.index >= len(fixed.get(first.train, ())):
                missed.append(second)
        self.too_late = {event.train for event in missed}  # The trains that can no longer obey.
        leaving = {(item.train, item.place) for order in orders for item in order.binds if isinstance(item, NoHold)}
        for link in situation.links:
            if (situation.number(link.departure.train), link.departure.place.id) not in leaving:
                self.transfers[link.departure.exit].append(link)

    def track(self, event: Event) -> str:
        known = self._known(event.entry)
        return self._obeying.track[known] if known else event.usual_track

    def lets_in(self, entry: Moment) -> bool:
        return not (known := self._known(entry)) or math.inf not in self._obeying.track_signals(known)

    def _known(self, entry: Moment) -> Event | None:
        run = self._runs.get(entry[0])
        return run.events[entry[1]] if run and entry[1] < len(run.events) else None

    def _join_up(self, situation: Situation, run: Run, fixed: int) -> None:
        """A train that has missed its track takes another, until there are switches to get back by."""
        tracks = self._obeying.track
        for before, event in pairwise(run.events[max(fixed - 1, 0) :]):
            choices = tracks[event], event.planned_track, *event.least_s
            tracks[event] = next(each for each in choices if situation.can_move(run, event.index, tracks[before], each))


class _AsTheTrainsRun(Obeying):
    def __init__(self, situation: Situation, orders: Sequence[Instruction], passed: Passed) -> None:
        super().__init__(situation, orders)
        self.times |= {run: passed[run] for run in situation.runs if run in passed}
