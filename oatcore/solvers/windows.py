"""Time windows: how late each time can be in a plan that is worth looking for."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping
from itertools import islice

from oatcore.model.plan import Plan
from oatcore.model.situation import Event, Run, Situation
from oatcore.result import is_below
from oatcore.solvers.bounds import TrainBounds, summed_bound
from oatcore.timing.separation import binds_for_s


def allowances_under(ceiling: float, without: Mapping[str, float]) -> dict[str, float]:
    """What each train can cost above its own bound, in a plan that costs no more than the ceiling.

    `without` has, for each train, a bound that counts that train at its own.
    """
    return {train: ceiling * (1 + 1e-10) - bound for train, bound in without.items()}


def windows_under(ceiling: float, situation: Situation, bounds: TrainBounds, known: Plan | None = None) -> "Windows":
    without = dict.fromkeys(bounds, summed_bound(situation, bounds))
    return Windows(situation, bounds, allowances_under(ceiling, without), known)


class Windows:
    """The `soonest` and `latest` of each time in some best plan that keeps to the `allowances`.

    These say how much each train may cost above its own bound. A `known` plan that keeps to them is within the windows
    too, once its trains leave their last stations as soon as they may.
    """

    def __init__(
        self, situation: Situation, bounds: TrainBounds, allowances: Mapping[str, float], known: Plan | None = None
    ) -> None:
        self.situation, self.bounds = situation, bounds
        self._reach = _longest_gap(situation) + situation.longest_restart_s
        self.soonest = {train: alone.times for train, alone in bounds.items()}
        fixed = _last_fixed_time(situation, bounds, known)
        end = fixed + sum(self._longest_steps(run, run.past) for run in situation.runs.values())
        self.latest = {run.id: self._affordable_times(run, allowances[run.id], end) for run in situation.runs.values()}
        self._limit_free_times(fixed, end)
        self._limit_last_departures()

    def meetings(self) -> Iterator[tuple[Event, Event]]:
        """The pairs of events at one place that may come close enough to matter to each other."""
        freed = self.situation.rail_freed
        for events in self.situation.events_by_place.values():
            near: list[Event] = []
            for event in sorted(events, key=lambda event: self.soonest[event.train][event.index]):
                entry = self.soonest[event.train][event.index]
                near = [other for other in near if self.latest[(end := freed(other))[0]][end[1]] + self._reach >= entry]
                yield from ((other, event) for other in near if other.train != event.train)
                near.append(event)

    def has_more_meetings_than(self, count: int) -> bool:
        return any(islice(self.meetings(), count, None))

    def _longest_steps(self, run: Run, first: int) -> int:
        """The most that a train's times, from one of them on, can add to a chain of waits."""
        events = run.events[max(first - 1, 0) :] if first < len(run.planned) else ()
        steps = (max(self._reach, event.longest_s + max(run.restart_s, run.switch_s)) for event in events)
        return sum(steps) + (0 if first else self._reach)

    def _affordable_times(self, run: Run, allowance: float, end: int) -> list[int]:
        alone = self.bounds[run.id]
        latest = [*run.earliest[: run.past], *[end] * (len(run.planned) - run.past)]
        for index in {index for index, _ in alone.prices if index >= run.past}:

            def too_dear(time: int, index: int = index) -> bool:
                return is_below(allowance, alone.extra_cost(index, float(time)))

            soonest = alone.times[index]
            latest[index] = soonest + bisect_left(range(soonest + 1, end + 1), True, key=too_dear)
        for index in reversed(range(run.past, len(run.events))):
            if latest[index + 1] < end:
                latest[index] = min(latest[index], latest[index + 1] - alone.elapsed[index + 1] + alone.elapsed[index])
        return latest

    def _limit_free_times(self, fixed: int, end: int) -> None:
        """Limits the times that no cost limits.

        Some best plan has no idle wait, so each of them ends a chain of waits from a fixed or a limited time.
        """
        limited = max([fixed, *(time for times in self.latest.values() for time in times if time < end)])
        for run in self.situation.runs.values():
            if end in self.latest[run.id]:
                limited += self._longest_steps(run, self.latest[run.id].index(end))
        for train, times in self.latest.items():
            self.latest[train] = [min(time, limited) for time in times]

    def _limit_last_departures(self) -> None:
        """Limits each stay at a last station, where only a connection can make it pay to stay."""
        awaited = dict.fromkeys(self.latest, 0)
        for link in self.situation.links:
            if link.departure is self.situation.runs[train := link.departure.train].events[-1]:
                ready = self.latest[link.arrival.train][link.arrival.index] + link.min_s
                awaited[train] = max(awaited[train], ready)
        for run in self.situation.runs.values():
            if not run.finished:
                times = self.latest[run.id]
                done = times[run.final_arrival] + run.events[-1].longest_s
                times[-1] = min(times[-1], max(self.soonest[run.id][-1], done, awaited[run.id]))


def _longest_gap(situation: Situation) -> int:
    """The most that one train can owe another."""
    on_rails = (binds_for_s(events[0]) for events in situation.events_by_place.values())
    at_links = (link.min_s for link in situation.links)
    return max([1, *on_rails, *at_links, *situation.network.longest_crossing_gap.values()])


def _last_fixed_time(situation: Situation, bounds: TrainBounds, known: Plan | None) -> int:
    times = [situation.start, *(max(alone.times) for alone in bounds.values())]
    times += [until for closures in situation.closures.values() for _, until in closures]
    times += [until or 0 for event in situation.events() for _, until, _, _ in event.restrictions]
    times += [max(own) for own in known.times.values()] if known else []
    return max(times)
