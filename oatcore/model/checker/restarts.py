"""Rules 10 and 11: a train that is checked or changes track where it should run through loses time on the next line."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from functools import cache, partial
from operator import itemgetter

from oatcore.model.checker.between_trains import longest_separation, may_lead, move_of, timed_moves
from oatcore.model.checker.breach import Breach, Rule
from oatcore.model.clock import clock, exact_duration
from oatcore.model.network import PlaceId
from oatcore.model.plan import Plan
from oatcore.model.situation import Event, Moment, Run, Situation

Clear = tuple[int, Event]
"""The time from which a train may go on, and the event that it has waited for."""


def hasty_runs(situation: Situation, plan: Plan) -> Iterator[Breach]:
    if not situation.scenario.restarts:
        return
    signals = _Signals(situation, plan)
    for run in situation.runs.values():
        for line in filter(run.runs_through_before, run.lines):
            station, (entry, exit_) = run.events[line.index - 1], plan.stay(line)
            spare = exit_ - entry - line.least_duration(plan.track(line), entry)
            around = run.events[max(0, station.index - 1) : line.index + 1]
            if spare < run.switch_s and len({plan.track(event) == event.planned_track for event in around}) > 1:
                text = f"train {run.id} changes track at {station.place.name} at {clock(entry)}"
                why = f"and needs {exact_duration(run.switch_s)} for the switches"
                yield Breach(Rule.SWITCH, f"{text}, {why}", (line,), entry)
            if spare < run.restart_s and entry > run.planned[line.index]:
                check, cause = max(signals.clear_times(run, station), key=itemgetter(0))
                if check > run.planned[line.index] and (short := check + run.restart_s - entry - spare) > 0:
                    text = f"train {run.id} is checked at {station.place.name} until {clock(check)}"
                    why = f"and needs {exact_duration(short)} more to gather speed on the next line"
                    yield Breach(Rule.RESTART, f"{text}, {why}", (cause, line), entry)


class _Signals:
    """When the other trains, closures and overrides let a train into and out of a station."""

    def __init__(self, situation: Situation, plan: Plan) -> None:
        self.situation, self.plan = situation, plan
        self._on_rail, self._moves_at = cache(self._find_stays), cache(partial(timed_moves, situation, plan))
        self.promised: dict[Moment, list[Clear]] = defaultdict(list)
        for first, second in situation.orders:
            self.promised[second.entry].append((plan.entry(first) + 1, first))
        for link in (link for link in situation.links if link.is_turnaround):
            self.promised[link.departure.exit].append((plan.entry(link.arrival) + link.min_s, link.arrival))
        for arrival, departure in situation.layovers.items():
            self.promised[departure.entry].append((plan.entry(arrival), arrival))

    def clear_times(self, run: Run, station: Event) -> Iterator[Clear]:
        arrives, leaves = self.plan.stay(station)
        yield leaves if leaves - arrives > station.detour_s(self.plan.track(station)) else 0, station
        for entered in run.events[max(station.index, run.past) : station.index + 2]:
            yield from self._to_enter(run, entered)
            if entered.index:
                yield from self._to_leave(run, run.events[entered.index - 1])
                yield from self._to_cross(run, entered)

    def _to_enter(self, run: Run, event: Event) -> Iterator[Clear]:
        plan = self.plan
        yield from self.promised.get(event.entry, ())
        for _, until in self.situation.closures_of(event, plan.track(event)):
            if until <= plan.entry(event):
                yield until, event
        for leader in self._leaders(event, plan.entry(event) - run.restart_s):
            if (headway := leader.headway_to(event)) is None:
                yield plan.exit(leader) + event.place.clearance_s, leader
            else:
                yield plan.entry(leader) + headway, leader

    def _to_leave(self, run: Run, event: Event) -> Iterator[Clear]:
        yield event.held_until, event
        if (headway := event.headway_to(event)) is not None:
            for leader in self._leaders(event, self.plan.exit(event) - run.restart_s):
                if leader.origin == event.origin:
                    yield self.plan.exit(leader) + headway, leader

    def _leaders(self, event: Event, since: int) -> Iterator[Event]:
        """The other trains that are ahead on the event's rail, and have not cleared it long before a time."""
        plan, events = self.plan, self._on_rail(event.rail(self.plan.track(event)))
        first = bisect_left(events, since - longest_separation(event.place), key=plan.exit)
        for other in events[first : bisect_right(events, plan.exit(event), key=plan.exit)]:
            is_other_set = other.train != event.train and self.situation.same_set.get(event) is not other
            if is_other_set and may_lead(other, event, plan):
                yield other

    def _to_cross(self, run: Run, entered: Event) -> Iterator[Clear]:
        network, station = self.situation.network, run.station_at(entered.index).place.id
        if isinstance(station, str) and station in network.route_conflicts:
            made, time, own = self._moves_at(station), self.plan.entry(entered), move_of(self.plan, run, entered.index)
            first = bisect_left(made, time - run.restart_s - network.longest_crossing_gap[station], key=itemgetter(0))
            for earlier, move, other, _ in made[first : bisect_right(made, time, key=itemgetter(0))]:
                if other.train != run.id and (gap := network.crossing_gap(station, own, move)):
                    yield earlier + gap, other

    def _find_stays(self, rail: tuple[PlaceId, str]) -> list[Event]:
        events = self.situation.events_by_place[rail[0]]
        return sorted((event for event in events if event.rail(self.plan.track(event)) == rail), key=self.plan.exit)
