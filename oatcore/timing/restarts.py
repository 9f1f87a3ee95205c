"""What a train loses where it should run through a station, but is checked or changes track (rules 10 and 11)."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import reduce

from oatcore.model.plan import Plan
from oatcore.model.situation import Event, Run, Situation, Time
from oatcore.timing.waits import TrainTimes, Wait, WaitKind, owed_by, waits_of


def changes_track(run: Run, line: Event, tracks: Sequence[str]) -> bool:
    """Whether a train changes track at the station before a line: it is neither all on nor all off its planned ones."""
    around = run.events[max(0, line.index - 2) : line.index + 1]
    return len({tracks[event.index] == event.planned_track for event in around}) > 1


def at_speed_from(
    run: Run, line: Event, entry: Time, check: Time, is_switching: bool, later: Callable[..., Time] = max
) -> Time:
    """The time from which a line's least running time counts. `check` is when the way was clear at the station."""
    return later(entry + is_switching * run.switch_s, (check > run.planned[line.index]) * (check + run.restart_s))


class Restarts:
    """Finds the checks of a plan. `waits` are its own unless given, and `later` is the maximum of two times."""

    def __init__(
        self, situation: Situation, plan: Plan, waits: Iterable[Wait] | None = None, later: Callable[..., Time] = max
    ) -> None:
        self.situation, self.tracks, self.later = situation, plan.tracks, later
        self.owed = owed_by(waits_of(situation, plan) if waits is None else waits)

    def at_speed_from(self, event: Event, times: TrainTimes) -> Time:
        """The event's entry, or later by what a restart or a switch takes."""
        run, entry = self.situation.runs[event.train], times[event.train][event.index]
        if not run.runs_through_before(event):
            return entry
        is_switching = changes_track(run, event, self.tracks[run.id])
        return at_speed_from(run, event, entry, self.check(event, times), is_switching, self.later)

    def check(self, line: Event, times: TrainTimes) -> Time:
        """Until when the train is checked at the station before a line. That counts only after its planned time."""
        run, own, tracks = self.situation.runs[line.train], times[line.train], self.tracks[line.train]
        station = run.events[line.index - 1]
        stands = own[line.index] - own[station.index] > station.detour_s(tracks[station.index])
        clear = [stands * own[line.index], *(wait.over_at(times) for wait in self._checking(line))]
        for index in range(max(station.index, run.past), line.index + 1):
            closures = self.situation.closures_of(run.events[index], tracks[index])
            clear += [(until <= own[index]) * until for _, until in closures]
            if index:
                clear.append(run.events[index - 1].held_until)
        return reduce(self.later, clear)

    def checked_by(self, line: Event, times: TrainTimes) -> Wait | None:
        """The wait that checks a train before a line, or None if no wait does."""
        if (check := self.check(line, times)) <= self.situation.planned(line.entry):
            return None
        return next((wait for wait in self._checking(line) if wait.over_at(times) == check), None)

    def _checking(self, line: Event) -> Iterator[Wait]:
        """The waits that can check a train at the station before a line."""
        for index in (line.index - 1, line.index):
            yield from (wait for wait in self.owed.get((line.train, index), ()) if wait.kind is not WaitKind.TRANSFER)
