"""A plan in the making: the moves made so far, and the times that each train can still hope for."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterable, Iterator
from operator import itemgetter
from typing import NamedTuple

from oatcore.model.cost import cancellation_cost, plan_cost, track_price
from oatcore.model.network import Move
from oatcore.model.plan import Plan, timetable_plan
from oatcore.model.situation import Event, Link
from oatcore.result import is_below
from oatcore.solvers.dispatch.berths import Berth, Layout
from oatcore.solvers.dispatch.occupancy import Occupancy
from oatcore.timing.closures import reopening
from oatcore.timing.earliest import earliest_plan
from oatcore.timing.restarts import at_speed_from, changes_track
from oatcore.timing.separation import ENTRY, EXIT, Stay, binds_for_s, soonest_behind
from oatcore.timing.settle import settle
from oatcore.timing.waits import crossing_moves


class BerthStep(NamedTuple):
    """A train's entry to a berth at `time`. It was decided at `clock`, which is later if the train was kept in hand."""

    berth: Berth
    time: int
    clock: int


class Traffic:
    """A plan in the making. `times` has each train's up to its berth, and beyond it the least it could make alone.

    No train is sent ahead of its timetable. `barred` keeps a train out of a berth until a closure there is over.
    `bounds` has the least cost that is left possible at the start, and after each step.
    """

    def __init__(self, layout: Layout) -> None:
        self.layout, self.situation = layout, layout.situation
        self.barred: dict[Berth, int] = {}
        self._transfers: dict[Event | None, list[Link]] = defaultdict(list)
        for link in self.situation.links:
            if not link.is_turnaround:
                self._transfers[link.departure].append(link)
        self._longest_gap = self.situation.network.longest_crossing_gap
        self._alone = {
            train: itinerary.times_alone(itinerary.timetabled) for train, itinerary in layout.itineraries.items()
        }
        self._past_stays: list[list[Event]] = [[] for _ in range(len(layout.rails) + 1)]
        for event in self.situation.events():
            if event.begun:
                self._past_stays[layout.rails[event.rail(event.usual_track)]].append(event)
        self._timetable = timetable_plan(self.situation)
        self._past_moves = {
            station: [(made.time, made.moment[0], made.move) for made in moves if not made.ahead]
            for station, moves in crossing_moves(self.situation, self._timetable).items()
        }
        self.replay([])

    def replay(self, steps: Iterable[BerthStep]) -> None:
        """Goes back to the start, and makes these steps."""
        self.steps: list[BerthStep] = []
        self.occupancy = Occupancy.at_start(self.layout)
        self.times = {train: times.copy() for train, times in self._alone.items()}
        self._stays = [stays.copy() for stays in self._past_stays]
        self._moves = {station: moves.copy() for station, moves in self._past_moves.items()}
        self._delay_costs = {train: self.layout.itineraries[train].cost(times) for train, times in self.times.items()}
        self.bounds = [sum(self._delay_costs.values()) + cancellation_cost(self.situation)]
        self._checks: dict[str, int] = {}
        self._tracks = {train: list(tracks) for train, tracks in self._timetable.tracks.items()}
        for step in steps:
            self.make(step)

    def ready(self, train: str) -> int:
        """When the train could next move, if it were alone."""
        return self.times[train][self.occupancy.at[train].index + 1]

    def has_entered(self, event: Event) -> bool:
        return self.occupancy.at[event.train].index >= event.index

    def transfers_from(self, berth: Berth) -> list[Link]:
        return self._transfers.get(berth.event, [])

    def stay(self, berth: Berth, ready: int) -> tuple[int, int]:
        """The soonest entry and exit, as far as the train itself and the track go."""
        not_before = self.layout.itineraries[berth.train].timetabled
        not_out_before = not_before[min(berth.index + 1, len(not_before) - 1)]
        return berth.soonest_stay(max(ready, self.barred.get(berth, 0)), not_out_before)

    def likely_exit(self, berth: Berth, entry: int) -> int:
        """When a train can leave a berth, no sooner than the trains that are now on its track ahead."""
        exit_ = self.stay(berth, entry)[1]
        holders = self.occupancy.holders[berth.onward[0].rail] if berth.onward else ()
        for held in holders:
            if held.train != berth.train and not (held.convoy and held.convoy == berth.onward[0].convoy):
                exit_ = max(exit_, self.ready(held.train))
        return exit_

    def next_arrival(self, berth: Berth, exit_: int) -> tuple[int, int]:
        """The index and the least time of a train's arrival at its next passing place, if it leaves a berth then."""
        if not berth.onward or berth.onward[0].is_passing_place:
            return berth.index + 1, exit_
        return min(self.next_arrival(onward, self.stay(onward, exit_)[1]) for onward in berth.onward)

    def earliest(self, berth: Berth, not_before: int = 0) -> int:
        """The first time at which a train may move on to a berth that no other blocks."""
        here, post = self.occupancy.at[berth.train], berth.post
        time = max(not_before, self.ready(berth.train), self.times[berth.train][berth.index])
        for wait in berth.needs:
            time = max(time, wait.over_at(self.times))
        time = self._after_others(berth, self._behind_leaders(here, time))
        if post:
            time = self._after_others(post, time)
        moves = self._crossing_moves(here, berth)
        while True:
            fitting = self.stay(berth, (post and reopening(post.closures, time, time)) or time)[0]
            for station, move in moves:
                fitting = self._clear_of_crossings(berth.train, station, move, fitting)
            if fitting == time:
                return time
            time = fitting

    def make(self, step: BerthStep) -> None:
        berth, time, _ = step
        times, itinerary = self.times[berth.train], self.layout.itineraries[berth.train]
        for entered in (berth.post, berth):
            if entered and entered.event:
                self._tracks[berth.train][entered.index] = entered.track
        at_speed = self._at_speed_from(berth, time)
        for station, move in self._crossing_moves(self.occupancy.at[berth.train], berth):
            insort(self._moves[station], (time, berth.train, move))
        forecast, fees = times[berth.index : berth.index + 2], self._fees(berth, time)
        times[berth.first_index] = times[berth.index] = time
        if berth.post and berth.post.event:
            self._stays[berth.post.rail].append(berth.post.event)
        if event := berth.event:
            self._stays[berth.rail].append(event)
            ready = max(at_speed + event.least_duration(berth.track, time), itinerary.timetabled[berth.index + 1])
            if ready != times[berth.index + 1]:
                itinerary.run_alone(times, berth.index + 1, ready, itinerary.timetabled)
        known = self._delay_costs[berth.train]
        if forecast != times[berth.index : berth.index + 2]:
            self._delay_costs[berth.train] = itinerary.cost(times)
        self.bounds.append(self.bounds[-1] + self._delay_costs[berth.train] - known + fees)
        self.occupancy.move(berth)
        self.steps.append(step)

    def must_cost(self, cost: float) -> bool:
        """Whether the plan will cost that much or more. Running early, or a step that is taken back, could lower it."""
        if is_below(self.bounds[-1] + self.layout.least_stranded_cost, cost) or self.situation.scenario.max_early_min:
            return False
        closing = ((berth, until) for berth in self.occupancy.at.values() for _, until in berth.closures)
        return all(until <= self.times[berth.train][berth.index] for berth, until in closing)

    def cost_if_delayed(self, train: str, *not_before: tuple[int, int]) -> float:
        """The least cost of a train's delays, if for each (index, time) that time of it is no earlier."""
        itinerary, times = self.layout.itineraries[train], self.times[train].copy()
        for index, time in not_before:
            if index < len(times) and time > times[index]:
                itinerary.run_alone(times, index, time, itinerary.timetabled)
        return itinerary.cost(times)

    def plan(self) -> Plan:
        """The plan, once every train has left. Trains run early if the scenario allows it and it lowers the cost."""
        situation = self.situation
        plan = Plan(
            {train: tuple(times) for train, times in self.times.items()},
            {train: tuple(used) for train, used in self._tracks.items()},
        )
        if situation.scenario.restarts or situation.layovers:  # The steps only estimate what a check takes.
            plan = earliest_plan(situation, plan, not_before=plan.times) or plan
        early = earliest_plan(situation, plan) if situation.scenario.max_early_min else None
        plan = early if early and plan_cost(situation, early) < plan_cost(situation, plan) else plan
        return settle(situation, plan) if situation.weights.stranded else plan

    def _at_speed_from(self, berth: Berth, time: int) -> int:
        """From when the berth's least duration counts, for a move at `time`. Notes how the train is checked."""
        here, run = self.occupancy.at[berth.train], self.situation.runs[berth.train]
        if not (berth.event and (run.restart_s or run.switch_s) and run.station_at(berth.index).through):
            return time
        clear = self._behind_leaders(here, long_ago := time - run.restart_s)
        for entered in filter(None, (berth.post, berth)):
            ends = (until for _, until in entered.closures if until <= time)
            needs = (wait.over_at(self.times) for wait in entered.needs)
            clear = max([clear, self._after_others(entered, long_ago), *ends, *needs])
        clear = clear if clear > long_ago else 0
        if not berth.event.on_line:
            self._checks[run.id] = clear
            return time
        if not berth.post and here.event:
            stands = time - self.times[run.id][here.index] > here.event.detour_s(here.track)
            clear = max(clear, time if stands else self._checks.get(run.id, 0))
        return int(at_speed_from(run, berth.event, time, clear, changes_track(run, berth.event, self._tracks[run.id])))

    def _fees(self, berth: Berth, time: int) -> float:
        weights, transfers = self.situation.weights, self.transfers_from(self.occupancy.at[berth.train])
        missed = sum(time < self.times[link.arrival.train][link.arrival.index] + link.min_s for link in transfers)
        fee = track_price(self.situation, berth.event, berth.track) if berth.event else 0
        return weights.missed_connection * missed + fee

    def _recent_stays(self, berth: Berth, time: int) -> Iterator[tuple[Event, Stay]]:
        """Other trains' stays on the rail that may still bind at that time. An exit still to come binds nobody."""
        for other in reversed(self._stays[berth.rail]):
            entry, exit_ = self.times[other.train][other.index : other.index + 2]
            has_left = self.occupancy.at[other.train].index > other.index
            # The past may hold conflicts, so there a stay does not stand for those before it.
            if has_left and not other.begun and exit_ + binds_for_s(other) <= time:
                return
            if other.train not in (berth.train, berth.same_set):
                yield other, (entry, exit_ if has_left else -binds_for_s(other))

    def _after_others(self, berth: Berth, time: int) -> int:
        if event := berth.event:
            for other, stay in self._recent_stays(berth, time):
                time = max(time, soonest_behind(other, stay, event)[ENTRY])
        return time

    def _behind_leaders(self, here: Berth, time: int) -> int:
        if here.convoy and here.event:
            for other, stay in self._recent_stays(here, time):
                overtook = other.ended and stay[ENTRY] >= self.times[here.train][here.index]
                time = time if overtook else max(time, soonest_behind(other, stay, here.event)[EXIT])
        return time

    def _crossing_moves(self, here: Berth, berth: Berth) -> list[tuple[str, Move]]:
        moves = []
        run = self.situation.runs[berth.train]
        for left, entered in [(here, berth.post), (berth.post, berth)] if berth.post else [(here, berth)]:
            if left.event and entered.event and run.station_at(entered.index).place.id in self._longest_gap:
                station, move = run.move_at(entered.index, left.track, entered.track)
                moves.append((station.id, move))
        return moves

    def _clear_of_crossings(self, train: str, station: str, move: Move, time: int) -> int:
        made = self._moves[station]
        first = bisect_left(made, time - self._longest_gap[station], key=itemgetter(0))
        for other_time, other, other_move in made[first:]:
            gap = self.situation.network.crossing_gap(station, move, other_move)
            if other != train and abs(time - other_time) < gap:
                time = other_time + gap
        return time
