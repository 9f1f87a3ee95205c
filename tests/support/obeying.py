"""Trains that obey only a list of orders and the signals, and otherwise keep their tracks and their present order.

It never sees the plan, and uses none of OAT's timing. Each step moves the train that can move soonest.
"""

import math
from collections import defaultdict
from functools import cached_property
from itertools import takewhile


def final_arrivals(situation, orders):
    """When each run reaches its last station, or None if the trains come to block each other."""
    kept_out = {}
    while True:
        railway = Obeying(situation, orders, kept_out)
        if not railway.run():
            return None
        if not (caught := dict(railway.caught_by_closures())):
            return {train: times[-2] for train, times in railway.times.items()}
        kept_out |= caught


def furthest_off_s(situation, plan, orders):
    arrivals = final_arrivals(situation, orders)
    return max(abs(time - plan.times[run][-2]) for run, time in arrivals.items()) if arrivals else float("inf")


class Obeying:
    def __init__(self, situation, orders, kept_out=None):
        self.situation, self.runs, self.kept_out = situation, situation.runs, kept_out or {}
        self.times = {run.id: list(run.earliest[: run.past]) for run in self.runs.values()}
        self.track, self.holds, self.firsts, self.clear = {}, {}, set(situation.orders), defaultdict(int)
        for item in (item for order in orders for item in order.binds):
            event = self._event(item.train, item.place, item.visit)
            if item.kind == "track":
                self.track[event] = item.track
            elif item.kind == "hold":
                is_outside = not event.index and not event.begun and not event.stop and not event.held_until
                self.holds[event.entry if is_outside else event.exit] = item.until
            elif item.kind == "order":
                self.firsts.add((event, self._event(item.before, item.place, item.before_visit)))
        for event in sorted(situation.events(), key=lambda event: (not event.begun, event.index)):
            self.track.setdefault(event, self._own_track(event))

    @cached_property
    def on_rail(self):
        events = defaultdict(list)
        for event in self.situation.events():
            events[self.rail(event)].append(event)
        return events

    def _event(self, train, place, visit):
        stays = self.situation.events_by_place[place]
        own = [e for e in stays if self.runs[e.train].train.id == train and self.runs[e.train].visit(e) == visit]
        return min(own, key=lambda event: event.ended)

    def _own_track(self, event):
        run, partner = self.runs[event.train], self.situation.same_set.get(event)
        if event.begun or not event.index:
            return self.track[partner] if partner and partner.begun and not event.begun else event.usual_track
        before = self.track[run.events[event.index - 1]]
        tracks = [event.usual_track, *event.least_s]
        return next((t for t in tracks if self.situation.can_move(run, event.index, before, t)), event.usual_track)

    def rail(self, event):
        return event.rail(self.track[event])

    def at(self, moment):
        times = self.times[moment[0]]
        return times[moment[1]] if moment[1] < len(times) else math.inf

    def run(self):
        while going := [run for run in self.runs.values() if len(self.times[run.id]) < len(run.planned)]:
            best = math.inf, math.inf, ""
            for ready, train in sorted((self.ready(run), run.id) for run in going):
                if ready <= best[0]:
                    best = min(best, (self.soonest(self.runs[train], ready), ready, train))
            if best[0] == math.inf:
                return False
            self.times[best[2]] += [best[0]] * len(self.runs[best[2]].simultaneous(len(self.times[best[2]])))
        return True

    def ready(self, run):
        index = len(self.times[run.id])
        steps = run.simultaneous(index)
        limits = [max(run.earliest[i], run.planned[i], self.holds.get((run.id, i), 0)) for i in steps]
        limits += (self.kept_out.get(event, 0) for event in run.events[steps.start : steps.stop])
        if index:
            left, since = run.events[index - 1], self.times[run.id][-1]
            limits.append(self._at_speed(run, left, since) + left.least_duration(self.track[left], since))
        return max(limits)

    def _at_speed(self, run, line, since):
        if not run.runs_through_before(line):
            return since
        station = run.events[line.index - 1]
        stands = since - self.at(station.entry) > station.detour_s(self.track[station])
        check = max(self.clear[station.entry], self.clear[line.entry], station.held_until, since * stands)
        kinds = {self.track[e] == e.planned_track for e in run.events[max(0, line.index - 2) : line.index + 1]}
        restarted = check + run.restart_s if check > run.planned[line.index] else 0
        return max(since + run.switch_s * (len(kinds) > 1), restarted)

    def soonest(self, run, ready):
        steps = run.simultaneous(len(self.times[run.id]))
        clear = max([0, *(time for step in steps for time in self._signals(run, step))])
        for event in run.events[steps.start : steps.stop]:
            for since, until in self.situation.closures_of(event, self.track[event]):
                time = max(ready, clear)
                if time + event.least_duration(self.track[event], time) > since and clear < until:
                    clear = until
        self.clear.update(dict.fromkeys(((run.id, step) for step in steps), clear))
        return max(ready, clear)

    def _signals(self, run, index):
        """Each time before which the train may not make its next move."""
        situation, moment = self.situation, (run.id, index)
        for link in (link for link in situation.links if link.is_turnaround):
            if link.departure.exit == moment:
                yield self.at(link.arrival.entry) + link.min_s
                yield self.at(link.arrival.exit) if link.is_layover else 0
            if link.is_layover and link.departure.entry == moment:
                yield self.at(link.arrival.entry)
        if index and (left := run.events[index - 1]).on_line:
            for other in self.on_rail[self.rail(left)]:
                is_ahead = (self.at(other.entry), other.ended, other.train) < (self.at(left.entry), False, left.train)
                if is_ahead and other.train != run.id and other.headway_to(left) is not None:
                    yield self.at(other.exit) + other.headway_to(left)
        if index < len(run.events):
            yield from self.track_signals(run.events[index])
        if (
            0 < index < len(run.events)
            and (station := run.station_at(index).place.id) in situation.network.route_conflicts
        ):
            for other, its in situation.moves_at(station):
                gap = situation.network.crossing_gap(station, self._move(run, index), self._move(other, its))
                if gap and other is not run and self.at((other.id, its)) < math.inf:
                    yield self.at((other.id, its)) + gap

    def _move(self, run, index):
        return run.move_at(index, self.track[run.events[index - 1]], self.track[run.events[index]])[1]

    def track_signals(self, event):
        situation = self.situation
        yield from (self.at(first.entry) + 1 for first, second in self.firsts if second is event)
        for other in self.on_rail[self.rail(event)]:
            if other.train == event.train or situation.same_set.get(event) is other:
                continue
            if self.at(other.entry) == math.inf:
                yield math.inf if self._goes_first(other, event) else 0
            elif (headway := other.headway_to(event)) is not None:
                yield self.at(other.entry) + headway
            else:
                yield self.at(situation.rail_freed(other)) + event.place.clearance_s

    def _near(self, event, step):
        """The event so many steps on, in the train's run or in that of the next or the last train of its set."""
        event = self.situation.layovers.get(event, event) if step > 0 else event
        events = self.runs[event.train].events
        return events[event.index + step] if 0 <= event.index + step < len(events) else None

    def _goes_first(self, one, other):
        if not other.on_line:
            # No train is let into a station where it would bar the way of one that has the next line before it.
            line, ways = self._near(other, 1), (self._near(one, 1), self._near(one, -1))
            shared = (
                way for way in ways if way and line and way.train != line.train and self.rail(way) == self.rail(line)
            )
            return any(self.at(way.entry) < math.inf or self._has_an_earlier_turn(way, line) for way in shared)
        is_meet = one.origin != other.origin
        if self._is_committed(one, other) != self._is_committed(other, one):
            return self._is_committed(one, other)
        for first, second in ((one, other), (other, one)):
            ways = self.runs[first.train].events[first.index :: 2], self.runs[second.train].events[second.index :: -2]
            onward = takewhile(lambda pair: self.rail(pair[0]) == self.rail(pair[1]), zip(*ways, strict=False))
            if not self.firsts.isdisjoint(onward if is_meet else [(first, second)]):
                return first is one
        is_due_first = self._is_due_first(one, other)
        if is_meet:
            return is_due_first and all(self.track[e] == e.planned_track for e in (one, other))
        behind = self._near(one, -2), self._near(other, -2)
        came_alike = all(behind) and behind[0].place is behind[1].place and behind[0].origin == behind[1].origin
        if came_alike and self._is_due_first(*behind) == is_due_first:  # The timetable has no overtaking here.
            return self.at(behind[0].exit) < self.at(behind[1].exit)
        return is_due_first

    def _has_an_earlier_turn(self, one, other):
        between = (each for first, each in self.firsts if first is one and each is not other and each.on_line)
        same = (each for each in between if self.rail(each) == self.rail(other) and each.train != other.train)
        return self._goes_first(one, other) or any(self._goes_first(each, other) for each in same)

    def _is_due_first(self, one, other):
        listed = self.situation.events_by_place[one.place.id]
        return min((one, other), key=lambda event: (self.situation.planned(event.exit), listed.index(event))) is one

    def _is_committed(self, one, other):
        """Whether a train was already on a run of track on which the two cannot pass."""
        step = -1 if one.origin == other.origin else 1
        ways = self.runs[one.train].events[one.index :: -1], self.runs[other.train].events[other.index :: step]
        shared = takewhile(lambda pair: self.rail(pair[0]) == self.rail(pair[1]), zip(*ways, strict=False))
        return any(own.begun and not own.ended and not its.begun for own, its in shared)

    def caught_by_closures(self):
        for event in self.situation.events():
            for period in self.situation.closures_of(event, self.track[event]):
                if period.overlaps(self.at(event.entry), self.at(self.situation.rail_freed(event))):
                    yield event, period.until
