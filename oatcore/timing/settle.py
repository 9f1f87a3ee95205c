"""The last touch to a plan: trains wait in safe places, and run early only where it helps.

Any train waits at a station and not on the open line. Where stranding has a price, a passenger train waits at its
last stop, or outside the district.
"""

from collections import defaultdict
from collections.abc import Iterator

from oatcore.errors import BrokenPlanError
from oatcore.model.checker import check_plan
from oatcore.model.cost import delay_prices, plan_cost, priced_legs_ahead, stranded_cost
from oatcore.model.plan import Plan
from oatcore.model.situation import Moment, Run, Situation, is_departure, station_index
from oatcore.result import is_below
from oatcore.runtime.garbage_collection import collector_paused
from oatcore.timing.disturbed import disturbed_part
from oatcore.timing.earliest import chosen_waits, earliest_plan
from oatcore.timing.restarts import Restarts
from oatcore.timing.waits import TrainTimes, Wait, WaitKind, crossing_moves, crossing_waits, link_waits, rail_waits


@collector_paused()
def settled_and_checked(situation: Situation, plan: Plan, solver: str) -> Plan:
    settled = settle(situation, plan)
    if breaches := check_plan(situation, settled):
        raise BrokenPlanError(f"The solver {solver} made a plan that breaks a rule, so it is withheld. {breaches[0]}")
    return settled


def settle(situation: Situation, plan: Plan) -> Plan:
    """Moves times later where that breaks no rule and costs no more. Tracks and orders on them stay."""
    part = disturbed_part(situation, plan)
    own = _Settler(part, plan.only(part.runs)).settled()
    settled = plan.updated(own)
    if not (held := _unstranded(part, own)):
        return settled
    # A hold can let another train go sooner, which may then meet one from outside the part.
    return settled if part is not situation and check_plan(situation, plan.updated(held)) else plan.updated(held)


def kept_back(situation: Situation, plan: Plan, not_after: TrainTimes) -> Plan:
    """The plan with some trains' waits moved towards their first stations, whatever their stops then cost.

    No time goes past `not_after`, no train ends later, and none holds up another.
    """
    part = disturbed_part(situation, plan)
    return plan.updated(_Settler(part, plan.only(part.runs), keeps_all_back=True, not_after=not_after).settled())


def _unstranded(situation: Situation, settled: Plan) -> Plan | None:
    """A cheaper plan, if there is one in which stranded trains wait at their stops."""
    if not any(stranded_cost(situation, run, settled.times[run.id]) for run in situation.runs.values()):
        return None
    # The trains behind a stranded one may have to keep back too, before it can stay at its stop.
    latest = _Settler(situation, settled, keeps_all_back=True).settled()
    held = earliest_plan(situation, latest, not_before=chosen_waits(situation, latest))
    if not held or check_plan(situation, held):
        return None
    held = _Settler(situation, held).settled()
    return held if is_below(plan_cost(situation, held), plan_cost(situation, settled)) else None


