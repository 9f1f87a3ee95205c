"""The last touch to a plan: trains wait at stations and not on the open line, and run early only where it helps."""

from collections import defaultdict
from itertools import chain

from oatcore.errors import BrokenPlanError
from oatcore.model.checker import check_plan
from oatcore.model.cost import delay_prices
from oatcore.model.plan import Plan
from oatcore.model.situation import Moment, Run, Situation, is_departure
from oatcore.runtime.garbage_collection import collector_paused
from oatcore.timing.waits import Wait, crossing_moves, link_waits, rail_waits


@collector_paused()
def settled_and_checked(situation: Situation, plan: Plan, solver: str) -> Plan:
    settled = settle(situation, plan)
    if breaches := check_plan(situation, settled):
        raise BrokenPlanError(f"The solver {solver} made a plan that breaks a rule, so it is withheld. {breaches[0]}")
    return settled


def settle(situation: Situation, plan: Plan) -> Plan:
    """Moves times later where that breaks no rule and costs nothing. Tracks and orders on them stay."""
    settler = _Settler(situation, plan)
    ahead = [(run, index) for run in situation.runs.values() for index in range(run.past, len(run.planned))]
    ahead.sort(key=lambda moment: (plan.times[moment[0].id][moment[1]], moment[1]), reverse=True)
    while sum(settler.postpone(run, index) for run, index in ahead):
        pass
    return Plan({train: tuple(times) for train, times in settler.times.items()}, plan.tracks)


class _Settler:
    def __init__(self, situation: Situation, plan: Plan) -> None:
        self.situation, self.tracks = situation, plan.tracks
        self.times = {train: list(times) for train, times in plan.times.items()}
        self.awaited_by: dict[Moment, list[Wait]] = defaultdict(list)
        for wait in chain(rail_waits(situation, plan), link_waits(situation, plan)):
            self.awaited_by[wait.before].append(wait)
        self.moves = crossing_moves(situation, plan)
        self.move_at = {made.moment: (station, made.move) for station, moves in self.moves.items() for made in moves}

    def postpone(self, run: Run, index: int) -> bool:
        """Moves one time as near to the wanted one as it can go. Returns whether it moved."""
        if index and run.events[index - 1].at_block_post:
            return False
        times = self.times[run.id]
        indexes = run.simultaneous(index)
        latest = self._wanted(run, indexes[-1])
        if latest <= times[index]:
            return False
        latest = min(latest, *(self._latest_free(run, step) for step in indexes))
        while latest > times[index] and (earlier := min(self._fitting(run, step, latest) for step in indexes)) < latest:
            latest = earlier
        if latest <= times[index]:
            return False
        for step in indexes:
            times[step] = latest
        return True

    def _wanted(self, run: Run, index: int) -> int:
        """The planned time; or, on leaving a station, the time that gets the train to the next without slowing."""
        if not is_departure(index) or index == len(run.events):
            return run.planned[index]
        return max(run.planned[index], self.times[run.id][index + 1] - (run.planned[index + 1] - run.planned[index]))

    def _latest_free(self, run: Run, index: int) -> int:
        """The last time that holds up no other train, costs no more, and leaves the track before it closes."""
        time = self.times[run.id][index]
        limits = [self.times[after[0]][after[1]] - gap for _, after, gap, _ in self.awaited_by[run.id, index]]
        for price in delay_prices(self.situation, run, index):
            if price.per_second or time < price.threshold:
                limits.append(max(time, price.threshold - bool(price.step)))
        if index:
            closures = self.situation.closures_of(run.events[index - 1], self.tracks[run.id][index - 1])
            limits += [period.since for period in closures if time <= period.since]
        return min(limits, default=2**62)

    def _fitting(self, run: Run, index: int, time: int) -> int:
        """The time itself if the next event and crossing routes allow it, or else the next earlier one to try."""
        if index < len(run.events) and not (event := run.events[index]).at_block_post:
            track, exit_ = self.tracks[run.id][index], self.times[run.id][index + 1]
            if time > (needed := exit_ - event.least_duration(track, time)):
                return max([needed, *(since - 1 for since, *_ in event.restrictions if since <= time)])
        if (run.id, index) in self.move_at:
            station, move = self.move_at[run.id, index]
            for _, _, (train, other_index), other in self.moves[station]:
                gap, other_time = (
                    self.situation.network.crossing_gap(station, move, other),
                    self.times[train][other_index],
                )
                if train != run.id and abs(time - other_time) < gap:
                    return other_time - gap
        return time
