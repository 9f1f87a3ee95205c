"""The earliest times at which trains can run, given their tracks and who waits for whom."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping

from oatcore.model.cost import priced_legs_ahead
from oatcore.model.plan import Plan, timetable_plan
from oatcore.model.situation import Event, Moment, Run, Situation, Time
from oatcore.timing.restarts import Restarts
from oatcore.timing.waits import TrainTimes, Wait

DraftTimes = Mapping[str, list[Time]]
Extras = Mapping[str, Time] | None
"""By train and for each of its times, what the event before that time takes beyond its least duration."""


class EarliestTimes:
    """Passes delay from each time to those that wait for it. `sequence` is None if trains wait in a circle.

    The same steps serve one plan and an array of many replays, so times are only compared through `later` and `any`.
    """

    later: Callable[[Time, Time], Time] = staticmethod(max)
    any: Callable[[Time], object] = staticmethod(bool)

    def __init__(self, situation: Situation, plan: Plan, waits: Iterable[Wait] | None = None) -> None:
        self.restarts = Restarts(situation, plan, waits, self.later)
        self.situation, self.plan, self.owed = situation, plan, self.restarts.owed
        self.sequence = sequence_of(situation, self.owed)

    def times(self, not_before: DraftTimes, extra: Extras = None) -> DraftTimes:
        """The earliest times. A train that would run into a closure waits for its end, which raises `not_before`."""
        assert self.sequence is not None
        while True:
            times = {train: list(own) for train, own in not_before.items()}
            for train, index in self.sequence:
                run, own = self.situation.runs[train], times[train]
                time = self.ready(run, index, times, not_before, extra)
                for step in run.simultaneous(index):
                    for (other, awaited), _, gap, _ in self.owed.get((train, step), ()):
                        time = self.later(time, times[other][awaited] + gap)
                own[index] = own[step] = time
            if not self.wait_out_closures(times, not_before):
                return times

    def ready(self, run: Run, index: int, times: DraftTimes, not_before: DraftTimes, extra: Extras = None) -> Time:
        """When a train could make one of its times, given those before it, if no other train were in its way."""
        time = not_before[run.id][index]
        if index in run.block_posts:
            time = self.later(time, not_before[run.id][index + 1])
        if not index:
            return time
        left = run.events[index - 1]
        takes = self.least_duration(left, times[run.id][index - 1]) + (extra[run.id][index] if extra else 0)
        return self.later(time, self.restarts.at_speed_from(left, times) + takes)

    def least_duration(self, event: Event, entry: Time) -> Time:
        least = event.least_s[track := self.plan.track(event)]
        for restriction in event.restrictions:
            least = self.later(least, restriction.slows(track, entry) * restriction.least_s)
        return least

    def wait_out_closures(self, times: DraftTimes, not_before: DraftTimes) -> bool:
        is_any_caught = False
        for event in self.situation.at_closed_places:
            for period in self.situation.closures_of(event, self.plan.track(event)):
                train, freed = self.situation.rail_freed(event)
                if self.any(caught := period.overlaps(times[event.train][event.index], times[train][freed])):
                    own, is_any_caught = not_before[event.train], True
                    own[event.index] = self.later(own[event.index], caught * period.until)
        return is_any_caught


def earliest_plan(
    situation: Situation, plan: Plan, waits: Iterable[Wait] | None = None, not_before: TrainTimes | None = None
) -> Plan | None:
    """The plan's tracks, with every time as early as it can be. None if trains wait for each other in a circle.

    `waits` are the plan's own unless given. `not_before` has times that no train is to be ahead of, but for its past.
    """
    earliest = EarliestTimes(situation, plan, waits)
    if earliest.sequence is None:
        return None
    limits = {run.id: list(run.earliest) for run in situation.runs.values()}
    for train, times in (not_before or {}).items():
        past = situation.runs[train].past
        limits[train][past:] = map(max, limits[train][past:], times[past:])
    return Plan({train: tuple(own) for train, own in earliest.times(limits).items()}, plan.tracks)


def holds_of(situation: Situation, plan: Plan) -> dict[str, list[int]]:
    """The times, for `not_before`, at which trains begin the legs on which leaving sooner could strand them."""
    holds = {}
    for run in situation.runs.values():
        own, holds[run.id] = plan.times[run.id], [0] * len(run.planned)
        for leg in priced_legs_ahead(situation, run):
            if not run.station_at(leg.begins).is_released:
                holds[run.id][leg.begins] = min(own[leg.begins], own[leg.ends] - leg.free_s)
    return holds


def chosen_waits(situation: Situation, plan: Plan) -> dict[str, list[int]]:
    """The holds, and the ends of the speed restrictions that trains let pass. Retiming would lose both."""
    holds = holds_of(situation, plan)
    for event in (event for event in situation.events() if event.restrictions and not event.begun):
        own, times = holds[event.train], plan.times[event.train]
        for until in (row.until for row in event.restrictions if row.until and row.until <= times[event.index]):
            own[event.index] = max(own[event.index], until)
            if event.index and times[event.index - 1] == times[event.index]:  # It comes slowly, and runs through.
                own[event.index - 1] = max(own[event.index - 1], until)
    return holds


def sequence_of(situation: Situation, owed: Mapping[Moment, list[Wait]]) -> list[Moment] | None:
    """The times ahead, each after all that it waits for. Passing a block post is one time, the arrival."""
    reached = {run.id: run.past for run in situation.runs.values()}
    sequence: list[Moment] = []
    blocked: dict[Moment, list[str]] = defaultdict(list)
    free = list(situation.runs)

    def first_awaited(moments: Iterable[Moment]) -> Moment | None:
        for moment in moments:
            for before, _, _, _ in owed.get(moment, ()):
                if before[1] >= reached[before[0]]:
                    return before
        return None

    while free:
        run = situation.runs[train := free.pop()]
        while (index := reached[train]) < len(run.planned):
            moments = ((train, index), (train, index + 1)) if index in run.block_posts else ((train, index),)
            if awaited := first_awaited(moments):
                blocked[awaited].append(train)
                break
            sequence.append(moments[0])
            reached[train] += len(moments)
            for moment in moments:
                free += blocked.pop(moment, ())
    return None if blocked else sequence


def keep_timetable_order(situation: Situation) -> Plan | None:
    """Every planned track, order and transfer, with times slipping. None if they cannot all be kept."""
    timetable = timetable_plan(situation)
    for run in situation.runs.values():
        tracks = timetable.tracks[run.id]
        if not all(situation.can_move(run, index, *tracks[index - 1 : index + 1]) for index in range(1, len(tracks))):
            return None
    for arrival, departure in situation.layovers.items():
        rails = {event.rail(timetable.track(event)) for event in (arrival, departure)}
        if len(rails) > 1 and not (arrival.begun and departure.begun):
            return None
    return earliest_plan(situation, timetable)