class _Settler:
    def __init__(
        self, situation: Situation, plan: Plan, *, keeps_all_back: bool = False, not_after: TrainTimes | None = None
    ) -> None:
        self.situation, self.tracks, self.not_after = situation, plan.tracks, not_after
        self.uses_margins = keeps_all_back and not_after is None  # Leaving later and running faster strands less.
        self.times = {train: list(times) for train, times in plan.times.items()}
        waits = [*rail_waits(situation, plan), *link_waits(situation, plan)]
        # Without restarts, two crossing moves may change order. With them, that could check another train.
        waits += crossing_waits(situation, plan) if situation.scenario.restarts else ()
        self.restarts = Restarts(situation, plan, waits)
        self.awaited_by: dict[Moment, list[Wait]] = defaultdict(list)
        for wait in waits:
            self.awaited_by[wait.before].append(wait)
        self.moves = crossing_moves(situation, plan)
        self.move_at = {made.moment: (station, made.move) for station, moves in self.moves.items() for made in moves}
        legs = [(run.id, leg) for run in situation.runs.values() for leg in priced_legs_ahead(situation, run)]
        self.leg_ending = {(train, leg.ends): leg for train, leg in legs}
        self.kept_back = {(train, index) for train, leg in legs for index in range(leg.begins, leg.ends)}
        for run in situation.runs.values() if keeps_all_back else ():
            self.kept_back.update((run.id, index) for index in range(run.final_arrival))

    def settled(self) -> Plan:
        runs = (run for run in self.situation.runs.values() if tuple(self.times[run.id]) != run.planned)
        ahead = [(run, index) for run in runs for index in range(run.past, len(run.planned))]
        ahead = [(run, index) for run, index in ahead if not run.events[max(0, index - 1)].is_released]
        ahead.sort(key=lambda moment: (self.times[moment[0].id][moment[1]], moment[1]), reverse=True)
        steps = [(run, together) for run, index in ahead for together in self._moved_together(run, index)]
        while sum(self._postpone(run, together) for run, together in steps):
            pass
        return Plan({train: tuple(times) for train, times in self.times.items()}, self.tracks)

    def _moved_together(self, run: Run, index: int) -> Iterator[range]:
        """The ranges of times that move as one, as passing a station does: or the train would stand, and restart."""
        if not (index and run.events[index - 1].at_block_post):
            yield run.simultaneous(index)
        if index < run.final_arrival and (run.id, index) in self.kept_back and run.restart_s:
            station = run.events[index]
            if station.through and not station.at_block_post:
                yield range(index, index + 2)

    def _postpone(self, run: Run, indexes: range) -> bool:
        """Moves some times, by as much each, as near to the wanted ones as they can go. Returns whether they moved."""
        times = self.times[run.id]
        if (shift := self._wanted(run, indexes[-1]) - times[indexes[-1]]) <= 0:
            return False
        shift = min(shift, *(self._latest_free(run, index) - times[index] for index in indexes))
        before = times[indexes.start : indexes.stop]
        while shift > 0:
            times[indexes.start : indexes.stop] = [time + shift for time in before]
            if not (too_late := max(times[index] - self._fitting(run, index) for index in indexes)):
                return True
            shift -= too_late
        times[indexes.start : indexes.stop] = before
        return False

    def _wanted(self, run: Run, index: int) -> int:
        """The planned time; or, on leaving a station, the time that gets the train to the next without slowing."""
        if (not is_departure(index) and (run.id, index) not in self.kept_back) or index == len(run.events):
            return run.planned[index]
        takes = run.events[index].usual_s if self.uses_margins else run.planned[index + 1] - run.planned[index]
        return max(run.planned[index], self.times[run.id][index + 1] - takes)

    def _latest_free(self, run: Run, index: int) -> int:
        """The last time that holds up no other train, costs no more, and leaves the track before it closes."""
        situation, time = self.situation, self.times[run.id][index]
        limits = [self._latest_clear(wait) - wait.gap for wait in self.awaited_by[run.id, index]]
        if self.not_after is not None:
            limits.append(self.not_after[run.id][index] if run.id in self.not_after else time)
        for price in delay_prices(situation, run, index) if self.not_after is None else ():
            if price.per_second or time < price.threshold:
                limits.append(max(time, price.threshold - bool(price.step)))
        if leg := self.leg_ending.get((run.id, index)):
            limits.append(max(time, self.times[run.id][leg.begins] + leg.free_s))
        left = run.events[index - 1]
        for stay in (left, situation.same_set.get(left, left)) if index else ():
            if stay is left or stay in situation.layovers:
                closures = situation.closures_of(stay, self.tracks[stay.train][stay.index])
                limits += [period.since for period in closures if time <= period.since]
        return min(limits, default=2**62)

    def _latest_clear(self, wait: Wait) -> int:
        """By when the way must be clear, for the train that waits to keep its times."""
        run, index = self.situation.runs[wait.after[0]], wait.after[1]
        times, leaves = self.times[run.id], station_index(index) + 1
        can_be_checked = leaves < len(run.events) and run.runs_through_before(run.events[leaves])
        if wait.kind is WaitKind.TRANSFER or not can_be_checked:
            return times[index]
        least = run.events[leaves].least_duration(self.tracks[run.id][leaves], times[leaves])
        return min(times[index], max(run.planned[index], times[leaves + 1] - least - run.restart_s))

    def _fitting(self, run: Run, index: int) -> int:
        """The time itself if the next event and crossing routes allow it, or else the next earlier one to try."""
        time = self.times[run.id][index]
        if index < len(run.events) and not (event := run.events[index]).at_block_post:
            track, exit_ = self.tracks[run.id][index], self.times[run.id][index + 1]
            lost = self.restarts.at_speed_from(event, self.times) - time
            if time > (needed := exit_ - lost - event.least_duration(track, time)):
                return max([needed, *(since - 1 for since, *_ in event.restrictions if since <= time)])
        if (run.id, index) in self.move_at:
            station, move = self.move_at[run.id, index]
            for _, _, (train, other_index), other in self.moves[station]:
                gap = self.situation.network.crossing_gap(station, move, other)
                other_time = self.times[train][other_index]
                if train != run.id and abs(time - other_time) < gap:
                    return other_time - gap
        return time
